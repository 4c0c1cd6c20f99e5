//! Inequalities as users write them, such as `overshoot<=5`, as far as they can be read without the parameters.

use std::fmt;

use frugalopt_core::{Constraint, Real};

use super::error::excerpt;
use super::name::check_name;
use super::number;

/// A side that is not given is infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Limits {
    pub(super) low: f64,
    pub(super) high: f64,
}

/// A limit on a quantity that a trial measures.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct NamedConstraint {
    pub(super) name: String,
    pub(super) limits: Limits,
}

impl Limits {
    pub(super) fn new(low: f64, high: f64) -> Result<Self, String> {
        if low > high { Err("the lower limit is above the upper; swap them".into()) } else { Ok(Self { low, high }) }
    }

    pub(super) fn admit(self, value: f64) -> bool {
        (self.low..=self.high).contains(&value)
    }

    pub(super) fn to_core<T: Real>(self) -> Constraint<T> {
        match (self.low.is_finite(), self.high.is_finite()) {
            (true, true) => Constraint::between(T::from_f64(self.low), T::from_f64(self.high)),
            (true, false) => Constraint::at_least(T::from_f64(self.low)),
            (false, _) => Constraint::at_most(T::from_f64(self.high)),
        }
    }
}

/// The two or three sides of an inequality, the smallest first.
pub(super) fn ascending_sides(text: &str) -> Result<Vec<String>, String> {
    let text = text.replace('≤', "<=").replace('≥', ">=").replace('\u{2212}', "-");
    let sides: Vec<_> = if text.contains(">=") { text.rsplit(">=").collect() } else { text.split("<=").collect() };
    if !matches!(sides.len(), 2 | 3) || sides.iter().any(|side| side.contains(['<', '>', '='])) {
        return Err("write A<=HIGH, A>=LOW or LOW<=A<=HIGH, in quotes to keep it from the shell".into());
    }
    Ok(sides.into_iter().map(|side| side.trim().to_owned()).collect())
}

impl NamedConstraint {
    pub(super) fn parse(text: &str) -> Result<Self, String> {
        Self::from_sides(text).map_err(|why| format!("constraint `{}`: {why}", excerpt(text)))
    }

    fn from_sides(text: &str) -> Result<Self, String> {
        let (low, name, high) = match &ascending_sides(text)?[..] {
            [low, name, high] => (number::finite(low)?, name.clone(), number::finite(high)?),
            [low, name] if number::parse(low).is_some() => (number::finite(low)?, name.clone(), f64::INFINITY),
            [name, high] if number::parse(high).is_some() => (f64::NEG_INFINITY, name.clone(), number::finite(high)?),
            _ => return Err("one side must be a name and the other a number with a decimal point, if any".into()),
        };
        if name.contains(['+', '*']) {
            return Err("this names a result of the program; for a sum of parameters use `linear`".into());
        }
        if name == "value" || name == "id" {
            return Err(format!("`{name}` has another meaning in a result; choose another name"));
        }
        Ok(Self { name: check_name(&name, "")?, limits: Limits::new(low, high)? })
    }
}

impl fmt::Display for NamedConstraint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, Limits { low, high }) = (&self.name, self.limits);
        match (low.is_finite(), high.is_finite()) {
            (true, true) => write!(f, "{low} <= {name} <= {high}"),
            (true, false) => write!(f, "{name} >= {low}"),
            (false, _) => write!(f, "{name} <= {high}"),
        }
    }
}
