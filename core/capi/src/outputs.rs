//! What a trial gives beside its constraints: one value, residuals, or several objectives.
//!
//! Each method names the function for its own kind, so a program links no other.

use frugalopt_core::{MAX_OBJECTIVES, MAX_RESIDUALS, Problem, Sense};

use crate::{Real, Status, pointer};

/// The most residuals of a problem.
pub const FRUGALOPT_MAX_RESIDUALS: usize = 16384;
/// The most objectives of a problem.
pub const FRUGALOPT_MAX_OBJECTIVES: usize = 4;
const _: () = assert!(FRUGALOPT_MAX_RESIDUALS == MAX_RESIDUALS && FRUGALOPT_MAX_OBJECTIVES == MAX_OBJECTIVES);

/// A sense of an objective: look for the lowest value.
pub const FRUGALOPT_MINIMIZE: u32 = 0;
/// A flag, and a sense of an objective: look for the highest value.
pub const FRUGALOPT_MAXIMIZE: u32 = 1;

/// Room for the senses that a problem borrows.
pub(crate) type Senses = [Sense; MAX_OBJECTIVES];

/// Adds the outputs to a problem, or refuses them. It is unsafe as for [`pointer`](mod@pointer).
pub(crate) type AddOutputs = for<'a> unsafe fn(&Outputs, &mut Problem<'a, Real>, &'a mut Senses) -> Result<(), Status>;

/// What a method takes.
#[derive(Clone, Copy)]
pub(crate) enum Takes {
    OneValue,
    Residuals,
    Objectives,
}

impl Takes {
    pub(crate) const fn add_outputs(self) -> AddOutputs {
        match self {
            Self::OneValue => Outputs::one_value,
            Self::Residuals => Outputs::residuals,
            Self::Objectives => Outputs::objectives,
        }
    }

    /// The same problem, with constants for the outputs that it lacks, so that the compiler drops their code.
    #[inline(always)]
    pub(crate) fn restate<'a>(self, problem: &Problem<'a, Real>) -> Problem<'a, Real> {
        match self {
            Self::OneValue => problem.residuals(0).objectives(&[]),
            Self::Residuals => problem.objectives(&[]),
            Self::Objectives => problem.residuals(0),
        }
    }
}

/// These fields of a config.
pub(crate) struct Outputs {
    pub(crate) residual_count: usize,
    pub(crate) objective_count: usize,
    pub(crate) senses: *const u32,
}

impl Outputs {
    fn one_value<'a>(&self, _: &mut Problem<'a, Real>, _: &'a mut Senses) -> Result<(), Status> {
        if self.residual_count == 0 && !self.has_objectives() { Ok(()) } else { Err(Status::WrongMethod) }
    }

    fn residuals<'a>(&self, problem: &mut Problem<'a, Real>, _: &'a mut Senses) -> Result<(), Status> {
        if self.residual_count == 0 || self.has_objectives() {
            return Err(Status::WrongMethod);
        }
        if self.residual_count > MAX_RESIDUALS {
            return Err(Status::BadOption);
        }
        *problem = problem.residuals(self.residual_count);
        Ok(())
    }

    /// # Safety
    /// As for [`pointer`](mod@pointer).
    unsafe fn objectives<'a>(&self, problem: &mut Problem<'a, Real>, room: &'a mut Senses) -> Result<(), Status> {
        if self.residual_count != 0 || self.objective_count == 0 {
            return Err(Status::WrongMethod);
        }
        let senses = room.get_mut(..self.objective_count).ok_or(Status::BadOption)?;
        // SAFETY: the caller's promise.
        let given = unsafe { pointer::input(self.senses, if self.senses.is_null() { 0 } else { senses.len() }) }?;
        for (index, sense) in senses.iter_mut().enumerate() {
            *sense = match given.get(index) {
                None | Some(&FRUGALOPT_MINIMIZE) => Sense::Minimize,
                Some(&FRUGALOPT_MAXIMIZE) => Sense::Maximize,
                Some(_) => return Err(Status::BadOption),
            };
        }
        *problem = problem.objectives(senses);
        Ok(())
    }

    fn has_objectives(&self) -> bool {
        self.objective_count != 0 || !self.senses.is_null()
    }
}
