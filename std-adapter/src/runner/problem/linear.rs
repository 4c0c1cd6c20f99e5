//! Linear constraints as users write them: `1<=kp+2*gain<=8` or `a+b=1`.

use std::fmt;

use super::NamedParam;
use crate::runner::error::{excerpt, unknown};
use crate::runner::inequality::{Equality, Limits, ascending_sides};

/// A limit on a weighted sum of the parameters.
#[derive(Clone, Debug)]
pub(in crate::runner) struct LinearConstraint {
    pub(in crate::runner) coefficients: Vec<f64>,
    pub(in crate::runner) limits: Limits,
    text: String,
}

impl LinearConstraint {
    pub(in crate::runner) fn parse(text: &str, params: &[NamedParam]) -> Result<Self, String> {
        Self::from_sides(text, params).map_err(|why| format!("linear constraint `{}`: {why}", excerpt(text)))
    }

    fn from_sides(text: &str, params: &[NamedParam]) -> Result<Self, String> {
        let (sum, limits) = match Equality::parse(text)? {
            Some(Equality { left, right, tolerance }) => {
                let sum = Sum::parse(&left, params)?.minus(&Sum::parse(&right, params)?);
                let limits = Limits::around(0.0 - sum.constant, tolerance.unwrap_or(0.0))?;
                (sum, limits)
            }
            None => Self::inequality(text, params)?,
        };
        if sum.is_constant() {
            return Err("it depends on no parameter".into());
        }
        let ranges = sum.coefficients.iter().zip(params).map(|(a, param)| (a * param.bounds().0, a * param.bounds().1));
        // Each end gives way by its rounding, as 0.1 + 0.2 must reach down to 0.3.
        let rounding = |term: f64| 2.0 * f64::EPSILON * term.abs().min(f64::MAX);
        let (least, most) = ranges
            .map(|(a, b)| (a.min(b), a.max(b)))
            .fold((0.0, 0.0), |sum, (low, high)| (sum.0 + low - rounding(low), sum.1 + high + rounding(high)));
        if least > limits.high || most < limits.low {
            return Err("no point within the parameters' bounds meets it; loosen it or widen them".into());
        }
        Ok(Self { coefficients: sum.coefficients, limits, text: text.trim().to_owned() })
    }

    /// The sum, and the limits on its terms without the constant.
    fn inequality(text: &str, params: &[NamedParam]) -> Result<(Sum, Limits), String> {
        let sums = ascending_sides(text)?.iter().map(|side| Sum::parse(side, params)).collect::<Result<Vec<_>, _>>()?;
        let (sum, low, high) = match &sums[..] {
            [low, sum, high] if low.is_constant() && high.is_constant() => (sum.clone(), low.constant, high.constant),
            [left, right] => (left.minus(right), f64::NEG_INFINITY, 0.0),
            _ => return Err("the outer sides must be numbers".into()),
        };
        let limits = Limits::new(low - sum.constant, high - sum.constant)?;
        Ok((sum, limits))
    }

    /// Whether `x` meets it, give or take the rounding of a solver in single precision.
    pub(in crate::runner) fn admits(&self, x: &[f64]) -> bool {
        let terms = self.coefficients.iter().zip(x).map(|(a, x)| a * x);
        let (sum, slack) = (terms.clone().sum::<f64>(), 1e-6 * terms.map(f64::abs).sum::<f64>());
        self.limits.low - slack <= sum && sum <= self.limits.high + slack
    }
}

/// The same constraint, however it was written.
impl PartialEq for LinearConstraint {
    fn eq(&self, other: &Self) -> bool {
        self.coefficients == other.coefficients && self.limits == other.limits
    }
}

impl fmt::Display for LinearConstraint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// One side of a linear constraint. Names may hold any sign, so they are found by trying each, the longest winning.
#[derive(Clone)]
struct Sum {
    coefficients: Vec<f64>,
    constant: f64,
}

enum Factor {
    Number(f64),
    Param(usize),
}

impl Sum {
    fn parse(text: &str, params: &[NamedParam]) -> Result<Self, String> {
        let mut sum = Self { coefficients: vec![0.0; params.len()], constant: 0.0 };
        let mut rest = text;
        loop {
            match take_term(&mut rest, params)? {
                (weight, _) if !weight.is_finite() => return Err("a coefficient is not finite".into()),
                (weight, Some(index)) => sum.coefficients[index] += weight,
                (weight, None) => sum.constant += weight,
            }
            if rest.is_empty() {
                return Ok(sum);
            }
        }
    }

    fn is_constant(&self) -> bool {
        self.coefficients.iter().all(|&a| a == 0.0)
    }

    fn minus(&self, other: &Self) -> Self {
        let coefficients = self.coefficients.iter().zip(&other.coefficients).map(|(a, b)| a - b).collect();
        Self { coefficients, constant: self.constant - other.constant }
    }
}

/// Takes a signed product of numbers and at most one parameter. Returns its weight and the parameter's index.
fn take_term(rest: &mut &str, params: &[NamedParam]) -> Result<(f64, Option<usize>), String> {
    let (mut weight, mut param, mut divides) = (1.0, None, false);
    loop {
        while let Some(unsigned) = rest.strip_prefix(['+', '-']) {
            weight *= if rest.starts_with('-') { -1.0 } else { 1.0 };
            *rest = unsigned.trim_start();
        }
        match take_factor(rest, params)? {
            Factor::Number(number) if divides => weight /= number,
            Factor::Number(number) => weight *= number,
            Factor::Param(index) if param.is_none() && !divides => param = Some(index),
            Factor::Param(_) => return Err("it is not linear; have the program print it, as a `constraint`".into()),
        }
        if rest.is_empty() || rest.starts_with(['+', '-']) {
            return Ok((weight, param));
        }
        divides = rest.starts_with('/');
        let after =
            rest.strip_prefix(['*', '/']).ok_or_else(|| format!("put + - * or / before `{}`", excerpt(rest)))?;
        *rest = after.trim_start();
    }
}

fn take_factor(rest: &mut &str, params: &[NamedParam]) -> Result<Factor, String> {
    let text = *rest;
    let in_word = |c: char| c.is_alphanumeric() || c == '_' || c == '.';
    let starts_with = |name: &str| text.strip_prefix(name).is_some_and(|after| !after.starts_with(in_word));
    let named = params.iter().enumerate().filter(|(_, p)| starts_with(&p.name)).max_by_key(|(_, p)| p.name.len());
    if let Some((index, param)) = named {
        if param.is_choice() {
            return Err(format!("`{}` is a choice among names, which has no size", param.name));
        }
        *rest = text[param.name.len()..].trim_start();
        return Ok(Factor::Param(index));
    }
    let number_of = |length| Some((length, text.get(..length)?.parse().ok().filter(|n: &f64| n.is_finite())?));
    let Some((length, number)) = (1..=text.len().min(64)).rev().find_map(number_of) else {
        return Err(match text.split(|c| !in_word(c)).next() {
            Some(word) if !word.is_empty() => unknown("parameter", word, params.iter().map(|p| p.name.as_str())),
            _ => "write a sum of terms such as 2*kp, without brackets".into(),
        });
    };
    *rest = text[length..].trim_start();
    Ok(Factor::Number(number))
}
