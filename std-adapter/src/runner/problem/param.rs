//! A named parameter: how it is declared, and how its values are written and read.

use std::fmt;

use frugalopt_core::{Param, Real};
use serde_json::Value;

use super::domain::{Domain, FORMS};
use crate::runner::error::{excerpt, unknown};
use crate::runner::name::check_name;
use crate::runner::number;

#[derive(Clone, Debug)]
pub(in crate::runner) struct NamedParam {
    pub(in crate::runner) name: String,
    pub(in crate::runner) domain: Domain,
    /// Choices that an amendment has dropped, which earlier trials may have. Their indices follow the domain's.
    retired: Vec<String>,
}

/// The share of a step by which a given value may miss one, as when another program wrote 0.30000000000000004.
const STEP_SLACK: f64 = 1e-6;
/// The error of the map to a parameter's range, as a share of the size of its terms.
const MAP_ROUNDING: f64 = 2.0 * f64::EPSILON;
/// One value in about this many is taken for a short decimal by chance, and moves by that error.
const SHORTER_BY: f64 = 1e5;

impl NamedParam {
    pub(in crate::runner) fn parse(text: &str) -> Result<Self, String> {
        let (name, domain) = text.split_once('=').ok_or_else(|| format!("`{}` has no `=`; {FORMS}", excerpt(text)))?;
        let name = check_name(name, "{},=")?;
        if name.starts_with("trial.") || name.starts_with("run.") {
            return Err(format!("`{name}` is kept for a placeholder; choose another name"));
        }
        let domain = Domain::parse(domain.trim()).map_err(|why| format!("parameter `{name}`: {why}"))?;
        Ok(Self { name, domain, retired: Vec::new() })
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

    pub(in crate::runner) fn is_whole(&self) -> bool {
        self.domain.is_whole()
    }

    pub(in crate::runner) fn is_choice(&self) -> bool {
        matches!(self.domain, Domain::Choice(_))
    }

    pub(in crate::runner) fn is_continuous(&self) -> bool {
        matches!(self.domain, Domain::Real(..) | Domain::Log(..))
    }

    /// The distance from `a` to `b` as a share of the range, on the parameter's own scale.
    pub(in crate::runner) fn share_between(&self, a: f64, b: f64) -> f64 {
        match (&self.domain, self.bounds()) {
            (_, (low, high)) if low >= high => 0.0,
            (Domain::Log(..), (low, high)) => (a / b).ln().abs() / (high / low).ln(),
            (_, (low, high)) => (a - b).abs() / (high - low),
        }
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

    /// The short decimal that `x` misses only by the rounding of the map from the solver's unit interval, or else `x`:
    /// 1e-8 for 9.999999999999982e-9.
    pub(in crate::runner) fn tidy(&self, x: f64) -> f64 {
        let (low, high) = self.bounds();
        let rounding = match self.domain {
            Domain::Real(..) => low.abs().max(high.abs()),
            Domain::Log(..) => x * (1.0 + low.ln().abs().max(high.ln().abs())),
            _ => return x,
        } * MAP_ROUNDING;
        // A decimal is short if it has far fewer places than the rounding leaves, or it would be mere chance.
        let places = -(rounding * SHORTER_BY).log10().ceil() as i32;
        let digits = x.abs().log10().floor() + f64::from(places);
        let short =
            if digits < -1.0 { 0.0 } else { format!("{x:.*e}", digits.clamp(0.0, 16.0) as usize).parse().unwrap_or(x) };
        if (short - x).abs() <= rounding && (low..=high).contains(&short) { short } else { x }
    }

    /// All the names that a trial of this parameter may have had, by index.
    pub(in crate::runner) fn choices(&self) -> impl Iterator<Item = &str> {
        let names = if let Domain::Choice(names) = &self.domain { &names[..] } else { &[] };
        names.iter().chain(&self.retired).map(String::as_str)
    }

    /// The index of an earlier choice, which is outside the bounds if it is no longer one.
    pub(in crate::runner) fn place_or_retire(&mut self, choice: &str) -> usize {
        let found = self.choices().position(|own| own == choice);
        found.unwrap_or_else(|| {
            self.retired.push(choice.to_owned());
            self.choices().count() - 1
        })
    }

    /// The coordinate `x` as a program gets it.
    pub(in crate::runner) fn text(&self, x: f64) -> String {
        match &self.domain {
            Domain::Choice(names) => {
                names.get(x as usize).unwrap_or_else(|| &self.retired[x as usize - names.len()]).clone()
            }
            domain if domain.is_whole() && x.fract() == 0.0 => (x as i64).to_string(),
            _ => number::exact(x),
        }
    }

    /// The same for a table, with a real number written by `show`.
    pub(in crate::runner) fn cell(&self, x: f64, show: fn(f64) -> String) -> String {
        if self.is_continuous() { show(x) } else { self.text(x) }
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
        let index = names.iter().position(|name| name.trim() == text).or_else(|| names.iter().position(is_alike));
        index.map(|index| index as f64).ok_or_else(|| named(unknown("choice", text, names.iter().map(String::as_str))))
    }

    pub(in crate::runner) fn read_json(&self, value: &Value) -> Result<f64, String> {
        match (value, &self.domain) {
            (Value::String(text), _) => self.read(text),
            (Value::Null, _) => Err(self.lacks_value()),
            (value, Domain::Choice(_)) => self.read(&value.to_string()),
            (value, _) => self.admit(value.as_f64().ok_or_else(|| self.lacks_value())?),
        }
    }

    pub(super) fn lacks_value(&self) -> String {
        format!("parameter `{}` has no value", self.name)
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

impl PartialEq for NamedParam {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name && self.domain == other.domain
    }
}

impl fmt::Display for NamedParam {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}={}", self.name, self.domain)
    }
}
