//! Ask and tell for any solver with a model.

use super::{Design, MOST_BY_DEFAULT, MOST_POINTS, Surrogate};
use crate::error::require;
use crate::math::slice::Total;
use crate::model::Profile;
use crate::run::{Driver, Outcome, Proposal, Run, Search, UNTRACKED};
use crate::snapshot::{Persist, Reader, Writer};
use crate::space::Space;
use crate::storage::{Arena, Shape};
use crate::{Error, Options, Problem, Real, Stop};

/// A strategy's answer.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Choice {
    /// The surrogate's point is the one, and its result should come back with this tag.
    Point(u32),
    /// The model has nothing to offer.
    None,
    Stop(Stop),
}

/// What a solver looks for next.
pub(crate) trait Strategy<T: Real>: Persist {
    const KIND: u32;
    const REVISION: u32;
    /// Whether its kernels may need a linear tail.
    const LINEAR_TAIL: bool;

    fn reset(&mut self);
    /// The first design, and the size of the default one.
    fn design(&self, dim: usize) -> (Design, usize);
    /// Brings the model up to date. It has at least two results.
    fn fit(&mut self, surrogate: &mut Surrogate<'_, T>, run: &mut Run<'_, T>);
    fn choose(&mut self, surrogate: &mut Surrogate<'_, T>, run: &mut Run<'_, T>) -> Choice;
    /// Sees a new result, or a failure if the row is not among the fitted ones.
    fn observe(&mut self, _surrogate: &mut Surrogate<'_, T>, _run: &Run<'_, T>, _row: usize, _tag: u32) {}
    /// Writes the settings that affect the points.
    fn describe(&self, out: &mut Writer<'_>);
}

pub(crate) struct ModelSearch<'a, T, S> {
    surrogate: Surrogate<'a, T>,
    strategy: S,
    /// With noise, progress is judged by the model: its best estimate so far, and the trials since.
    record: T,
    since_record: u32,
}

impl<'a, T: Real, S: Strategy<T>> ModelSearch<'a, T, S> {
    /// The sizes, and the least capacity: the open trials, a linear tail's worth of results, and some to drop.
    pub(crate) const fn shape(problem: &Problem<'_, T>, options: &Options<T>) -> (Shape, usize) {
        let shape = options.shape(problem);
        let least = shape.open + shape.params + 4;
        let usual = crate::options::smaller(shape.capacity, MOST_BY_DEFAULT);
        (Shape { capacity: options.capacity_or(usual, least, MOST_POINTS), ..shape }, least)
    }

    /// The storage for everything, given what the strategy takes.
    pub(crate) const fn storage_len(shape: &Shape, strategy: usize) -> usize {
        Driver::<T, Self>::len(shape, Surrogate::<T>::len(shape, S::LINEAR_TAIL).saturating_add(strategy))
    }

    #[inline(always)]
    pub(crate) fn driver(
        problem: &Problem<'_, T>,
        options: &Options<T>,
        profile: Profile<T>,
        mut arena: Arena<'a, T>,
        strategy: impl FnOnce(&Shape, &mut Arena<'a, T>) -> S,
    ) -> Result<Driver<'a, T, Self>, Error> {
        let (mut shape, least) = Self::shape(problem, options);
        options.check(least, MOST_POINTS)?;
        let run = Run::new(problem, options, &mut shape, &mut arena)?;
        shape.noisy = run.space.is_noisy();
        let surrogate = Surrogate::new(&run.space, &shape, profile, &mut arena);
        let search = Self { surrogate, strategy: strategy(&shape, &mut arena), record: T::INFINITY, since_record: 0 };
        Ok(Driver::new(run, search, &mut arena))
    }

    fn has_model(&self, space: &Space<'_, T>) -> bool {
        let needed = self.surrogate.model.covariance.profile.tail(space.dim()) + 1;
        self.surrogate.model.samples.fitted >= needed.max(2) && space.dim() > 0
    }

    fn choose(&mut self, run: &mut Run<'_, T>) -> Choice {
        let (design, usual) = self.strategy.design(run.space.dim());
        let taken = run.ledger.asked().saturating_add(run.ledger.stats.known) as usize;
        if self.surrogate.design_point(&run.space, design, usual, taken) {
            return Choice::Point(UNTRACKED);
        }
        match if self.has_model(&run.space) { self.strategy.choose(&mut self.surrogate, run) } else { Choice::None } {
            Choice::None if self.surrogate.fill_gap(&run.space) => Choice::Point(UNTRACKED),
            choice => choice,
        }
    }

    fn record(&mut self, run: &Run<'_, T>, row: usize, tag: u32, outcome: &Outcome<'_, T>) {
        let row = self.surrogate.close(row, outcome);
        self.strategy.observe(&mut self.surrogate, run, row, tag);
    }

    fn told(&self) -> impl Iterator<Item = usize> {
        (0..self.surrogate.model.samples.len).filter(|&row| !self.surrogate.model.samples.is_open(row))
    }
}

impl<T: Real, S: Strategy<T>> Search<T> for ModelSearch<'_, T, S> {
    const KIND: u32 = S::KIND;
    const REVISION: u32 = S::REVISION;

    fn reset(&mut self, run: &Run<'_, T>) {
        self.surrogate.reset(run.options.seed);
        self.strategy.reset();
        (self.record, self.since_record) = (T::INFINITY, 0);
    }

    fn propose(&mut self, run: &mut Run<'_, T>) -> Proposal {
        let samples = &self.surrogate.model.samples;
        if samples.len == samples.capacity && !run.may_drop() {
            return Proposal::Stop(Stop::Full);
        }
        match self.choose(run) {
            Choice::Point(tag) if self.surrogate.make_room(run) => {
                run.space.decode(self.surrogate.point, run.ledger.open.next_x());
                self.surrogate.open(&run.space, run.ledger.open.next_x());
                Proposal::Point(tag)
            }
            Choice::Stop(stop) => Proposal::Stop(stop),
            _ => Proposal::Pass,
        }
    }

    fn adopt(&mut self, run: &mut Run<'_, T>) -> Proposal {
        run.space.encode(run.ledger.open.next_x(), self.surrogate.candidate);
        if !self.surrogate.is_new(&run.space) {
            return Proposal::Pass;
        }
        if !self.surrogate.make_room(run) {
            return Proposal::Stop(Stop::Full);
        }
        self.surrogate.point.assign(self.surrogate.candidate);
        self.surrogate.open(&run.space, run.ledger.open.next_x());
        Proposal::Point(UNTRACKED)
    }

    fn observe(&mut self, run: &mut Run<'_, T>, index: usize, tag: u32, outcome: &Outcome<'_, T>) {
        // Rows move as others are told or dropped, so the trial's is found by its point.
        let Surrogate { model, probe, candidate, .. } = &mut self.surrogate;
        let (samples, squares) = (&model.samples, probe.rows.head_mut(model.samples.len));
        run.space.encode(run.ledger.open.x(index), candidate);
        samples.distances(|axis| candidate.at(axis), squares);
        let open = (samples.fitted..samples.len).filter(|&row| samples.is_open(row));
        if let Some(row) = open.reduce(|best, row| if squares.at(row) < squares.at(best) { row } else { best }) {
            // With noise, open trials can be too close to tell apart in the cube.
            self.surrogate.keep_as_given(&run.space, row, run.ledger.open.x(index));
            self.record(run, row, tag, outcome);
        }
        self.since_record = self.since_record.saturating_add(1);
    }

    fn learn(&mut self, run: &mut Run<'_, T>, x: &[T], outcome: &Outcome<'_, T>) -> Result<(), Error> {
        require(self.surrogate.make_room(run), Error::Full)?;
        run.space.encode(x, self.surrogate.point);
        let row = self.surrogate.open(&run.space, x);
        self.record(run, row, UNTRACKED, outcome);
        Ok(())
    }

    fn recommend(&mut self, run: &mut Run<'_, T>) {
        if !run.space.is_noisy() || !self.has_model(&run.space) || !run.ledger.best.is_feasible() {
            return;
        }
        self.strategy.fit(&mut self.surrogate, run);
        let (surrogate, best) = (&self.surrogate, &mut run.ledger.best);
        let (row, estimate) = surrogate.incumbent(&run.space);
        if surrogate.violation(row) > T::ZERO || !estimate.finite() {
            return;
        }
        best.value = surrogate.warp.unscale(estimate);
        best.x.iter_mut().enumerate().for_each(|(param, x)| *x = surrogate.param(&run.space, row, param));
        best.constraints
            .iter_mut()
            .zip(1..)
            .for_each(|(value, field)| *value = surrogate.model.samples.field(row, field));
        if best.value < self.record {
            (self.record, self.since_record) = (best.value, 0);
        }
        run.ledger.stale = self.since_record;
    }

    fn occupancy(&self) -> (usize, usize) {
        (self.surrogate.model.samples.len, self.surrogate.model.samples.capacity)
    }

    fn trial_count(&self) -> usize {
        self.told().count()
    }

    fn save_trials(&self, space: &Space<'_, T>, out: &mut Writer<'_>) {
        let samples = &self.surrogate.model.samples;
        for row in self.told() {
            (0..space.params()).for_each(|param| out.float(self.surrogate.param(space, row, param)));
            out.float(space.signed(samples.field(row, 0)));
            for field in 1..=space.constraints {
                out.float(if row < samples.fitted { samples.field(row, field) } else { T::NAN });
            }
        }
    }

    fn describe(&self, out: &mut Writer<'_>) {
        out.float(self.surrogate.model.covariance.profile.label());
        self.strategy.describe(out);
    }

    fn save(&self, out: &mut Writer<'_>) {
        self.surrogate.save(out);
        self.strategy.save(out);
        out.float(self.record);
        out.word(self.since_record);
    }

    fn load(&mut self, _: &Run<'_, T>, input: &mut Reader<'_>) {
        self.surrogate.load(input);
        self.strategy.load(input);
        self.record.load(input);
        self.since_record.load(input);
    }
}
