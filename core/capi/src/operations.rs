//! What the C functions do with a solver, whatever its kind.
//!
//! `dyn Solver` would serve, but its table links every method. This one links only those of the parts that are built.

use frugalopt_core::{Ask, Auto, Direct, Ego, Point, Rbf, Safe, Solver, Stats, Stop, StreamError, Trials};

use crate::{
    Real, Status,
    parts::{AMEND, GIVEN, SNAPSHOTS, require},
};

type Done = Result<(), Status>;

/// The methods are those of [`Solver`].
pub(crate) trait Operations {
    fn ask(&mut self) -> Ask<'_, Real>;
    fn tell(&mut self, id: u32, value: Real, constraints: &[Real]) -> Done;
    fn tell_void(&mut self, id: u32) -> Done;
    fn tell_as_tried(&mut self, id: u32, x: &[Real], value: Real, constraints: &[Real]) -> Done;
    fn take_back(&mut self, x: &[Real], value: Real) -> Done;
    fn plant_changed(&mut self) -> Done;
    fn reset(&mut self);
    fn limit_step(&mut self, param: usize, most: Real) -> Done;
    fn try_first(&mut self, x: &[Real]) -> Done;
    fn add_known(&mut self, x: &[Real], value: Real, constraints: &[Real]) -> Done;
    fn open_trial(&self, index: usize) -> Option<(u32, &[Real])>;
    fn best(&self) -> Option<Point<'_, Real>>;
    fn least_violating(&self) -> Option<Point<'_, Real>>;
    fn stop(&self) -> Option<Stop>;
    fn stats(&self) -> Stats;
    fn trials(&self) -> Trials<'_, Real>;
    fn save(&self, write: &mut dyn FnMut(&[u8]) -> Result<(), StreamError>) -> Result<usize, Status>;
    fn restore(&mut self, read: &mut dyn FnMut(&mut [u8]) -> Result<(), StreamError>) -> Done;
}

/// A solver with the `reset` that each has beside the trait.
trait Resettable: Solver<Real> {
    fn start_anew(&mut self);
}

macro_rules! resettable {
    ($($solver:ident),+) => {$(
        impl Resettable for $solver<'_, Real> {
            fn start_anew(&mut self) {
                self.reset();
            }
        }
    )+};
}
resettable!(Auto, Direct, Ego, Rbf, Safe);

impl<S: Resettable> Operations for S {
    fn ask(&mut self) -> Ask<'_, Real> {
        Solver::ask(self)
    }

    fn tell(&mut self, id: u32, value: Real, constraints: &[Real]) -> Done {
        Ok(Solver::tell(self, id, value, constraints)?)
    }

    fn tell_void(&mut self, id: u32) -> Done {
        require(AMEND)?;
        Ok(Solver::tell_void(self, id)?)
    }

    fn tell_as_tried(&mut self, id: u32, x: &[Real], value: Real, constraints: &[Real]) -> Done {
        require(AMEND)?;
        Ok(Solver::tell_as_tried(self, id, x, value, constraints)?)
    }

    fn take_back(&mut self, x: &[Real], value: Real) -> Done {
        require(AMEND)?;
        Ok(Solver::take_back(self, x, value)?)
    }

    fn plant_changed(&mut self) -> Done {
        require(AMEND)?;
        Ok(Solver::plant_changed(self)?)
    }

    fn reset(&mut self) {
        self.start_anew();
    }

    fn limit_step(&mut self, param: usize, most: Real) -> Done {
        Ok(Solver::limit_step(self, param, most)?)
    }

    fn try_first(&mut self, x: &[Real]) -> Done {
        require(GIVEN)?;
        Ok(Solver::try_first(self, x)?)
    }

    fn add_known(&mut self, x: &[Real], value: Real, constraints: &[Real]) -> Done {
        require(GIVEN)?;
        Ok(Solver::add_known(self, x, value, constraints)?)
    }

    fn open_trial(&self, index: usize) -> Option<(u32, &[Real])> {
        Solver::open_trial(self, index)
    }

    fn best(&self) -> Option<Point<'_, Real>> {
        Solver::best(self)
    }

    fn least_violating(&self) -> Option<Point<'_, Real>> {
        Solver::least_violating(self)
    }

    fn stop(&self) -> Option<Stop> {
        Solver::stop(self)
    }

    fn stats(&self) -> Stats {
        Solver::stats(self)
    }

    fn trials(&self) -> Trials<'_, Real> {
        Solver::trials(self)
    }

    fn save(&self, write: &mut dyn FnMut(&[u8]) -> Result<(), StreamError>) -> Result<usize, Status> {
        require(SNAPSHOTS)?;
        Ok(Solver::save(self, write)?)
    }

    fn restore(&mut self, read: &mut dyn FnMut(&mut [u8]) -> Result<(), StreamError>) -> Done {
        require(SNAPSHOTS)?;
        Ok(Solver::restore(self, read)?)
    }
}
