//! The RBF method's choice. As published that is the cycle of target values alone. By default a descent on the model
//! follows each cycle, and after it some trials look for other basins.

use super::cycle::Cycle;
use super::{GlobalSearch, RbfSettings};
use crate::Real;
use crate::math::slice::Total;
use crate::run::{Run, UNTRACKED};
use crate::snapshot::{Writer, persist};
use crate::surrogate::{Choice, Design, Mark, Shaping, Strategy, Surrogate};

/// The tag of a descent's trial.
const DESCENT: u32 = 1;
/// A descent's box at its start, and the least that it has after a miss.
const FIRST_RADIUS: f64 = 0.1;
const LEAST_RADIUS: f64 = 0.003;

pub(crate) struct RbfStrategy<'a, T> {
    design: Design,
    /// The paper's search for a step, and its storage.
    published: Option<GlobalSearch<T>>,
    storage: &'a mut [T],
    cycle: Cycle,
    /// Trials still to spend on looking for other basins.
    scouts: u32,
    /// Whether the cycle has been run through since the last descent.
    cycled: bool,
    /// How far the descent may step, and whether its last step was no better.
    radius: T,
    missed: bool,
}

persist!(RbfStrategy<'_, T> { cycle, scouts, cycled, radius, missed });

impl<'a, T: Real> RbfStrategy<'a, T> {
    pub(super) fn new(settings: &RbfSettings<T>, storage: &'a mut [T]) -> Self {
        let RbfSettings { design, published, .. } = *settings;
        Self {
            design,
            published,
            storage,
            cycle: Cycle::default(),
            scouts: 0,
            cycled: false,
            radius: T::ZERO,
            missed: false,
        }
    }

    fn step_cycle(&mut self, surrogate: &mut Surrogate<'_, T>, run: &Run<'_, T>) -> bool {
        let criterion = self.cycle.next(surrogate, run, self.published.is_some());
        self.cycled = self.cycle.is_at_start();
        match (criterion, self.published) {
            (None, _) => {
                surrogate.point.assign(surrogate.candidate);
                true
            }
            (Some(criterion), Some(search)) => (search.0)(surrogate, &run.space, criterion, self.storage).is_some(),
            (Some(criterion), None) => surrogate.acquire(run, criterion, T::ONE).is_some(),
        }
    }

    /// The model's minimum near the centre; after a miss, the point with the greatest expected improvement on it.
    fn step_descent(&mut self, surrogate: &mut Surrogate<'_, T>, run: &Run<'_, T>, centre: usize) -> bool {
        if (self.radius < T::of(LEAST_RADIUS) && self.missed)
            || surrogate.nearest_better(centre).is_some_and(|(_, gap)| gap < self.radius)
        {
            return false;
        }
        let criterion = surrogate.improvement((centre, surrogate.model.targets(0).at(centre)));
        (!self.missed && surrogate.take_minimum(run, self.radius, self.radius * T::of(0.1)))
            || surrogate.acquire(run, criterion, self.radius).is_some()
    }
}

impl<T: Real> Strategy<T> for RbfStrategy<'_, T> {
    const KIND: u32 = 2;
    const REVISION: u32 = 1;
    const LINEAR_TAIL: bool = true;

    fn reset(&mut self) {
        (self.cycle, self.scouts, self.cycled, self.radius, self.missed) = (Cycle::default(), 0, false, T::ZERO, false);
    }

    fn design(&self, dim: usize) -> (Design, usize) {
        (self.design, dim + 2)
    }

    fn fit(&mut self, surrogate: &mut Surrogate<'_, T>, run: &mut Run<'_, T>) {
        let shaping = if self.published.is_some() { Shaping::Median } else { Shaping::Likeliest };
        surrogate.fit(run, shaping);
        if run.space.is_noisy() && surrogate.refit_is_due() {
            surrogate.likelihood(&run.space, false).fit_noise(&mut surrogate.model);
            surrogate.fit(run, shaping);
        }
    }

    fn choose(&mut self, surrogate: &mut Surrogate<'_, T>, run: &mut Run<'_, T>) -> Choice {
        self.fit(surrogate, run);
        if self.published.is_none() && !run.space.is_noisy() {
            if core::mem::take(&mut self.cycled)
                && surrogate.centre().is_none()
                && let Some(start) = surrogate.start(T::of(0.7))
            {
                surrogate.set_mark(start, Mark::Centre);
                (self.radius, self.missed) = (T::of(FIRST_RADIUS), false);
            }
            if let Some(centre) = surrogate.centre() {
                if self.step_descent(surrogate, run, centre) {
                    return Choice::Point(DESCENT);
                }
                surrogate.set_mark(centre, Mark::Spent);
                self.scouts = 2 * (run.space.dim() as u32 + 1);
            }
            if self.scouts > 0 && surrogate.scout(&run.space, T::of(0.7)) {
                self.scouts -= 1;
                return Choice::Point(UNTRACKED);
            }
        }
        if self.step_cycle(surrogate, run) { Choice::Point(UNTRACKED) } else { Choice::None }
    }

    fn observe(&mut self, surrogate: &mut Surrogate<'_, T>, run: &Run<'_, T>, row: usize, tag: u32) {
        let Some(centre) = surrogate.centre().filter(|_| tag == DESCENT) else { return };
        let samples = &surrogate.model.samples;
        let length = (0..samples.dim).fold(T::ZERO, |most, axis| {
            (samples.coordinate(row, axis) - samples.coordinate(centre, axis)).abs().at_least(most)
        });
        self.missed = !surrogate.advance(centre, row);
        self.radius = if self.missed {
            // It takes about d + 1 misses to show that no direction leads down.
            self.radius * (T::of(-1.5) / T::count(run.space.dim() + 1)).exp()
        } else {
            (T::TWO * length).within(self.radius * T::of(0.7), T::of(2.0 * FIRST_RADIUS))
        };
    }

    fn describe(&self, out: &mut Writer<'_>) {
        out.words(&self.design.label());
        out.word(self.published.is_some().into());
    }
}
