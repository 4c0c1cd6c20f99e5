//! The paper's search for the least −log h_n: DIRECT, for 500 evaluations.

use crate::direct::DirectSearch;
use crate::math::slice::Total;
use crate::run::{Driver, Ledger, Run};
use crate::space::Space;
use crate::storage::{Arena, Shape};
use crate::surrogate::{Criterion, Surrogate};
use crate::{Ask, DirectSettings, Options, Real};

const EVALUATIONS: u32 = 500;

/// The type of [`search`].
pub(super) type Search<T> = fn(&mut Surrogate<'_, T>, &Space<'_, T>, Criterion<T>, &mut [T]) -> Option<()>;

const fn shape(dim: usize) -> Shape {
    let capacity = EVALUATIONS as usize + 1;
    Shape { params: dim, dim, constraints: 0, linear: 0, open: 1, first: 0, capacity, noisy: false }
}

pub(super) const fn storage_len<T: Real>(dim: usize) -> usize {
    Driver::<T, DirectSearch<'_, T>>::len(&shape(dim), DirectSearch::<T>::len(&shape(dim)))
}

/// Sets the surrogate's point to the best that DIRECT finds, if any can be asked for.
pub(super) fn search<T: Real>(
    surrogate: &mut Surrogate<'_, T>,
    space: &Space<'_, T>,
    criterion: Criterion<T>,
    storage: &mut [T],
) -> Option<()> {
    let shape = shape(space.dim());
    let arena = &mut Arena::new(storage, storage_len::<T>(shape.dim)).ok()?;
    let cube = Space::cube(&shape, arena).ok()?;
    let search = DirectSearch::new(&cube, &shape, &DirectSettings::new(), arena);
    let run = Run { space: cube, ledger: Ledger::new(&shape, arena), options: Options::new(EVALUATIONS) };
    let mut direct = Driver::new(run, search, arena);
    while let Ask::Trial { id, x } = direct.ask() {
        surrogate.candidate.assign(x);
        direct.tell(id, surrogate.appraise(space, criterion), &[]).ok()?;
    }
    surrogate.point.assign(direct.incumbent(true)?.x());
    space.repair(surrogate.point, surrogate.x).then_some(())
}
