//! Asking and telling.

use core::ffi::c_void;

use crate::{Handle, Hook, Real, Status, hook::Pacer, pointer, status::status_of};

/// Gives the next trial: its id, and a value for each parameter in `x`. This is where the thinking is done.
///
/// Returns FRUGALOPT_STATUS_WAIT while an open trial must be told first, and one of FRUGALOPT_STATUS_STOP_* once the
/// run is over.
#[unsafe(no_mangle)]
#[cfg_attr(feature = "double", unsafe(export_name = "frugalopt_ask_f64"))]
pub unsafe extern "C" fn frugalopt_ask(solver: *mut Handle, id: *mut u32, x: *mut Real, x_len: usize) -> Status {
    // SAFETY: the header's contract.
    status_of(|| unsafe {
        let mut solver = Handle::open(solver)?;
        // Checked first, or a trial would be opened that the caller never hears of.
        let (id_out, x_out) = (pointer::output(id)?, pointer::outputs(x, x_len, solver.param_count())?);
        id_out.write(solver.ask(x_out)?);
        Ok(())
    })
}

/// Has the solver call `hook` often while it works, or with null no longer. The points are the same.
///
/// If the hook returns other than 0, a frugalopt_ask, _tell, _tell_residuals, _tell_objectives, _tell_failed, _restore,
/// _restore_stream or _replay that can still be undone returns FRUGALOPT_STATUS_ABANDONED, and may be made again. Other
/// calls run to their end.
#[unsafe(no_mangle)]
#[cfg_attr(feature = "double", unsafe(export_name = "frugalopt_set_hook_f64"))]
pub unsafe extern "C" fn frugalopt_set_hook(solver: *mut Handle, hook: Hook, context: *mut c_void) -> Status {
    // SAFETY: the header's contract.
    status_of(|| unsafe { Handle::open(solver)?.set_pacer(Pacer::new(hook, context)) })
}

/// Answers a trial with its value, and one for each costly constraint. NaN or an infinity makes it a failed trial.
#[unsafe(no_mangle)]
#[cfg_attr(feature = "double", unsafe(export_name = "frugalopt_tell_f64"))]
pub unsafe extern "C" fn frugalopt_tell(
    solver: *mut Handle,
    id: u32,
    value: Real,
    constraints: *const Real,
    constraint_count: usize,
) -> Status {
    // SAFETY: the header's contract.
    status_of(|| unsafe { Handle::open(solver)?.tell(id, value, pointer::input(constraints, constraint_count)?) })
}

/// Answers that a trial gave no result. It counts against the budget, and the search keeps away from there.
#[unsafe(no_mangle)]
#[cfg_attr(feature = "double", unsafe(export_name = "frugalopt_tell_failed_f64"))]
pub unsafe extern "C" fn frugalopt_tell_failed(solver: *mut Handle, id: u32) -> Status {
    // SAFETY: the header's contract.
    status_of(|| unsafe { Handle::open(solver)?.tell(id, Real::NAN, &[]) })
}

/// Answers that a trial went wrong through no fault of its point, as with a bus error. It costs no budget and teaches
/// nothing: the point is asked for again, under a new id.
#[unsafe(no_mangle)]
#[cfg_attr(feature = "double", unsafe(export_name = "frugalopt_tell_void_f64"))]
pub unsafe extern "C" fn frugalopt_tell_void(solver: *mut Handle, id: u32) -> Status {
    // SAFETY: the header's contract.
    status_of(|| unsafe { Handle::open(solver)?.tell_void(id) })
}

/// Like frugalopt_tell, for a trial that was made at `x` and not quite where it was asked.
#[unsafe(no_mangle)]
#[cfg_attr(feature = "double", unsafe(export_name = "frugalopt_tell_as_tried_f64"))]
pub unsafe extern "C" fn frugalopt_tell_as_tried(
    solver: *mut Handle,
    id: u32,
    x: *const Real,
    x_len: usize,
    value: Real,
    constraints: *const Real,
    constraint_count: usize,
) -> Status {
    // SAFETY: the header's contract.
    status_of(|| unsafe {
        let (x, constraints) = (pointer::input(x, x_len)?, pointer::input(constraints, constraint_count)?);
        Handle::open(solver)?.tell_as_tried(id, x, value, constraints)
    })
}

/// Takes back the latest result with this point and value, which is NaN for a failure. Its trial counts as void.
#[unsafe(no_mangle)]
#[cfg_attr(feature = "double", unsafe(export_name = "frugalopt_take_back_f64"))]
pub unsafe extern "C" fn frugalopt_take_back(solver: *mut Handle, x: *const Real, x_len: usize, value: Real) -> Status {
    // SAFETY: the header's contract.
    status_of(|| unsafe { Handle::open(solver)?.take_back(pointer::input(x, x_len)?, value) })
}

/// Says that the results so far no longer hold. They are forgotten, and the whole budget is there again.
///
/// The next trial is of the old best point, or with frugalopt_safe of the first start.
#[unsafe(no_mangle)]
#[cfg_attr(feature = "double", unsafe(export_name = "frugalopt_plant_changed_f64"))]
pub unsafe extern "C" fn frugalopt_plant_changed(solver: *mut Handle) -> Status {
    // SAFETY: the header's contract.
    status_of(|| unsafe { Handle::open(solver)?.plant_changed() })
}

/// Forgets the run and its queued points. The config stays, so the solver asks for the same points as a new one.
#[unsafe(no_mangle)]
#[cfg_attr(feature = "double", unsafe(export_name = "frugalopt_reset_f64"))]
pub unsafe extern "C" fn frugalopt_reset(solver: *mut Handle) -> Status {
    // SAFETY: the header's contract.
    status_of(|| unsafe {
        Handle::open(solver)?.reset();
        Ok(())
    })
}

/// With frugalopt_safe, keeps each trial within `most` of a point that has proved safe, along the parameter with this
/// index. On a log scale `most` is a factor. The caps are not part of a snapshot.
#[unsafe(no_mangle)]
#[cfg_attr(feature = "double", unsafe(export_name = "frugalopt_limit_step_f64"))]
pub unsafe extern "C" fn frugalopt_limit_step(solver: *mut Handle, param: usize, most: Real) -> Status {
    // SAFETY: the header's contract.
    status_of(|| unsafe { Handle::open(solver)?.limit_step(param, most) })
}

/// Queues a point, such as today's safe settings, to be asked for before any of the solver's own.
#[unsafe(no_mangle)]
#[cfg_attr(feature = "double", unsafe(export_name = "frugalopt_try_first_f64"))]
pub unsafe extern "C" fn frugalopt_try_first(solver: *mut Handle, x: *const Real, x_len: usize) -> Status {
    // SAFETY: the header's contract.
    status_of(|| unsafe { Handle::open(solver)?.try_first(pointer::input(x, x_len)?) })
}

/// Adds a result that is already in hand; NaN marks a failure. It does not count against the budget.
#[unsafe(no_mangle)]
#[cfg_attr(feature = "double", unsafe(export_name = "frugalopt_add_known_f64"))]
pub unsafe extern "C" fn frugalopt_add_known(
    solver: *mut Handle,
    x: *const Real,
    x_len: usize,
    value: Real,
    constraints: *const Real,
    constraint_count: usize,
) -> Status {
    // SAFETY: the header's contract.
    status_of(|| unsafe {
        let (x, constraints) = (pointer::input(x, x_len)?, pointer::input(constraints, constraint_count)?);
        Handle::open(solver)?.add_known(x, value, constraints)
    })
}

/// Gives one of the open trials, counting from 0, or returns FRUGALOPT_STATUS_NONE. After a restore, these are the
/// trials to repeat.
#[unsafe(no_mangle)]
#[cfg_attr(feature = "double", unsafe(export_name = "frugalopt_open_trial_f64"))]
pub unsafe extern "C" fn frugalopt_open_trial(
    solver: *const Handle,
    index: usize,
    id: *mut u32,
    x: *mut Real,
    x_len: usize,
) -> Status {
    // SAFETY: the header's contract.
    status_of(|| unsafe {
        let solver = Handle::open(solver)?;
        let (id_out, x_out) = (pointer::output(id)?, pointer::outputs(x, x_len, solver.param_count())?);
        let (id, x) = solver.open_trial(index).ok_or(Status::None)?;
        id_out.write(id);
        pointer::copy(x, x_out);
        Ok(())
    })
}
