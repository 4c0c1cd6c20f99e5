//! The paper's search for the least −log h_n: DIRECT, for 500 evaluations.

use crate::direct::DirectSearch;
use crate::math::{Real, Total};
use crate::options::Options;
use crate::pace::Pace;
use crate::run::Driver;
use crate::sampler::Sampler;
use crate::space::Definition;
use crate::storage::Shape;
use crate::surrogate::Criterion;

const EVALUATIONS: u32 = 500;

const fn shape(dim: usize) -> Shape {
    let capacity = EVALUATIONS as usize + 1;
    Shape {
        params: dim,
        dim,
        constraints: 0,
        linear: 0,
        open: 1,
        first: 0,
        capacity,
        noisy: false,
        is_rationed: false,
        residuals: 0,
    }
}

pub(super) const fn storage_len<T: Real>(dim: usize) -> usize {
    DirectSearch::<T>::storage_len(&shape(dim))
}

/// Chooses the best point that DIRECT finds, if any can be asked for.
pub(super) fn search<T: Real>(
    sampler: &mut Sampler<'_, T>,
    criterion: Criterion<T>,
    storage: &mut [T],
) -> Option<()> {
    let (surrogate, point) = sampler.selected();
    let shape = shape(point.len());
    let search = DirectSearch::new(&shape, false, T::JONES_EPSILON);
    let mut direct =
        Driver::over(Definition::cube(shape, storage), &Options::new(EVALUATIONS), search, storage);
    let mut appraise = |x: &[T], _: &mut [T]| {
        point.assign(x);
        surrogate.appraise(criterion, point)
    };
    direct.minimize(storage, Pace::NONE, &mut [], &mut appraise).ok()?;
    point.assign(direct.incumbent(storage, true)?.x());
    surrogate.repair(point).then_some(())
}
