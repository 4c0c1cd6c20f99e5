//! A named parameter: how it is declared, and how its values are written and read.

use std::fmt;

use frugalopt_core::{Param, Real};
use serde_json::Value;

use super::domain::{Domain, FORMS};
use crate::runner::error::{excerpt, unknown};
use crate::runner::name::check_name;
use crate::runner::number;

#[derive(Clone, Debug, PartialEq)]
pub(in crate::runner) struct NamedParam {
    pub(in crate::runner) name: String,
    pub(in crate::runner) domain: Domain,
}

/// The share of a step by which a given value may miss one, as when another program wrote 0.30000000000000004.
const STEP_SLACK: f64 = 1e-6;

impl NamedParam {
    pub(in crate::runner) fn parse(text: &str) -> Result<Self, String> {
        let (name, domain) = text.split_once('=').ok_or_else(|| format!("`{}` has no `=`; {FORMS}", excerpt(text)))?;
        let name = check_name(name, "{},=")?;
        if name.starts_with("trial.") || name.starts_with("run.") {
            return Err(format!("`{name}` is kept for a placeholder; choose another name"));
        }
        let domain = Domain::parse(domain.trim()).map_err(|why| format!("parameter `{name}`: {why}"))?;
        Ok(Self { name, domain })
    }

    pub(in crate::runner) fn bounds(&self) -> (f64, f64) {
        match self.domain {
            Domain::Real(low, high)
            | Domain::Log(low, high)
            | Domain::Integer(low, high)
            | Domain::LogInteger(low, high)
            | Domain::Stepped { low, high, .. } => (low, high),
            Domain::Choice(ref names) => (0.0, (names.len() - 1) as f64),
        }
    }

    pub(in crate::runner) fn is_fixed(&self) -> bool {
        self.bounds().0 == self.bounds().1
    }

    pub(in crate::runner) fn to_core<T: Real>(&self) -> Param<T> {
        match self.domain {
            Domain::Real(low, high) => Param::real(T::from_f64(low), T::from_f64(high)),
            Domain::Log(low, high) => Param::log(T::from_f64(low), T::from_f64(high)),
            Domain::Integer(low, high) => Param::integer(low as i64, high as i64),
            Domain::LogInteger(low, high) => Param::log_integer(low as i64, high as i64),
            Domain::Stepped { low, high, step, .. } => {
                // Rounding to a narrower type must not cost the last value.
                let margin = if size_of::<T>() < size_of::<f64>() && low < high { step / 2.0 } else { 0.0 };
                Param::stepped(T::from_f64(low), T::from_f64(high + margin), T::from_f64(step))
            }
            Domain::Choice(ref names) => Param::choice(names.len() as u32),
        }
    }

    /// `x`, moved to the nearest step if the parameter has steps. Each precision has its own floats for those.
    pub(in crate::runner) fn on_step<T: Real>(&self, x: T) -> T {
        if matches!(self.domain, Domain::Stepped { .. }) { self.to_core().nearest(x) } else { x }
    }

    /// The coordinate `x` as a program gets it.
    pub(in crate::runner) fn text(&self, x: f64) -> String {
        match &self.domain {
            Domain::Choice(names) => names[x as usize].clone(),
            domain if domain.is_whole() => (x as i64).to_string(),
            _ => number::exact(x),
        }
    }

    /// The same for a table, with a real number written by `show`.
    pub(in crate::runner) fn cell(&self, x: f64, show: fn(f64) -> String) -> String {
        if matches!(self.domain, Domain::Real(..) | Domain::Log(..)) { show(x) } else { self.text(x) }
    }

    pub(in crate::runner) fn json(&self, x: f64) -> Value {
        match &self.domain {
            Domain::Choice(_) => self.text(x).into(),
            domain if domain.is_whole() => (x as i64).into(),
            _ => x.into(),
        }
    }

    /// The coordinate that `text` stands for.
    pub(in crate::runner) fn read(&self, text: &str) -> Result<f64, String> {
        let named = |why| format!("parameter `{}`: {why}", self.name);
        let Domain::Choice(names) = &self.domain else { return self.admit(number::finite(text).map_err(named)?) };
        // A spreadsheet changes `true` to `TRUE` and `0.50` to `0.5`.
        let text = text.trim();
        let is_alike = |name: &String| {
            name.eq_ignore_ascii_case(text) || number::parse(name).is_some_and(|n| Some(n) == number::parse(text))
        };
        let index = names.iter().position(|name| name == text).or_else(|| names.iter().position(is_alike));
        index.map(|index| index as f64).ok_or_else(|| named(unknown("choice", text, names.iter().map(String::as_str))))
    }

    /// `x`, if the parameter can take it, or the step that `x` misses only by rounding.
    pub(in crate::runner) fn admit(&self, x: f64) -> Result<f64, String> {
        let ((low, high), nearest) = (self.bounds(), self.on_step(x));
        if let Domain::Stepped { step, is_whole: false, .. } = self.domain
            && (x - nearest).abs() <= STEP_SLACK * step + f64::EPSILON * nearest.abs()
        {
            Ok(nearest)
        } else if !(low..=high).contains(&x) {
            Err(format!("parameter `{}`: {x} is outside {}", self.name, self.domain))
        } else if self.domain.is_whole() && x.fract() != 0.0 {
            Err(format!("parameter `{}`: {x} is not a whole number", self.name))
        } else if x != nearest {
            Err(format!("parameter `{}`: {x} is not on a step of {}; the nearest is {nearest}", self.name, self.domain))
        } else {
            Ok(x)
        }
    }
}

impl fmt::Display for NamedParam {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}={}", self.name, self.domain)
    }
}
