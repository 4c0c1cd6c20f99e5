//! Limits as users write them, such as `overshoot<=5` or `h=0+-1e-4`, as far as they can be read without the parameters.

use std::fmt;

use frugalopt_core::{Constraint, Real};

use super::error::excerpt;
use super::name::check_result_name;
use super::number;

/// A side that is not given is infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Limits {
    pub(super) low: f64,
    pub(super) high: f64,
}

/// A limit on a quantity that a trial measures.
#[derive(Clone, Debug)]
pub(super) struct NamedConstraint {
    pub(super) name: String,
    pub(super) limits: Limits,
    /// The value and the tolerance, if it was written as an equality.
    target: Option<(f64, f64)>,
}

/// `left = right`, give or take a tolerance.
pub(super) struct Equality {
    pub(super) left: String,
    pub(super) right: String,
    pub(super) tolerance: Option<f64>,
}

impl Limits {
    pub(super) fn new(low: f64, high: f64) -> Result<Self, String> {
        if low > high { Err("the lower limit is above the upper; swap them".into()) } else { Ok(Self { low, high }) }
    }

    /// The ends are those that a person would work out: 0.7 + 0.1 is 0.8, which a sum of floats falls short of.
    pub(super) fn around(value: f64, tolerance: f64) -> Result<Self, String> {
        let decimals = |number: f64| number.to_string().split_once('.').map_or(0, |(_, digits)| digits.len());
        let places = decimals(value).max(decimals(tolerance));
        let [low, high] =
            [value - tolerance, value + tolerance].map(|end| format!("{end:.places$}").parse().unwrap_or(end));
        if low.is_finite() && high.is_finite() {
            Ok(Self { low, high })
        } else {
            Err("the tolerance is too large".into())
        }
    }

    pub(super) fn admit(self, value: f64) -> bool {
        (self.low..=self.high).contains(&value)
    }

    /// How far `value` is beyond them.
    pub(super) fn excess(self, value: f64) -> f64 {
        (self.low - value).max(value - self.high).max(0.0)
    }

    pub(super) fn to_core<T: Real>(self) -> Constraint<T> {
        match (self.low.is_finite(), self.high.is_finite()) {
            (true, true) => Constraint::between(T::from_f64(self.low), T::from_f64(self.high)),
            (true, false) => Constraint::at_least(T::from_f64(self.low)),
            (false, _) => Constraint::at_most(T::from_f64(self.high)),
        }
    }
}

impl Equality {
    /// None if `text` is no equality.
    pub(super) fn parse(text: &str) -> Result<Option<Self>, String> {
        let text = text.replace('\u{2212}', "-");
        let is_equality = !text.contains(['<', '>', '≤', '≥']) && !text.contains("!=");
        let Some((left, right)) = text.split_once('=').filter(|_| is_equality) else { return Ok(None) };
        let right = right.strip_prefix('=').unwrap_or(right);
        if right.contains('=') {
            return Err("an equality has two sides; give each equality on its own".into());
        }
        // In a sum, `+-` may also come before a negative term.
        let marked = ["±", "+/-"].into_iter().find_map(|mark| right.rsplit_once(mark));
        let (right, tolerance) = match marked.or(right.rsplit_once("+-").filter(|(_, rest)| is_numeral(rest))) {
            Some((right, size)) => (right, Some(number::finite(size).map_err(|why| format!("the tolerance {why}"))?)),
            None => (right, None),
        };
        if tolerance.is_some_and(|tolerance| tolerance < 0.0) {
            return Err("the tolerance must not be negative".into());
        }
        Ok(Some(Self { left: left.trim().to_owned(), right: right.trim().to_owned(), tolerance }))
    }
}

/// Whether `text` is meant for a number, though perhaps a bad one.
fn is_numeral(text: &str) -> bool {
    number::parse(&text.replace(',', ".")).is_some()
}

/// The two or three sides of an inequality, the smallest first.
pub(super) fn ascending_sides(text: &str) -> Result<Vec<String>, String> {
    let text = text.replace('≤', "<=").replace('≥', ">=").replace('\u{2212}', "-");
    let sides: Vec<_> = if text.contains(">=") { text.rsplit(">=").collect() } else { text.split("<=").collect() };
    if !matches!(sides.len(), 2 | 3) || sides.iter().any(|side| side.contains(['<', '>', '='])) {
        return Err(
            "write A<=HIGH, A>=LOW, LOW<=A<=HIGH or A=VALUE+-TOLERANCE, in quotes to keep it from the shell".into()
        );
    }
    Ok(sides.into_iter().map(|side| side.trim().to_owned()).collect())
}

impl NamedConstraint {
    pub(super) fn parse(text: &str) -> Result<Self, String> {
        Self::from_sides(text).map_err(|why| format!("constraint `{}`: {why}", excerpt(text)))
    }

    fn from_sides(text: &str) -> Result<Self, String> {
        if let Some(equality) = Equality::parse(text)? {
            return Self::from_equality(equality);
        }
        let (low, name, high) = match &ascending_sides(text)?[..] {
            [low, name, high] => (number::finite(low)?, name.clone(), number::finite(high)?),
            [low, name] if number::parse(low).is_some() => (number::finite(low)?, name.clone(), f64::INFINITY),
            [name, high] if number::parse(high).is_some() => (f64::NEG_INFINITY, name.clone(), number::finite(high)?),
            _ => return Err("one side must be a name and the other a number with a decimal point, if any".into()),
        };
        Ok(Self { name: result_name(&name)?, limits: Limits::new(low, high)?, target: None })
    }

    fn from_equality(Equality { left, right, tolerance }: Equality) -> Result<Self, String> {
        let (name, value) = if number::parse(&left).is_some() { (right, left) } else { (left, right) };
        let (name, value) = (result_name(&name)?, number::finite(&value)?);
        let tolerance = tolerance.ok_or_else(|| {
            format!("no search hits an exact value; give a tolerance, as in {}", with_tolerance(&name, value))
        })?;
        Ok(Self { name, limits: Limits::around(value, tolerance)?, target: Some((value, tolerance)) })
    }

    pub(super) fn has_tolerance(&self) -> bool {
        self.target.is_some_and(|(_, tolerance)| tolerance > 0.0)
    }

    pub(super) fn warning(&self) -> Option<String> {
        (self.limits.low == self.limits.high).then(|| {
            let mend = with_tolerance(&self.name, self.limits.low);
            format!("constraint `{self}` is exact, which only a count can meet; give a tolerance, as in {mend}")
        })
    }
}

fn with_tolerance(name: &str, value: f64) -> String {
    format!("'{name}={value}+-1e-4'")
}

fn result_name(name: &str) -> Result<String, String> {
    if name.contains(['+', '*']) {
        return Err("this names a result of the program; for a sum of parameters use `linear`".into());
    }
    check_result_name(name)
}

/// The same constraint, however it was written.
impl PartialEq for NamedConstraint {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name && self.limits == other.limits
    }
}

impl fmt::Display for NamedConstraint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, Limits { low, high }) = (&self.name, self.limits);
        if let Some((value, tolerance)) = self.target {
            return write!(f, "{name} = {} ± {}", number::short(value), number::short(tolerance));
        }
        let (sides, low, high) = ((low.is_finite(), high.is_finite()), number::short(low), number::short(high));
        match sides {
            (true, true) => write!(f, "{low} <= {name} <= {high}"),
            (true, false) => write!(f, "{name} >= {low}"),
            (false, _) => write!(f, "{name} <= {high}"),
        }
    }
}
