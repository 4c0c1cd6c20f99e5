//! What a run has found.

use frugalopt_core::{Point, Solver};

use crate::{Handle, Status, pointer, status::status_of};

/// A count: trials told, failed ones included.
pub const FRUGALOPT_COUNT_EVALUATIONS: u32 = 0;
/// A count: trials that failed.
pub const FRUGALOPT_COUNT_FAILED: u32 = 1;
/// A count: results given through frugalopt_add_known.
pub const FRUGALOPT_COUNT_KNOWN: u32 = 2;
/// A count: trials asked for and not yet told.
pub const FRUGALOPT_COUNT_OPEN: u32 = 3;
/// A count: points or boxes forgotten to make room.
pub const FRUGALOPT_COUNT_DROPPED: u32 = 4;
/// A count: times that numerical trouble was worked around.
pub const FRUGALOPT_COUNT_RECOVERIES: u32 = 5;
/// A count: trials that were void or taken back.
pub const FRUGALOPT_COUNT_VOID: u32 = 6;
/// A count: times that the plant has changed, as said or as noticed.
pub const FRUGALOPT_COUNT_CHANGES: u32 = 7;

/// Gives the best point that meets the constraints, or returns FRUGALOPT_STATUS_NONE.
///
/// With a `constraints_len` of 0, the constraints' values are left out.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn frugalopt_best(
    solver: *const Handle,
    x: *mut f32,
    x_len: usize,
    value: *mut f32,
    constraints: *mut f32,
    constraints_len: usize,
) -> Status {
    // SAFETY: the header's contract.
    unsafe { give(solver, |solver| solver.best(), (x, x_len), value, (constraints, constraints_len)) }
}

/// Gives the standard error of frugalopt_best's value, or returns FRUGALOPT_STATUS_NONE if that is no estimate.
///
/// It is one with FRUGALOPT_NOISY, and once frugalopt_auto has noticed noise.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn frugalopt_standard_error(solver: *const Handle, error: *mut f32) -> Status {
    status_of(|| {
        // SAFETY: the header's contract.
        let (best, error) = unsafe { (Handle::open(solver)?.solver().best(), pointer::output(error)?) };
        error.write(best.and_then(|best| best.standard_error()).ok_or(Status::None)?);
        Ok(())
    })
}

/// Like frugalopt_best, while no point meets the constraints: gives the one that comes nearest.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn frugalopt_least_violating(
    solver: *const Handle,
    x: *mut f32,
    x_len: usize,
    value: *mut f32,
    constraints: *mut f32,
    constraints_len: usize,
) -> Status {
    // SAFETY: the header's contract.
    unsafe { give(solver, |solver| solver.least_violating(), (x, x_len), value, (constraints, constraints_len)) }
}

/// # Safety
/// The header's contract.
unsafe fn give(
    solver: *const Handle,
    choose: fn(&dyn Solver<f32>) -> Option<Point<'_, f32>>,
    (x, x_len): (*mut f32, usize),
    value: *mut f32,
    (constraints, constraints_len): (*mut f32, usize),
) -> Status {
    // SAFETY: the caller's promise.
    status_of(|| unsafe {
        let handle = Handle::open(solver)?;
        let (x, value) = (pointer::outputs(x, x_len, handle.param_count)?, pointer::output(value)?);
        let wanted = if constraints_len == 0 { 0 } else { handle.constraint_count };
        let constraints = pointer::outputs(constraints, constraints_len, wanted)?;

        let point = choose(handle.solver()).ok_or(Status::None)?;
        pointer::copy(point.x(), x);
        value.write(point.value());
        pointer::copy(point.constraints(), constraints);
        Ok(())
    })
}

/// Gives one of the counts FRUGALOPT_COUNT_*, over the whole run.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn frugalopt_count(solver: *const Handle, which: u32, count: *mut u32) -> Status {
    status_of(|| {
        // SAFETY: the header's contract.
        let (stats, count) = unsafe { (Handle::open(solver)?.solver().stats(), pointer::output(count)?) };
        count.write(match which {
            FRUGALOPT_COUNT_EVALUATIONS => stats.evaluations,
            FRUGALOPT_COUNT_FAILED => stats.failed,
            FRUGALOPT_COUNT_KNOWN => stats.known,
            FRUGALOPT_COUNT_OPEN => stats.open,
            FRUGALOPT_COUNT_DROPPED => stats.dropped,
            FRUGALOPT_COUNT_RECOVERIES => stats.recoveries,
            FRUGALOPT_COUNT_VOID => stats.void,
            FRUGALOPT_COUNT_CHANGES => stats.changes,
            _ => return Err(Status::BadOption),
        });
        Ok(())
    })
}
