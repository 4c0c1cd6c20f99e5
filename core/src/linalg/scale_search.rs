//! A pattern search in one positive variable, for a cost that is too dear to minimize closely.

use crate::math::Real;

/// Evaluations beyond the start.
const STEPS: usize = 4;

/// Multiplies `best`, which costs `least`, by `factor` for as long as that lowers the cost, or
/// else divides it. The result stays within the range.
#[inline(never)]
pub(crate) fn best_scale<T: Real>(
    (mut best, mut least): (T, T),
    mut factor: T,
    (low, high): (T, T),
    cost: &mut dyn FnMut(T) -> T,
) -> T {
    for step in 0..STEPS {
        let trial = (best * factor).within(low, high);
        let found = cost(trial);
        if found < least {
            (best, least) = (trial, found);
        } else if step == 0 {
            factor = T::ONE / factor;
        } else {
            break;
        }
    }
    best
}
