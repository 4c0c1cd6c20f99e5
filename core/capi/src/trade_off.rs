//! The calls for several objectives.

use core::ffi::{c_int, c_void};

use crate::{
    FRUGALOPT_MAX_CONSTRAINTS, FRUGALOPT_MAX_OBJECTIVES, FRUGALOPT_MAX_PARAMS, Handle, Real, Status, pointer,
    results::gather, status::status_of,
};

/// Sees one point of the front: a value for each parameter, objective and costly constraint, which last only for the
/// call. It returns 0 to see the next.
pub type VisitFront = Option<
    unsafe extern "C" fn(
        context: *mut c_void,
        x: *const Real,
        objectives: *const Real,
        constraints: *const Real,
    ) -> c_int,
>;

/// With frugalopt_pareto, answers a trial with a value for each objective and for each costly constraint. NaN or an
/// infinity makes it a failed trial.
#[unsafe(no_mangle)]
#[cfg_attr(feature = "double", unsafe(export_name = "frugalopt_tell_objectives_f64"))]
pub unsafe extern "C" fn frugalopt_tell_objectives(
    solver: *mut Handle,
    id: u32,
    objectives: *const Real,
    objective_count: usize,
    constraints: *const Real,
    constraint_count: usize,
) -> Status {
    // SAFETY: the header's contract.
    status_of(|| unsafe {
        let objectives = pointer::input(objectives, objective_count)?;
        let constraints = pointer::input(constraints, constraint_count)?;
        Handle::open(solver)?.speciality().trade_off()?.tell_objectives(id, objectives, constraints)
    })
}

/// With frugalopt_pareto, shows `visit` the points that meet the constraints and that no other such point dominates, in
/// no particular order. Under noise the objectives are the model's estimates.
#[unsafe(no_mangle)]
#[cfg_attr(feature = "double", unsafe(export_name = "frugalopt_list_front_f64"))]
pub unsafe extern "C" fn frugalopt_list_front(
    solver: *const Handle,
    visit: VisitFront,
    context: *mut c_void,
) -> Status {
    // SAFETY: the header's contract.
    status_of(|| unsafe {
        let visit = visit.ok_or(Status::Null)?;
        for point in Handle::open(solver)?.speciality().trade_off()?.front() {
            let x = gather::<FRUGALOPT_MAX_PARAMS>(point.x());
            let objectives = gather::<FRUGALOPT_MAX_OBJECTIVES>(point.objectives());
            let constraints = gather::<FRUGALOPT_MAX_CONSTRAINTS>(point.constraints());
            if visit(context, x.as_ptr(), objectives.as_ptr(), constraints.as_ptr()) != 0 {
                break;
            }
        }
        Ok(())
    })
}
