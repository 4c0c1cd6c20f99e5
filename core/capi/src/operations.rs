//! What the C functions do with a solver, whatever its kind.
//!
//! `dyn Solver` would serve, but its table links every method. This one links only those of the parts that are built.

use core::{mem::MaybeUninit, ops::ControlFlow};

use frugalopt_core::{
    Ask, Auto, Direct, Ego, Event, Front, LeastSquares, Pareto, Point, Rbf, Record, Safe, Solver, Stats, Stop,
    StreamError, Trials,
};

use crate::{
    Real, Status,
    hook::Pacer,
    parts::{AMEND, GIVEN, HOOK, RECORDS, SNAPSHOTS, require},
    pointer,
};

type Done = Result<(), Status>;

/// The methods are those of [`Solver`].
pub(crate) trait Operations {
    fn set_pacer(&mut self, pacer: Pacer) -> Done;
    /// Gives the id, and writes the point.
    fn ask(&mut self, x: &mut [MaybeUninit<Real>]) -> Result<u32, Status>;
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
    fn save(&mut self, write: &mut dyn FnMut(&[u8]) -> Result<(), StreamError>) -> Result<usize, Status>;
    fn restore(&mut self, read: &mut dyn FnMut(&mut [u8]) -> Result<(), StreamError>) -> Done;
    fn record(&self, event: Event<'_, Real>, buffer: &mut [u8]) -> Done;
    fn replay(&mut self, record: Record<'_>) -> Done;
    fn summary_record(&mut self, index: usize, buffer: &mut [u8]) -> Done;
    fn speciality(&mut self) -> Speciality<'_>;
}

/// The methods that only one kind of solver has. They have tables of their own, so that the others link none of them.
pub(crate) enum Speciality<'a> {
    None,
    Fit(&'a mut dyn Fit),
    TradeOff(&'a mut dyn TradeOff),
}

pub(crate) trait Fit {
    fn tell_residuals(&mut self, id: u32, residuals: &[Real], constraints: &[Real]) -> Done;
    fn standard_errors(&self) -> &[Real];
}

pub(crate) trait TradeOff {
    fn tell_objectives(&mut self, id: u32, objectives: &[Real], constraints: &[Real]) -> Done;
    fn front(&self) -> Front<'_, Real>;
}

impl<'a> Speciality<'a> {
    pub(crate) fn fit(self) -> Result<&'a mut dyn Fit, Status> {
        if let Self::Fit(solver) = self { Ok(solver) } else { Err(Status::WrongMethod) }
    }

    pub(crate) fn trade_off(self) -> Result<&'a mut dyn TradeOff, Status> {
        if let Self::TradeOff(solver) = self { Ok(solver) } else { Err(Status::WrongMethod) }
    }
}

/// What each kind of solver has beside the trait.
trait Inherent: Solver<Real> + Sized {
    fn reset(&mut self);
    fn paced(&mut self, hook: impl FnMut() -> ControlFlow<()>) -> impl Solver<Real>;

    fn speciality(_: &mut Hooked<Self>) -> Speciality<'_> {
        Speciality::None
    }
}

macro_rules! inherent {
    ($($solver:ident $(as $speciality:ident)?),+) => {$(
        impl Inherent for $solver<'_, Real> {
            fn reset(&mut self) {
                $solver::reset(self);
            }

            fn paced(&mut self, hook: impl FnMut() -> ControlFlow<()>) -> impl Solver<Real> {
                $solver::paced(self, hook)
            }

            $(fn speciality(hooked: &mut Hooked<Self>) -> Speciality<'_> {
                Speciality::$speciality(hooked)
            })?
        }
    )+};
}
inherent!(Auto, Direct, Ego, LeastSquares as Fit, Pareto as TradeOff, Rbf, Safe);

/// A solver, and the hook that it has been given.
pub(crate) struct Hooked<S> {
    solver: S,
    pacer: Pacer,
}

impl<S> Hooked<S> {
    #[inline(always)]
    pub(crate) fn new(solver: S) -> Self {
        Self { solver, pacer: Pacer::NONE }
    }
}

/// Does some work under the hook, if there is one. Without, it saves the time and stack that being able to undo takes.
macro_rules! paced {
    ($hooked:ident, |$solver:ident| $work:expr) => {
        if HOOK && $hooked.pacer.has_hook() {
            let $solver = &mut $hooked.solver.paced($hooked.pacer.hook());
            $work
        } else {
            let $solver = &mut $hooked.solver;
            $work
        }
    };
}

fn take_trial(answer: Ask<'_, Real>, to: &mut [MaybeUninit<Real>]) -> Result<u32, Status> {
    match answer {
        Ask::Trial { id, x } => {
            pointer::copy(x, to);
            Ok(id)
        }
        Ask::Wait => Err(Status::Wait),
        Ask::Stop(stop) => Err(stop.into()),
    }
}

impl<S: Inherent> Operations for Hooked<S> {
    fn set_pacer(&mut self, pacer: Pacer) -> Done {
        require(HOOK).map(|()| self.pacer = pacer)
    }

    fn ask(&mut self, x: &mut [MaybeUninit<Real>]) -> Result<u32, Status> {
        match paced!(self, |solver| take_trial(solver.ask(), x)) {
            Err(Status::Wait) if HOOK && self.pacer.has_objected() => Err(Status::Abandoned),
            answer => answer,
        }
    }

    fn tell(&mut self, id: u32, value: Real, constraints: &[Real]) -> Done {
        Ok(paced!(self, |solver| solver.tell(id, value, constraints))?)
    }

    fn tell_void(&mut self, id: u32) -> Done {
        require(AMEND)?;
        Ok(self.solver.tell_void(id)?)
    }

    fn tell_as_tried(&mut self, id: u32, x: &[Real], value: Real, constraints: &[Real]) -> Done {
        require(AMEND)?;
        Ok(paced!(self, |solver| solver.tell_as_tried(id, x, value, constraints))?)
    }

    fn take_back(&mut self, x: &[Real], value: Real) -> Done {
        require(AMEND)?;
        Ok(paced!(self, |solver| solver.take_back(x, value))?)
    }

    fn plant_changed(&mut self) -> Done {
        require(AMEND)?;
        Ok(paced!(self, |solver| solver.plant_changed())?)
    }

    fn reset(&mut self) {
        self.solver.reset();
    }

    fn limit_step(&mut self, param: usize, most: Real) -> Done {
        Ok(self.solver.limit_step(param, most)?)
    }

    fn try_first(&mut self, x: &[Real]) -> Done {
        require(GIVEN)?;
        Ok(self.solver.try_first(x)?)
    }

    fn add_known(&mut self, x: &[Real], value: Real, constraints: &[Real]) -> Done {
        require(GIVEN)?;
        Ok(paced!(self, |solver| solver.add_known(x, value, constraints))?)
    }

    fn open_trial(&self, index: usize) -> Option<(u32, &[Real])> {
        self.solver.open_trial(index)
    }

    fn best(&self) -> Option<Point<'_, Real>> {
        self.solver.best()
    }

    fn least_violating(&self) -> Option<Point<'_, Real>> {
        self.solver.least_violating()
    }

    fn stop(&self) -> Option<Stop> {
        self.solver.stop()
    }

    fn stats(&self) -> Stats {
        self.solver.stats()
    }

    fn trials(&self) -> Trials<'_, Real> {
        self.solver.trials()
    }

    fn save(&mut self, write: &mut dyn FnMut(&[u8]) -> Result<(), StreamError>) -> Result<usize, Status> {
        require(SNAPSHOTS)?;
        Ok(paced!(self, |solver| solver.save(write))?)
    }

    fn restore(&mut self, read: &mut dyn FnMut(&mut [u8]) -> Result<(), StreamError>) -> Done {
        require(SNAPSHOTS)?;
        Ok(paced!(self, |solver| solver.restore(read))?)
    }

    fn record(&self, event: Event<'_, Real>, buffer: &mut [u8]) -> Done {
        require(RECORDS)?;
        Ok(self.solver.record(event, buffer).map(drop)?)
    }

    fn replay(&mut self, record: Record<'_>) -> Done {
        require(RECORDS)?;
        Ok(paced!(self, |solver| solver.replay(record))?)
    }

    fn summary_record(&mut self, index: usize, buffer: &mut [u8]) -> Done {
        require(RECORDS)?;
        paced!(self, |solver| solver.summary_record(index, buffer))?.map(drop).ok_or(Status::None)
    }

    fn speciality(&mut self) -> Speciality<'_> {
        S::speciality(self)
    }
}

impl Fit for Hooked<LeastSquares<'_, Real>> {
    fn tell_residuals(&mut self, id: u32, residuals: &[Real], constraints: &[Real]) -> Done {
        Ok(paced!(self, |solver| solver.tell_residuals(id, residuals, constraints))?)
    }

    fn standard_errors(&self) -> &[Real] {
        self.solver.standard_errors()
    }
}

impl TradeOff for Hooked<Pareto<'_, Real>> {
    fn tell_objectives(&mut self, id: u32, objectives: &[Real], constraints: &[Real]) -> Done {
        Ok(paced!(self, |solver| solver.tell_objectives(id, objectives, constraints))?)
    }

    fn front(&self) -> Front<'_, Real> {
        self.solver.front()
    }
}
