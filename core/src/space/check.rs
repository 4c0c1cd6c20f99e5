//! Checks a problem before any of it is written to a storage, so that a refusal loses no earlier
//! run.

use super::linear::{excludes, weighted_sum};
use crate::error::{Error, require};
use crate::limits::{MAX_CONSTRAINTS, MAX_OBJECTIVES, MAX_PARAMETERS, MAX_RESIDUALS};
use crate::math::{Real, all_finite};
use crate::problem::{Constraint, Linear, Noise, Param, ParamKind, Problem};

/// What a solver takes from a trial, beside the constraints.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Returns {
    Value,
    Residuals,
    Objectives,
}

impl Returns {
    /// Whether the problem's trials return that.
    #[inline(always)]
    pub(crate) fn check<T: Real>(self, problem: &Problem<'_, T>) -> Result<(), Error> {
        let Problem { residuals, objectives, maximize, .. } = *problem;
        match self {
            Self::Value => require(residuals == 0 && objectives.is_empty(), Error::WrongSolver),
            Self::Residuals => {
                require(residuals > 0, Error::WrongSolver)?;
                let is_sound = residuals <= MAX_RESIDUALS && objectives.is_empty() && !maximize;
                require(is_sound, Error::Setting { name: "residuals" })
            }
            Self::Objectives => {
                require(!objectives.is_empty(), Error::WrongSolver)?;
                let is_sound = (2..=MAX_OBJECTIVES).contains(&objectives.len());
                require(
                    is_sound && residuals == 0 && !maximize,
                    Error::Setting { name: "objectives" },
                )
            }
        }
    }
}

/// Returns the number of free parameters. For a constant problem only the checks that it needs are
/// linked.
#[inline(always)]
pub(crate) fn check<T: Real>(problem: &Problem<'_, T>) -> Result<usize, Error> {
    let Problem { params, constraints, linear, noise, .. } = *problem;
    require((1..=MAX_PARAMETERS).contains(&params.len()), Error::ParameterCount)?;
    require(constraints.len().max(linear.len()) <= MAX_CONSTRAINTS, Error::TooManyConstraints)?;
    if let Noise::Given(level) = noise {
        require(level >= T::ZERO && level.finite(), Error::Setting { name: "noise" })?;
    }
    let dim = count_free(params)?;
    if problem.has(ParamKind::Stepped) {
        params.iter().enumerate().try_for_each(|(index, param)| param.check_step(index))?;
    }
    if !constraints.is_empty() {
        check_limits(constraints)?;
    }
    if !linear.is_empty() {
        check_linear(params, linear)?;
    }
    Ok(dim)
}

fn count_free<T: Real>(params: &[Param<T>]) -> Result<usize, Error> {
    params
        .iter()
        .enumerate()
        .try_fold(0, |free, (index, param)| Ok(free + usize::from(param.check(index)?)))
}

fn check_limits<T: Real>(constraints: &[Constraint<T>]) -> Result<(), Error> {
    let unsound = constraints.iter().position(|range| !range.is_sound());
    unsound.map_or(Ok(()), |constraint| Err(Error::ConstraintLimits { constraint }))
}

fn check_linear<T: Real>(params: &[Param<T>], rows: &[Linear<'_, T>]) -> Result<(), Error> {
    for (linear, row) in rows.iter().enumerate() {
        let complete = row.coefficients.len() == params.len() && all_finite(row.coefficients);
        require(complete && row.range.is_sound(), Error::LinearMalformed { linear })?;
    }
    for (linear, row) in rows.iter().enumerate() {
        let terms = || row.coefficients.iter().zip(params.iter().map(|p| (p.lower, p.upper)));
        let at_lowest = weighted_sum(terms().map(|(&a, (lower, _))| a * lower));
        let changes = terms().map(|(&a, (lower, upper))| (T::ZERO, a * (upper - lower)));
        require(!excludes(row.range, at_lowest, changes), Error::LinearImpossible { linear })?;
    }
    Ok(())
}
