//! The part in which the solvers with a model differ.

use crate::answer::Stop;
use crate::error::Error;
use crate::math::Real;
use crate::run::{Alarm, Run, UNTRACKED};
use crate::sampler::Sampler;
use crate::space::{Returns, Space};
use crate::storage::Shape;
use crate::stream::{Reader, Writer};
use crate::surrogate::{Estimate, Extras, Surrogate};

/// The tags of a point that the user gave, and of a result.
pub(crate) const FIRST: u32 = UNTRACKED - 1;
pub(crate) const KNOWN: u32 = UNTRACKED - 2;

/// A strategy's answer.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Choice {
    /// The sampler's point is the one, and its result should come back with this tag.
    Point(u32),
    /// The model has nothing to offer.
    None,
    Stop(Stop),
}

/// What a solver looks for next. `storage` is always the strategy's own part.
pub(crate) trait Strategy<T: Real>: Clone + Sync {
    const KIND: u32;
    const REVISION: u32;
    const OLDEST_STATE: u32;
    const EXTRAS: Extras = Extras::NONE;
    /// Unless that is a value, it has to [`conclude`](Self::conclude).
    const RETURNS: Returns = Returns::Value;
    /// Whether it looks for noise that was not declared.
    const NOTICES_NOISE: bool = false;
    /// Whether it chooses every point itself, with no design and no filling of gaps, and may raise
    /// an alarm.
    const IS_SAFE: bool = false;

    fn reset(&mut self, shape: &Shape, storage: &mut [T]);
    /// Brings the model up to date. It has at least two results.
    fn fit(&mut self, surrogate: &mut Surrogate<'_, T>, storage: &mut [T]);
    fn choose<'s>(
        &mut self,
        sampler: &mut Sampler<'s, T>,
        run: &Run<'_, T>,
        storage: &'s mut [T],
    ) -> Choice;
    /// Takes the residuals of a new result, before it is observed.
    fn keep_residuals(
        &mut self,
        _surrogate: &mut Surrogate<'_, T>,
        _storage: &mut [T],
        _row: usize,
        _residuals: &[T],
    ) {
    }
    /// Sees a new result, or a failure if the row is not among the fitted ones.
    fn observe<'s>(
        &mut self,
        _surrogate: &mut Surrogate<'s, T>,
        _storage: &'s mut [T],
        _row: usize,
        _tag: u32,
    ) {
    }

    /// Under noise, the result to recommend if the strategy knows better than the model does.
    fn recommend(
        &mut self,
        _surrogate: &mut Surrogate<'_, T>,
        _storage: &mut [T],
    ) -> Option<Estimate<T>> {
        None
    }

    /// Brings its findings up to date, after the recommendation.
    fn conclude(
        &mut self,
        _surrogate: &mut Surrogate<'_, T>,
        _run: &mut Run<'_, T>,
        _storage: &mut [T],
    ) {
    }
    /// The same after a restore, which may have brought only the results.
    fn resume(
        &mut self,
        _surrogate: &mut Surrogate<'_, T>,
        _run: &mut Run<'_, T>,
        _storage: &mut [T],
    ) {
    }
    /// Those findings, from its notes on the samples or from its storage.
    fn findings<'a>(&self, _shape: &Shape, _notes: &'a [T], _storage: &'a [T]) -> &'a [T] {
        &[]
    }
    /// Hears that a result has been taken back.
    fn forget(&mut self, _surrogate: &mut Surrogate<'_, T>) {}
    /// The sample to drop from a full model.
    #[inline(always)]
    fn least_useful(surrogate: &mut Surrogate<'_, T>, best_x: &[T]) -> Option<usize> {
        surrogate.least_useful(best_x)
    }

    /// These three are as in [`Search`].
    #[inline(always)]
    fn take_alarm(&mut self) -> Option<Alarm> {
        None
    }
    fn start_over(&mut self, run: &mut Run<'_, T>, storage: &mut [T]) -> bool {
        self.reset(run.space.shape(), storage);
        run.ledger.tally.best.value.finite()
    }
    fn limit_step(
        &mut self,
        _space: &Space<'_, T>,
        _storage: &mut [T],
        _parameter: usize,
        _most: T,
    ) -> Result<(), Error> {
        Err(Error::NotSafe)
    }

    /// Keeps what outlasts a call in its storage, or `recalls` that.
    fn checkpoint(_shape: &Shape, _storage: &mut [T], _recalls: bool) {}
    /// Writes the settings that affect the points.
    fn describe(&self, out: &mut Writer<'_>);
    fn save(&self, shape: &Shape, storage: &[T], out: &mut Writer<'_>);
    fn load(&mut self, shape: &Shape, storage: &mut [T], input: &mut Reader<'_>);
}
