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

/// Defines `main`, which builds the solver, asks, tells and reads the best point.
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
                    let _ = black_box(solver.tell(id, black_box(0.0), black_box(&[])));
                }
                black_box(solver.best());
            }
            program::halt()
        }
    };
}
