//! What a solver with a model knows: its samples, the fit to them, and what those say of any other
//! point.
//!
//! Each routine takes its point as an argument. The scratch is private, and holds nothing between
//! calls.

mod basins;
mod criterion;
mod dropped;
mod fit;
mod forget;
mod gain;
mod neighbours;
mod noise;
mod noisy_limits;
mod objectives;
mod outlook;
mod price;
pub(crate) mod transforms;
mod undo;

pub(crate) use basins::Mark;
pub(crate) use criterion::Criterion;
pub(crate) use fit::FitLayout;
pub(crate) use gain::Gain;
pub(crate) use noise::Estimate;
pub(crate) use objectives::Warps;
pub(crate) use price::Pricing;
pub(crate) use undo::checkpoint_len;

use self::criterion::Cost;
use self::dropped::Dropped;
use crate::math::{Real, Total};
use crate::model::{
    Kriging, KrigingLayout, KrigingState, ModelShape, Profile, Samples, Warp, Workspace,
    WorkspaceLayout,
};
use crate::options::Options;
use crate::pace::Pace;
use crate::run::{Column, Outcome};
use crate::space::Space;
use crate::storage::{Shape, as_words, as_words_mut, layout, words};
use crate::stream::{Persist, Reader, Writer};
use crate::tuning::likelihood::FIRST_RBF_NOISE;

/// Chooses the transform of the values for a fit.
pub(crate) type Transform<T> = fn(&mut Surrogate<'_, T>) -> Warp<T>;

/// Where a sample's fields are. They begin with the outputs: the value and the constraints.
#[derive(Clone, Copy)]
struct Fields {
    outputs: usize,
}

impl Fields {
    const VALUE: usize = 0;

    const fn violation(self) -> usize {
        self.outputs
    }

    const fn mark(self) -> usize {
        self.outputs + 1
    }

    /// With noise any sample may become the recommendation, so its point is also kept as it was
    /// given.
    const fn given(self, param: usize) -> usize {
        self.outputs + 2 + param
    }

    /// Whether one result is better than another: less violating, or else lower.
    fn beats<T: Real>(self, samples: &Samples<'_, T>, row: usize, other: usize) -> bool {
        let (own, theirs) =
            (samples.field(row, self.violation()), samples.field(other, self.violation()));
        own < theirs
            || (own == theirs
                && samples.field(row, Self::VALUE) < samples.field(other, Self::VALUE))
    }
}

/// What a strategy needs of the model's storage beyond the usual.
#[derive(Clone, Copy)]
pub(crate) struct Extras {
    /// Whether its kernels may need a linear tail.
    pub(crate) linear_tail: bool,
    /// Numbers of its own for each sample, which are infinite at first.
    pub(crate) notes: u8,
}

impl Extras {
    pub(crate) const NONE: Self = Self { linear_tail: false, notes: 0 };
}

pub(crate) const fn model_shape(
    shape: &Shape,
    Extras { linear_tail, notes }: Extras,
) -> ModelShape {
    let Shape { dim, capacity, constraints, params, noisy, .. } = *shape;
    let outputs = 1 + constraints;
    let fields = Fields { outputs }.given(if noisy { params } else { 0 }) + notes as usize;
    ModelShape { dim, capacity, outputs, fields, tail: if linear_tail { dim + 1 } else { 1 } }
}

layout! {
    pub(crate) struct SurrogateLayout {
        model: KrigingLayout,
        /// Each constraint's limits under its transform, as last fitted.
        limits,
        /// How far inside its limits the search aims, for a constraint that is noisy.
        backoffs,
        dropped,
        workspace: WorkspaceLayout,
        /// Scratch: a point in the cube, and one in the user's terms.
        u,
        x,
    }
}

impl SurrogateLayout<usize> {
    #[inline(always)]
    pub(crate) const fn of<T: Real>(shape: &Shape, model: &ModelShape) -> Self {
        Self {
            model: KrigingLayout::of::<T>(model),
            limits: 2 * shape.constraints,
            backoffs: shape.constraints,
            dropped: words::<T>(Dropped::WORDS),
            workspace: WorkspaceLayout::of(model),
            u: shape.dim,
            x: shape.params,
        }
    }
}

type Infeasibility<T> = fn([T; 2], T, T) -> Cost<T>;
type BrokenLinear<T> = fn(&Space<'_, T>, &[T]) -> Option<usize>;
type Repair<T> = fn(&Space<'_, T>, &mut [T], &mut [T], Pace<'_>) -> bool;
type LinearPenalty<T> = fn(&Space<'_, T>, &[T], &mut [T], T, &mut [T]) -> T;
type JudgeLimits<T> = fn(&mut Surrogate<'_, T>, usize, &Options<T>);
type BestSmoothed<T> = fn(&Surrogate<'_, T>) -> (usize, T);

/// The optional parts: code that only some runs need.
#[derive(Clone, Copy)]
struct Parts<T> {
    fit_constraints: Option<fn(&mut Surrogate<'_, T>)>,
    infeasibility: Option<Infeasibility<T>>,
    broken_linear: Option<BrokenLinear<T>>,
    repair: Option<Repair<T>>,
    linear_penalty: Option<LinearPenalty<T>>,
    believe_open: Option<fn(&mut Surrogate<'_, T>, T) -> T>,
    best_smoothed: Option<BestSmoothed<T>>,
    judge_limits: Option<JudgeLimits<T>>,
}

#[derive(Clone, Copy)]
struct Progress<T> {
    /// The transform of the values, as last fitted.
    warp: Warp<T>,
    /// Results since θ and the noise were fitted.
    unfitted: u32,
}

/// The numbers that are kept outside the storage.
#[derive(Clone, Copy)]
pub(crate) struct SurrogateState<T> {
    pub(crate) model: KrigingState<T>,
    parts: Parts<T>,
    progress: Progress<T>,
    dropped: u32,
}

impl<T: Real> SurrogateState<T> {
    /// Its view has to be [`reset`](Surrogate::reset) first.
    #[inline(always)]
    pub(crate) fn new(shape: &Shape, profile: Profile<T>, may_be_noisy: bool) -> Self {
        let (costly, linear) = (shape.constraints > 0, shape.linear > 0);
        let parts = Parts {
            fit_constraints: costly.then_some(|surrogate| surrogate.fit_constraints()),
            infeasibility: costly.then_some(criterion::infeasibility),
            broken_linear: linear.then_some(|space, x| space.broken_linear(x)),
            repair: linear.then_some(|space, u, x, pace| space.repair(u, x, pace)),
            linear_penalty: linear.then_some(|space, u, x, weight, gradient| {
                space.linear_penalty(u, x, weight, gradient)
            }),
            believe_open: (shape.open > 1)
                .then_some(|surrogate, best| surrogate.believe_open(best)),
            best_smoothed: may_be_noisy.then_some(|surrogate| surrogate.best_smoothed()),
            judge_limits: (costly && may_be_noisy)
                .then_some(|surrogate, row, options| surrogate.judge_limits(row, options)),
        };
        Self {
            model: KrigingState::new(profile),
            parts,
            progress: Progress { warp: Warp::spanning(&[]), unfitted: 0 },
            dropped: 0,
        }
    }

    /// The columns of the strategy's notes.
    pub(crate) fn notes<'a>(
        shape: &ModelShape,
        buffers: &SurrogateLayout<&'a [T]>,
        count: usize,
    ) -> &'a [T] {
        let samples: &'a [T] = buffers.model.samples;
        samples.span((shape.dim + shape.fields - count) * shape.capacity, count * shape.capacity)
    }

    /// Whether a row has been told.
    pub(crate) fn holds_result(
        &self,
        shape: &ModelShape,
        buffers: &SurrogateLayout<&[T]>,
        row: usize,
    ) -> bool {
        buffers.model.samples.at((shape.dim + Fields::VALUE) * shape.capacity + row) != T::INFINITY
    }

    /// One number of a row that has been told.
    pub(crate) fn number(
        &self,
        space: &Space<'_, T>,
        shape: &ModelShape,
        buffers: &SurrogateLayout<&[T]>,
        row: usize,
        column: Column,
    ) -> T {
        let cell = |column: usize| buffers.model.samples.at(column * shape.capacity + row);
        match column {
            Column::Param(param) if space.is_noisy() => {
                cell(shape.dim + Fields { outputs: shape.outputs }.given(param))
            }
            Column::Param(param) => space.param_at(param, |along, axis| axis.value(cell(along))),
            Column::Output(output) if row < self.model.counts.fitted => cell(shape.dim + output),
            Column::Output(_) => T::NAN,
        }
    }

    /// `between` are the two parts of the sampler's state, which lie among these.
    pub(crate) fn save(
        &self,
        shape: &ModelShape,
        buffers: &SurrogateLayout<&[T]>,
        between: [&dyn Persist; 2],
        out: &mut Writer<'_>,
    ) {
        self.model.save(shape, &buffers.model, out);
        self.progress.warp.save(out);
        between[0].save(out);
        out.words(as_words(buffers.dropped, Dropped::WORDS));
        out.word(self.dropped);
        between[1].save(out);
        out.word(self.progress.unfitted);
    }
}

/// The samples and the model, in their storage.
pub(crate) struct Surrogate<'a, T> {
    pub(crate) space: Space<'a, T>,
    pub(crate) model: Kriging<'a, T>,
    parts: &'a Parts<T>,
    progress: &'a mut Progress<T>,
    limits: &'a mut [[T; 2]],
    pub(crate) backoffs: &'a mut [T],
    dropped: Dropped<'a>,
    workspace: Workspace<'a, T>,
    u: &'a mut [T],
    x: &'a mut [T],
}

impl<'a, T: Real> Surrogate<'a, T> {
    #[inline(always)]
    pub(crate) fn view(
        state: &'a mut SurrogateState<T>,
        space: &Space<'a, T>,
        shape: &ModelShape,
        buffers: SurrogateLayout<&'a mut [T]>,
        pace: Pace<'a>,
    ) -> Self {
        Self {
            space: *space,
            model: Kriging::view(&mut state.model, shape, buffers.model, pace),
            parts: &state.parts,
            progress: &mut state.progress,
            limits: buffers.limits.as_chunks_mut().0,
            backoffs: buffers.backoffs,
            dropped: Dropped::view(
                &mut state.dropped,
                as_words_mut(buffers.dropped, Dropped::WORDS),
            ),
            workspace: Workspace::view(buffers.workspace),
            u: buffers.u,
            x: buffers.x,
        }
    }

    /// Forgets everything, whatever the storage holds.
    pub(crate) fn reset(&mut self) {
        self.model.reset(&self.space);
        self.forget_the_rest();
    }

    /// Forgets a result. It has had a say in θ and the noise, so they are due to be fitted again.
    pub(crate) fn take_back(&mut self, row: usize) {
        self.model.remove(row);
        self.progress.unfitted = self.samples().fitted() as u32;
        // An RBF finds its noise quickly from the usual start, and slowly from a wild result's.
        if self.model.smooths() && self.model.covariance.profile.is_radial() {
            self.model.smooth(T::of(FIRST_RBF_NOISE));
        }
    }

    /// Forgets all but the failures, θ and the noise.
    pub(crate) fn start_over(&mut self) {
        self.model.keep_failures();
        self.forget_the_rest();
    }

    #[inline(always)]
    fn forget_the_rest(&mut self) {
        self.dropped.reset();
        self.backoffs.fill(T::ZERO);
        *self.progress = Progress { warp: Warp::between(T::ZERO, T::ONE), unfitted: 0 };
    }

    #[inline(always)]
    fn fields(&self) -> Fields {
        Fields { outputs: self.model.outputs() }
    }

    #[inline(always)]
    pub(crate) fn samples(&self) -> &Samples<'a, T> {
        &self.model.samples
    }

    /// The samples, and the loan of two vectors as long as they are many.
    pub(crate) fn samples_with_scratch(&mut self) -> (&Samples<'a, T>, (&mut [T], &mut [T])) {
        (&self.model.samples, self.workspace.two_vectors(self.model.samples.len()))
    }

    /// Which of a sample's fields holds one of the strategy's notes.
    pub(crate) fn note_field(&self, note: usize) -> usize {
        self.fields().given(if self.space.is_noisy() { self.space.params() } else { 0 }) + note
    }

    pub(crate) fn note(&self, row: usize, note: usize) -> T {
        self.samples().field(row, self.note_field(note))
    }

    pub(crate) fn set_note(&mut self, row: usize, note: usize, value: T) {
        self.model.samples.set_field(row, self.note_field(note), value);
    }

    /// The transform of the values, as last fitted.
    pub(crate) fn warp(&self) -> &Warp<T> {
        &self.progress.warp
    }

    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(crate) fn value(&self, row: usize) -> T {
        self.samples().field(row, Fields::VALUE)
    }

    pub(crate) fn violation(&self, row: usize) -> T {
        self.samples().field(row, self.fields().violation())
    }

    pub(crate) fn set_violation(&mut self, row: usize, violation: T) {
        self.model.samples.set_field(row, self.fields().violation(), violation);
    }

    /// Whether one result is better than another: less violating, or else lower.
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(crate) fn beats(&self, row: usize, other: usize) -> bool {
        self.fields().beats(self.samples(), row, other)
    }

    /// The row of the best result as measured.
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(crate) fn best_row(&self) -> usize {
        (1..self.samples().fitted())
            .fold(0, |best, row| if self.beats(row, best) { row } else { best })
    }

    /// The row of the best result, and its target. With noise the fitted model decides.
    pub(crate) fn incumbent(&self) -> (usize, T) {
        self.model.pace.pause();
        if let Some(best_smoothed) = self.parts.best_smoothed.filter(|_| self.is_noisy()) {
            return best_smoothed(self);
        }
        let best = self.best_row();
        (best, self.model.targets(0).at(best))
    }

    /// Adds the point `u`, which is `x` in the user's terms, as an open trial. There must be room.
    pub(crate) fn open(&mut self, u: &[T], x: &[T]) -> usize {
        let row = self.samples().len();
        self.model.push_open(u);
        self.set_mark(row, Mark::Fresh);
        self.keep_as_given(row, x);
        row
    }

    fn keep_as_given(&mut self, row: usize, x: &[T]) {
        if self.space.is_noisy() {
            let fields = self.fields();
            x.iter()
                .enumerate()
                .for_each(|(param, &x)| self.model.samples.set_field(row, fields.given(param), x));
        }
    }

    /// The row of the open trial at `x`. Rows move as others are told or dropped, so it is found by
    /// its point.
    pub(crate) fn find_open(&mut self, x: &[T]) -> Option<usize> {
        let samples = &self.model.samples;
        let squares = self.workspace.vector(samples.len());
        self.space.encode(x, self.u);
        samples.distances(self.u, squares);
        let open = (samples.fitted()..samples.len()).filter(|&row| samples.is_open(row));
        let row =
            open.reduce(|best, row| if squares.at(row) < squares.at(best) { row } else { best })?;
        // With noise, open trials can be too close to tell apart in the cube.
        self.keep_as_given(row, x);
        Some(row)
    }

    /// Records the result of an open row, and returns the row that the sample has then.
    pub(crate) fn close(&mut self, row: usize, outcome: &Outcome<'_, T>) -> usize {
        let (fields, samples) = (self.fields(), &mut self.model.samples);
        samples.set_field(row, Fields::VALUE, outcome.value);
        if outcome.failed() {
            return row;
        }
        outcome
            .constraints
            .iter()
            .zip(1..)
            .for_each(|(&value, output)| samples.set_field(row, output, value));
        samples.set_field(row, fields.violation(), outcome.violation);
        self.model.promote(row);
        self.progress.unfitted = self.progress.unfitted.saturating_add(1);
        self.samples().fitted() - 1
    }

    /// Reads what [`SurrogateState::save`] wrote.
    pub(crate) fn load(&mut self, between: [&mut dyn Persist; 2], input: &mut Reader<'_>) {
        self.model.load(input);
        self.progress.warp.load(input);
        between[0].load(input);
        self.dropped.load(input);
        between[1].load(input);
        // `refit_is_due` multiplies it.
        self.progress.unfitted = input.count(1 << 27) as u32;
    }
}
