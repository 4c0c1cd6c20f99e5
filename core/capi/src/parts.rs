//! The parts that a library may be built without. Each is a Cargo feature.
//!
//! The core links the code for a kind of problem unless the compiler can see that the problem is not of that kind. So
//! a config that needs a missing part is refused, and any other is restated with constants.

use frugalopt_core::{__private::known_to_lack, Noise, Options, Param, ParamKind, Problem};

use crate::{Real, Status};

pub(crate) const AMEND: bool = cfg!(feature = "amend");
const CONSTRAINTS: bool = cfg!(feature = "constraints");
pub(crate) const GIVEN: bool = cfg!(feature = "given");
pub(crate) const HOOK: bool = cfg!(feature = "hook");
const INTEGERS: bool = cfg!(feature = "integers");
const LINEAR: bool = cfg!(feature = "linear");
const NOISE: bool = cfg!(feature = "noise");
const PARALLEL: bool = cfg!(feature = "parallel");
pub(crate) const RECORDS: bool = cfg!(feature = "records");
pub(crate) const SETTINGS: bool = cfg!(feature = "settings");
pub(crate) const SNAPSHOTS: bool = cfg!(feature = "snapshots");
const STEPS: bool = cfg!(feature = "steps");

#[inline(always)]
pub(crate) fn require(is_built: bool) -> Result<(), Status> {
    if is_built { Ok(()) } else { Err(Status::LeftOut) }
}

#[inline(always)]
fn has_kind(kind: ParamKind) -> bool {
    match kind {
        ParamKind::Integer | ParamKind::Choice | ParamKind::LogInteger => INTEGERS,
        ParamKind::Stepped => STEPS,
        _ => true,
    }
}

pub(crate) fn check_kind(param: Param<Real>) -> Result<Param<Real>, Status> {
    require(has_kind(param.kind())).map(|()| param)
}

pub(crate) fn check(problem: &Problem<Real>, options: &Options<Real>) -> Result<(), Status> {
    require(CONSTRAINTS || problem.get_constraints().is_empty())?;
    require(LINEAR || problem.get_linear().is_empty())?;
    require(NOISE || matches!(problem.get_noise(), Noise::None))?;
    require(PARALLEL || options.get_open_trials() == 1)
}

/// The same problem and options, if they have passed the checks.
#[inline(always)]
pub(crate) fn restate<'a>(problem: &Problem<'a, Real>, options: &Options<Real>) -> (Problem<'a, Real>, Options<Real>) {
    let mut problem = *problem;
    if !CONSTRAINTS {
        problem = problem.constraints(&[]);
    }
    if !INTEGERS {
        problem = known_to_lack(problem, ParamKind::Integer);
        problem = known_to_lack(problem, ParamKind::Choice);
        problem = known_to_lack(problem, ParamKind::LogInteger);
    }
    if !LINEAR {
        problem = problem.linear(&[]);
    }
    if !NOISE {
        problem = problem.noise(Noise::None);
    }
    if !STEPS {
        problem = known_to_lack(problem, ParamKind::Stepped);
    }
    (problem, if PARALLEL { *options } else { options.open_trials(1) })
}
