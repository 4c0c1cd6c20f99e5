//! What the solvers with a model share: their points, the fit, the first design, and the search for a candidate.
//!
//! A solver adds a [`Strategy`], which says what to look for next.

mod acquire;
mod basins;
mod criterion;
mod design;
mod fit;
mod forget;
mod novelty;
mod search;
mod warp;

pub(crate) use basins::Mark;
pub(crate) use criterion::Criterion;
pub use design::Design;
pub(crate) use fit::Shaping;
pub(crate) use search::{Choice, ModelSearch, Strategy};
pub(crate) use warp::{Warp, ln_1p};

use self::novelty::Dropped;
use crate::Real;
use crate::linalg::bfgs::Bfgs;
use crate::math::random::Random;
use crate::math::slice::Total;
use crate::model::{Kriging, Layout, Probe, Profile};
use crate::run::Outcome;
use crate::snapshot::{Persist, Reader, Writer};
use crate::space::Space;
use crate::storage::{Arena, Shape, as_words, total, words};

/// The greatest capacity, and the greatest that is taken by default.
pub(crate) const MOST_POINTS: usize = 16_384;
const MOST_BY_DEFAULT: usize = 1000;

/// A sample's fields are the value, the constraints, the violation, its [`Mark`] and, with noise, the point as
/// it was given, since any sample may become the recommendation.
pub(crate) struct Surrogate<'a, T> {
    pub(crate) model: Kriging<'a, T>,
    pub(crate) probe: Probe<'a, T>,
    pub(crate) random: Random,
    pub(crate) bfgs: Bfgs<'a, T>,
    /// The transform of the values, and the constraints' limits under theirs, as last fitted.
    pub(crate) warp: Warp<T>,
    limits: &'a mut [[T; 2]],
    dropped: Dropped<'a>,
    /// How far the first design has come.
    designed: u32,
    /// Results since θ and the noise were fitted.
    unfitted: u32,

    /// The point to ask for.
    pub(crate) point: &'a mut [T],
    /// The point that a search is centred on.
    pub(crate) anchor: &'a mut [T],
    /// The point being looked at, and the best of its kind so far.
    pub(crate) candidate: &'a mut [T],
    leader: &'a mut [T],
    /// Scratch: a point in the user's terms, and the variables of the likelihood.
    pub(crate) x: &'a mut [T],
    logs: &'a mut [T],
}

impl<'a, T: Real> Surrogate<'a, T> {
    const fn layout(shape: &Shape, linear_tail: bool) -> Layout {
        let Shape { dim, capacity, constraints, params, noisy, .. } = *shape;
        let fields = constraints + 3 + if noisy { params } else { 0 };
        Layout { dim, capacity, outputs: 1 + constraints, fields, tail: if linear_tail { dim + 1 } else { 1 } }
    }

    const fn lens(shape: &Shape) -> [usize; 9] {
        let Shape { dim, params, constraints, .. } = *shape;
        [Bfgs::<T>::len(dim + 1), 2 * constraints, words::<T>(Dropped::WORDS), dim, dim, dim, dim, params, dim + 1]
    }

    const fn len(shape: &Shape, linear_tail: bool) -> usize {
        let layout = Self::layout(shape, linear_tail);
        total([total(Kriging::<T>::lens(&layout)), total(Probe::<T>::lens(&layout)), total(Self::lens(shape))])
    }

    #[inline(always)]
    fn new(space: &Space<'_, T>, shape: &Shape, profile: Profile<T>, arena: &mut Arena<'a, T>) -> Self {
        let layout = Self::layout(shape, matches!(profile, Profile::Radial(_)));
        let [bfgs, limits, dropped, point, anchor, candidate, leader, x, logs] = arena.take(Self::lens(shape));
        Self {
            model: Kriging::new(space, &layout, profile, arena),
            probe: Probe::new(&layout, arena),
            random: Random::default(),
            bfgs: Bfgs::new(shape.dim + 1, bfgs),
            warp: Warp::between(T::ZERO, T::ONE),
            limits: limits.as_chunks_mut().0,
            dropped: Dropped::new(as_words(dropped, Dropped::WORDS)),
            designed: 0,
            unfitted: 0,
            point,
            anchor,
            candidate,
            leader,
            x,
            logs,
        }
    }

    fn reset(&mut self, seed: u64) {
        self.model.reset();
        self.dropped.reset();
        self.warp = Warp::between(T::ZERO, T::ONE);
        (self.random, self.designed, self.unfitted) = (Random::new(seed), 0, 0);
    }

    pub(crate) fn value(&self, row: usize) -> T {
        self.model.samples.field(row, 0)
    }

    pub(crate) fn violation(&self, row: usize) -> T {
        self.model.samples.field(row, self.model.outputs)
    }

    /// One parameter of a sample, in the user's terms.
    fn param(&self, space: &Space<'_, T>, row: usize, param: usize) -> T {
        if space.is_noisy() {
            return self.model.samples.field(row, self.model.outputs + 2 + param);
        }
        space.param_at(param, |along, axis| axis.value(self.model.samples.coordinate(row, along)))
    }

    /// Whether one result is better than another: less violating, or else lower.
    pub(crate) fn beats(&self, row: usize, other: usize) -> bool {
        let (own, theirs) = (self.violation(row), self.violation(other));
        own < theirs || (own == theirs && self.value(row) < self.value(other))
    }

    /// The row of the best result, and its target. With noise the fitted model decides.
    pub(crate) fn incumbent(&self, space: &Space<'_, T>) -> (usize, T) {
        let rows = 1..self.model.samples.fitted;
        if !space.is_noisy() {
            let best = rows.fold(0, |best, row| if self.beats(row, best) { row } else { best });
            return (best, self.model.targets(0).at(best));
        }
        let key = |row| (self.violation(row), self.model.smoothed(row));
        let best = rows.fold(0, |best, row| if key(row) < key(best) { row } else { best });
        (best, self.model.smoothed(best))
    }

    /// Anchors the next search at a sample.
    pub(crate) fn anchor_at(&mut self, row: usize) {
        self.model.samples.copy_point(row, self.anchor);
    }

    /// Adds the point, which is `x` in the user's terms, as an open trial. There must be room.
    fn open(&mut self, space: &Space<'_, T>, x: &[T]) -> usize {
        let row = self.model.samples.len;
        self.model.push_open(self.point);
        self.set_mark(row, Mark::Fresh);
        self.keep_as_given(space, row, x);
        row
    }

    fn keep_as_given(&mut self, space: &Space<'_, T>, row: usize, x: &[T]) {
        for (param, &value) in x.iter().enumerate().filter(|_| space.is_noisy()) {
            self.model.samples.set_field(row, self.model.outputs + 2 + param, value);
        }
    }

    /// Records the result of an open row, and returns the row that the sample has then.
    fn close(&mut self, row: usize, outcome: &Outcome<'_, T>) -> usize {
        let samples = &mut self.model.samples;
        samples.set_field(row, 0, outcome.value);
        if outcome.failed() {
            return row;
        }
        outcome.constraints.iter().enumerate().for_each(|(index, &value)| samples.set_field(row, 1 + index, value));
        samples.set_field(row, self.model.outputs, outcome.violation);
        self.model.promote(row);
        self.unfitted = self.unfitted.saturating_add(1);
        self.model.samples.fitted - 1
    }

    fn save(&self, out: &mut Writer<'_>) {
        self.model.save(out);
        self.warp.save(out);
        self.random.save(out);
        self.dropped.save(out);
        out.words(&[self.designed, self.unfitted]);
    }

    fn load(&mut self, input: &mut Reader<'_>) {
        self.model.load(input);
        self.warp.load(input);
        self.random.load(input);
        self.dropped.load(input);
        self.designed = input.count(1 << 31) as u32;
        self.unfitted = input.count(1 << 27) as u32;
    }
}
