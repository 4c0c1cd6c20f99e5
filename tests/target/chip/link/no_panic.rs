//! Links only if no constructor and no method of the `Solver` trait can panic: for any solver, in any state, with any arguments.
#![no_std]
#![no_main]

mod trap;

use core::{hint::black_box, ops::ControlFlow};

use frugalopt_core::{
    Auto, Direct, Ego, Front, LeastSquares, OwnedAuto, OwnedDirect, OwnedEgo, OwnedLeastSquares, OwnedPareto, OwnedRbf,
    OwnedSafe, Pareto, Rbf, Real, Record, Safe, Solver, sum_of_squares,
};

const STORAGE: usize = 1000;

/// Once this function escapes, so does the whole table of methods, and the optimizer knows nothing of their callers.
fn erase<T: Real, S: Solver<T>>(solver: &mut S) -> &mut dyn Solver<T> {
    solver
}

/// The same of a solver with a hook.
fn pace<T: Real>(
    solver: &mut Auto<T>,
    safe: &mut Safe<T>,
    least_squares: &mut LeastSquares<T>,
    pareto: &mut Pareto<T>,
    hook: fn() -> ControlFlow<()>,
) {
    black_box(erase(&mut solver.paced(hook)));
    black_box(erase(&mut safe.paced(hook)));
    black_box(erase(&mut least_squares.paced(hook)));
    black_box(erase(&mut pareto.paced(hook)));
}

fn read_front<T: Real>(front: Front<T>) {
    for number in front.flat_map(|point| point.x().chain(point.objectives()).chain(point.constraints())) {
        black_box(number);
    }
}

fn link_solvers<T: Real>() {
    // Solvers of unknown problems and settings, so that none of their optional parts is dropped.
    black_box(Direct::<T>::with_settings as *const ());
    black_box(Rbf::<T>::with_settings as *const ());
    black_box(Ego::<T>::with_settings as *const ());
    black_box(Auto::<T>::new as *const ());
    black_box(Safe::<T>::with_settings as *const ());
    black_box(LeastSquares::<T>::new as *const ());
    black_box(Pareto::<T>::new as *const ());

    black_box(erase::<T, Direct<T>> as *const ());
    black_box(erase::<T, Rbf<T>> as *const ());
    black_box(erase::<T, Ego<T>> as *const ());
    black_box(erase::<T, Auto<T>> as *const ());
    black_box(erase::<T, Safe<T>> as *const ());
    black_box(erase::<T, LeastSquares<T>> as *const ());
    black_box(erase::<T, Pareto<T>> as *const ());

    black_box(pace::<T> as *const ());
    black_box(read_front::<T> as *const ());
    black_box(sum_of_squares::<T> as *const ());
    black_box(Record::parse as *const ());
    black_box(OwnedDirect::<T, STORAGE>::start_with as *const ());
    black_box(OwnedRbf::<T, STORAGE>::start_with as *const ());
    black_box(OwnedEgo::<T, STORAGE>::start_with as *const ());
    black_box(OwnedSafe::<T, STORAGE>::start_with as *const ());
    black_box(OwnedLeastSquares::<T, STORAGE>::start as *const ());
    black_box(OwnedPareto::<T, STORAGE>::start as *const ());
    black_box(OwnedAuto::<T, STORAGE>::start as *const ());
    black_box(OwnedAuto::<T, STORAGE>::reset as *const ());
    black_box(erase::<T, OwnedAuto<T, STORAGE>> as *const ());
}

#[trap::entry]
fn main() -> ! {
    loop {
        link_solvers::<f32>();
        link_solvers::<f64>();
    }
}
