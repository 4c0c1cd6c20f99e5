//! A named parameter: how it is declared, and how its values are written and read.

use std::fmt;

use frugalopt_core::{Param, Real};
use serde_json::Value;

use crate::runner::error::{excerpt, unknown};
use crate::runner::name::check_name;
use crate::runner::number;

#[derive(Clone, Debug, PartialEq)]
pub(in crate::runner) struct NamedParam {
    pub(in crate::runner) name: String,
    pub(in crate::runner) domain: Domain,
}

#[derive(Clone, Debug, PartialEq)]
pub(in crate::runner) enum Domain {
    Real(f64, f64),
    Log(f64, f64),
    Integer(f64, f64),
    /// The coordinate is the name's index.
    Choice(Vec<String>),
}

const FORMS: &str = "write NAME=LOW:HIGH, with :log or :int after it if you like, NAME=a,b,c or NAME=NUMBER";
/// Every whole number up to here is an `f64`.
const LARGEST_INTEGER: f64 = (1u64 << 52) as f64;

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
            Domain::Real(low, high) | Domain::Log(low, high) | Domain::Integer(low, high) => (low, high),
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
            Domain::Choice(ref names) => Param::choice(names.len() as u32),
        }
    }

    /// The coordinate `x` as a program gets it.
    pub(in crate::runner) fn text(&self, x: f64) -> String {
        match &self.domain {
            Domain::Real(..) | Domain::Log(..) => number::exact(x),
            Domain::Integer(..) => (x as i64).to_string(),
            Domain::Choice(names) => names[x as usize].clone(),
        }
    }

    pub(in crate::runner) fn json(&self, x: f64) -> Value {
        match &self.domain {
            Domain::Real(..) | Domain::Log(..) => x.into(),
            Domain::Integer(..) => (x as i64).into(),
            Domain::Choice(_) => self.text(x).into(),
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

    /// `x`, if the parameter can take it.
    pub(in crate::runner) fn admit(&self, x: f64) -> Result<f64, String> {
        let (low, high) = self.bounds();
        if !(low..=high).contains(&x) {
            Err(format!("parameter `{}`: {x} is outside {}", self.name, self.domain))
        } else if matches!(self.domain, Domain::Integer(..)) && x.fract() != 0.0 {
            Err(format!("parameter `{}`: {x} is not a whole number", self.name))
        } else {
            Ok(x)
        }
    }
}

impl Domain {
    fn parse(text: &str) -> Result<Self, String> {
        match text.split(':').map(str::trim).collect::<Vec<_>>()[..] {
            [.., "choice"] => Self::choice(text.rsplit_once(':').map_or("", |(names, _)| names)),
            [value] if value.parse::<i64>().is_ok() => Self::range(value, value, "int"),
            [value] if number::parse(value).is_some() => Self::range(value, value, "real"),
            [names] if names.contains(',') => {
                if names.split(',').all(|name| number::parse(name.trim_matches(['[', ']', '(', ')'])).is_some()) {
                    return Err(format!("write LOW:HIGH for a range, or {}:choice for just these", excerpt(names)));
                }
                Self::choice(names)
            }
            [low, high] => Self::range(low, high, "real"),
            [low, high, scale] => Self::range(low, high, scale),
            _ => Err(format!("cannot read `{}`; {FORMS}", excerpt(text))),
        }
    }

    fn range(low_text: &str, high_text: &str, scale: &str) -> Result<Self, String> {
        let (low, high) = (number::finite(low_text)?, number::finite(high_text)?);
        if low > high {
            return Err(format!("the lower bound is above the upper; write {high_text}:{low_text}"));
        }
        match scale {
            "real" => Ok(Self::Real(low, high)),
            "log" if low <= 0.0 => Err("a log scale needs bounds above 0; raise the lower one or drop :log".into()),
            "log" => Ok(Self::Log(low, high)),
            "int" if low.fract() != 0.0 || high.fract() != 0.0 => {
                Err("an integer needs whole bounds; round them or drop :int".into())
            }
            "int" if low.abs().max(high.abs()) > LARGEST_INTEGER => {
                Err(format!("integers must be within ±{LARGEST_INTEGER}; write a fixed one as NUMBER:choice"))
            }
            "int" => Ok(Self::Integer(low, high)),
            _ => Err(unknown("scale", scale, ["log", "int", "real"])),
        }
    }

    fn choice(text: &str) -> Result<Self, String> {
        let names: Vec<String> = text.split(',').map(|name| name.trim().to_owned()).collect();
        if names.iter().any(|name| name.is_empty() || name.len() > crate::runner::limits::NAME || name.contains('\0')) {
            return Err(format!("each choice needs a name of 1 to {} bytes", crate::runner::limits::NAME));
        }
        match super::repeated(names.iter().map(String::as_str)) {
            Some(name) => Err(format!("the choice `{name}` is there twice; drop one")),
            None => Ok(Self::Choice(names)),
        }
    }
}

impl fmt::Display for Domain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Real(low, high) if low == high => write!(f, "{low:?}"),
            Self::Integer(low, high) if low == high => write!(f, "{low}"),
            Self::Real(low, high) => write!(f, "{low}:{high}"),
            Self::Log(low, high) => write!(f, "{low}:{high}:log"),
            Self::Integer(low, high) => write!(f, "{low}:{high}:int"),
            Self::Choice(names) => write!(f, "{}", names.join(",")),
        }
    }
}

impl fmt::Display for NamedParam {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}={}", self.name, self.domain)
    }
}
