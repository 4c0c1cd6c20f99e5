//! The calls for least squares.

use frugalopt_core::sum_of_squares;

use crate::{Handle, Real, Status, pointer, status::status_of};

/// With frugalopt_least_squares, answers a trial with its residuals, and a value for each costly constraint. NaN or an
/// infinity makes it a failed trial.
#[unsafe(no_mangle)]
#[cfg_attr(feature = "double", unsafe(export_name = "frugalopt_tell_residuals_f64"))]
pub unsafe extern "C" fn frugalopt_tell_residuals(
    solver: *mut Handle,
    id: u32,
    residuals: *const Real,
    residual_count: usize,
    constraints: *const Real,
    constraint_count: usize,
) -> Status {
    // SAFETY: the header's contract.
    status_of(|| unsafe {
        let residuals = pointer::input(residuals, residual_count)?;
        let constraints = pointer::input(constraints, constraint_count)?;
        Handle::open(solver)?.speciality().fit()?.tell_residuals(id, residuals, constraints)
    })
}

/// Gives the value that a solver keeps for these residuals, bit for bit.
#[unsafe(no_mangle)]
#[cfg_attr(feature = "double", unsafe(export_name = "frugalopt_sum_of_squares_f64"))]
pub unsafe extern "C" fn frugalopt_sum_of_squares(
    residuals: *const Real,
    residual_count: usize,
    sum: *mut Real,
) -> Status {
    // SAFETY: the header's contract.
    status_of(|| unsafe {
        pointer::output(sum)?.write(sum_of_squares(pointer::input(residuals, residual_count)?));
        Ok(())
    })
}

/// With frugalopt_least_squares, gives the standard error of each parameter at the best point, or returns
/// FRUGALOPT_STATUS_NONE while there is no estimate. They take no account of bounds and constraints.
///
/// One is INFINITY if the data cannot tell its parameter from others, and NaN if it has none: for a fixed or discrete
/// parameter, with no more residuals than free parameters, or until it is measured well enough.
#[unsafe(no_mangle)]
#[cfg_attr(feature = "double", unsafe(export_name = "frugalopt_standard_errors_f64"))]
pub unsafe extern "C" fn frugalopt_standard_errors(
    solver: *const Handle,
    errors: *mut Real,
    errors_len: usize,
) -> Status {
    status_of(|| {
        // SAFETY: the header's contract.
        let mut solver = unsafe { Handle::open(solver) }?;
        // SAFETY: likewise.
        let errors = unsafe { pointer::outputs(errors, errors_len, solver.param_count()) }?;
        let estimates = solver.speciality().fit()?.standard_errors();
        pointer::copy(estimates, errors);
        if estimates.is_empty() { Err(Status::None) } else { Ok(()) }
    })
}
