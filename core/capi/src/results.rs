//! What a run has found.

use core::ffi::{c_int, c_void};

use frugalopt_core::Point;

use crate::{
    FRUGALOPT_MAX_CONSTRAINTS, FRUGALOPT_MAX_OBJECTIVES, FRUGALOPT_MAX_PARAMS, Handle, Real, Status,
    operations::Operations, pointer, status::status_of,
};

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

/// Sees one result: a value for each parameter and for each costly constraint, which last only for the call. If the
/// trial failed, the value and the constraints are NaN. Any objectives after the first follow the constraints, but
/// residuals do not. It returns 0 to see the next.
pub type Visit =
    Option<unsafe extern "C" fn(context: *mut c_void, x: *const Real, value: Real, constraints: *const Real) -> c_int>;

/// Gives the best point that meets the constraints, or returns FRUGALOPT_STATUS_NONE.
///
/// With a `constraints_len` of 0, the constraints' values are left out.
#[unsafe(no_mangle)]
#[cfg_attr(feature = "double", unsafe(export_name = "frugalopt_best_f64"))]
pub unsafe extern "C" fn frugalopt_best(
    solver: *const Handle,
    x: *mut Real,
    x_len: usize,
    value: *mut Real,
    constraints: *mut Real,
    constraints_len: usize,
) -> Status {
    // SAFETY: the header's contract.
    unsafe { give(solver, |solver| solver.best(), (x, x_len), value, (constraints, constraints_len)) }
}

/// Gives the standard error of frugalopt_best's value, or returns FRUGALOPT_STATUS_NONE if that is no estimate.
///
/// It is one with FRUGALOPT_NOISY, and once frugalopt_auto has noticed noise.
#[unsafe(no_mangle)]
#[cfg_attr(feature = "double", unsafe(export_name = "frugalopt_standard_error_f64"))]
pub unsafe extern "C" fn frugalopt_standard_error(solver: *const Handle, error: *mut Real) -> Status {
    status_of(|| {
        // SAFETY: the header's contract.
        let (solver, error) = unsafe { (Handle::open(solver)?, pointer::output(error)?) };
        error.write(solver.best().and_then(|best| best.standard_error()).ok_or(Status::None)?);
        Ok(())
    })
}

/// Like frugalopt_best, while no point meets the constraints: gives the one that comes nearest.
#[unsafe(no_mangle)]
#[cfg_attr(feature = "double", unsafe(export_name = "frugalopt_least_violating_f64"))]
pub unsafe extern "C" fn frugalopt_least_violating(
    solver: *const Handle,
    x: *mut Real,
    x_len: usize,
    value: *mut Real,
    constraints: *mut Real,
    constraints_len: usize,
) -> Status {
    // SAFETY: the header's contract.
    unsafe { give(solver, |solver| solver.least_violating(), (x, x_len), value, (constraints, constraints_len)) }
}

/// # Safety
/// The header's contract.
unsafe fn give(
    solver: *const Handle,
    choose: fn(&dyn Operations) -> Option<Point<'_, Real>>,
    (x, x_len): (*mut Real, usize),
    value: *mut Real,
    (constraints, constraints_len): (*mut Real, usize),
) -> Status {
    // SAFETY: the caller's promise.
    status_of(|| unsafe {
        let solver = Handle::open(solver)?;
        let (x, value) = (pointer::outputs(x, x_len, solver.param_count())?, pointer::output(value)?);
        let wanted = if constraints_len == 0 { 0 } else { solver.constraint_count() };
        let constraints = pointer::outputs(constraints, constraints_len, wanted)?;

        let point = choose(&*solver).ok_or(Status::None)?;
        pointer::copy(point.x(), x);
        value.write(point.value());
        pointer::copy(point.constraints(), constraints);
        Ok(())
    })
}

/// Gives one of the counts FRUGALOPT_COUNT_*, over the whole run.
#[unsafe(no_mangle)]
#[cfg_attr(feature = "double", unsafe(export_name = "frugalopt_count_f64"))]
pub unsafe extern "C" fn frugalopt_count(solver: *const Handle, which: u32, count: *mut u32) -> Status {
    status_of(|| {
        // SAFETY: the header's contract.
        let (stats, count) = unsafe { (Handle::open(solver)?.stats(), pointer::output(count)?) };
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

/// Returns FRUGALOPT_STATUS_OK while the run goes on, and one of FRUGALOPT_STATUS_STOP_* once it has ended and no trial
/// is open. Unlike frugalopt_ask, it opens no trial.
#[unsafe(no_mangle)]
#[cfg_attr(feature = "double", unsafe(export_name = "frugalopt_stop_reason_f64"))]
pub unsafe extern "C" fn frugalopt_stop_reason(solver: *const Handle) -> Status {
    // SAFETY: the header's contract.
    status_of(|| unsafe { Handle::open(solver) }?.stop().map_or(Ok(()), |stop| Err(stop.into())))
}

/// Shows `visit` the results in hand, told or known, in no particular order. Those dropped to make room are gone.
#[unsafe(no_mangle)]
#[cfg_attr(feature = "double", unsafe(export_name = "frugalopt_list_results_f64"))]
pub unsafe extern "C" fn frugalopt_list_results(solver: *const Handle, visit: Visit, context: *mut c_void) -> Status {
    // SAFETY: the header's contract.
    status_of(|| unsafe {
        let visit = visit.ok_or(Status::Null)?;
        for trial in Handle::open(solver)?.trials() {
            let x = gather::<FRUGALOPT_MAX_PARAMS>(trial.x());
            let packed = trial.constraints().chain(trial.objectives().skip(1));
            let constraints = gather::<{ FRUGALOPT_MAX_CONSTRAINTS + FRUGALOPT_MAX_OBJECTIVES }>(packed);
            if visit(context, x.as_ptr(), trial.value().unwrap_or(Real::NAN), constraints.as_ptr()) != 0 {
                break;
            }
        }
        Ok(())
    })
}

/// Unlike `collect`, it cannot panic.
pub(crate) fn gather<const MOST: usize>(numbers: impl Iterator<Item = Real>) -> [Real; MOST] {
    let mut gathered = [0.0; MOST];
    gathered.iter_mut().zip(numbers).for_each(|(to, number)| *to = number);
    gathered
}
