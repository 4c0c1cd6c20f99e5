//! The least firmware that uses a solver. Its flash, less that of `flash_none`, is the solver's.

#[cfg(target_arch = "arm")]
pub use cortex_m_rt::entry;
#[cfg(target_arch = "riscv32")]
pub use riscv_rt::entry;

pub fn halt() -> ! {
    loop {
        core::hint::spin_loop();
    }
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    halt()
}

/// Defines `main`, which builds the solver, asks, tells and reads the best point, and any standard errors or front.
#[macro_export]
macro_rules! program {
    ($solver:ident, $options:expr) => {
        program!($solver, $options, PROBLEM);
    };
    ($solver:ident, $options:expr, $problem:expr $(, $start:expr)?) => {
        #[program::entry]
        fn main() -> ! {
            use core::hint::black_box;

            use frugalopt_cases::benchmark::*;
            use frugalopt_core::{Ask, Options, Solver, $solver};

            #[cfg(not(feature = "micromath"))]
            const OPTIONS: Options<f32> = $options;
            #[cfg(feature = "micromath")]
            const OPTIONS: Options<f32> = $options.fast_ranking();

            const IS_FIT: bool = $problem.get_residuals() > 0;
            const IS_TRADE_OFF: bool = !$problem.get_objectives().is_empty();

            let mut storage = [0.0; $solver::storage_len(&$problem, &OPTIONS)];
            let (problem, options) =
                if cfg!(feature = "all-parts") { black_box((&$problem, &OPTIONS)) } else { (&$problem, &OPTIONS) };
            if let Ok(mut solver) = $solver::new(problem, options, black_box(&mut storage)) {
                if cfg!(feature = "all-parts") {
                    black_box(&mut solver as &mut dyn Solver<f32>);
                }
                $(let _ = black_box(solver.try_first(black_box(&$start)));)?
                while let Ask::Trial { id, x } = solver.ask() {
                    black_box(x);
                    let _ = black_box(if IS_FIT {
                        solver.tell_residuals(id, black_box(&[]), black_box(&[]))
                    } else if IS_TRADE_OFF {
                        solver.tell_objectives(id, black_box(&[]), black_box(&[]))
                    } else {
                        solver.tell(id, black_box(0.0), black_box(&[]))
                    });
                }
                black_box(solver.best());
                if IS_FIT {
                    black_box(solver.standard_errors());
                } else if IS_TRADE_OFF {
                    black_box(solver.front().flat_map(|point| point.x().chain(point.objectives())).sum::<f32>());
                }
            }
            program::halt()
        }
    };
}
