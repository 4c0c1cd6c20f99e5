//! The part in which the solvers with a model differ.

use crate::answer::Stop;
use crate::error::Error;
use crate::math::Real;
use crate::run::{Alarm, Run, UNTRACKED};
use crate::sampler::Sampler;
use crate::space::Space;
use crate::storage::Shape;
use crate::stream::{Reader, Writer};
use crate::surrogate::{Estimate, Surrogate};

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
    /// Whether its kernels may need a linear tail.
    const LINEAR_TAIL: bool;
    /// Whether it looks for noise that was not declared.
    const NOTICES_NOISE: bool = false;
    /// Whether it chooses every point itself, with no design and no filling of gaps, and may raise
    /// an alarm.
    const IS_SAFE: bool = false;

    fn reset(&mut self, shape: &Shape, storage: &mut [T]);
    /// Brings the model up to date. It has at least two results.
    fn fit(&mut self, surrogate: &mut Surrogate<'_, T>, storage: &mut [T]);
    fn choose(
        &mut self,
        sampler: &mut Sampler<'_, T>,
        run: &Run<'_, T>,
        storage: &mut [T],
    ) -> Choice;
    /// Sees a new result, or a failure if the row is not among the fitted ones.
    fn observe(
        &mut self,
        _surrogate: &mut Surrogate<'_, T>,
        _storage: &mut [T],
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
