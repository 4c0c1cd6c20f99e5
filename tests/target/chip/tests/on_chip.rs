//! Tests that run on the chip.
#![no_std]
#![no_main]

use frugalopt_cases::{Method, Scenario};
use frugalopt_core::{Ask, Options, Solver};

const SOLVERS: [Method; 4] = [Method::Direct, Method::Rbf, Method::Ego, Method::Auto];

/// Lends `work` a new solver for the six-hump camel.
fn on_camel(method: Method, budget: u32, mut work: impl FnMut(&mut dyn Solver<f32>)) {
    let options = Options::new(budget).seed(3);
    defmt::unwrap!(Scenario::Smooth.with_problem(|problem| method.with_solver(problem, &options, &mut work)));
}

/// Runs one trial, and returns its point.
fn step(solver: &mut dyn Solver<f32>) -> Option<[f32; 2]> {
    let Ask::Trial { id, x: &[a, b] } = solver.ask() else { return None };
    let (value, _) = Scenario::Smooth.evaluate(id, [a.into(), b.into(), 0.0, 0.0]);
    defmt::unwrap!(solver.tell(id, value as f32, &[]));
    Some([a, b])
}

#[defmt_test::tests]
mod tests {
    use core::{arch::asm, hint::black_box};

    use defmt::{assert, assert_eq, unwrap};
    use frugalopt_cases::cases;
    use frugalopt_chip::{counter, log_event, stack};
    use frugalopt_core::{Error, Stop};

    use super::*;

    /// The harness makes the same runs on the host and compares.
    #[test]
    fn every_case_runs_to_its_end() {
        for case in cases() {
            case.run(None, &mut log_event);
            defmt::println!("@end");
        }
    }

    /// Signal-processing firmware often has the FPU flush subnormal numbers to zero.
    #[test]
    #[cfg(target_abi = "eabihf")]
    fn the_mode_of_the_fpu_changes_no_point_and_is_kept() {
        const FLUSH_TO_ZERO: u32 = 1 << 24;
        let exchange_mode = |mode: u32| {
            let previous: u32;
            // SAFETY: the test itself computes with no subnormal number.
            unsafe { asm!("vmrs {0}, fpscr", "vmsr fpscr, {1}", out(reg) previous, in(reg) mode) };
            previous & FLUSH_TO_ZERO
        };
        for method in SOLVERS {
            let [usual, flushing] = [0, FLUSH_TO_ZERO].map(|mode| {
                let mut points = [0; 20];
                exchange_mode(mode);
                on_camel(method, 20, |solver| {
                    while let Ask::Trial { id, x } = solver.ask() {
                        points[id as usize] = x[0].to_bits() ^ x[1].to_bits().rotate_left(16);
                        unwrap!(solver.tell(id, f32::from_bits(points[id as usize] % 1000 + 999 - id), &[]));
                    }
                });
                assert_eq!(exchange_mode(0), mode);
                points
            });
            assert_eq!(usual, flushing);
        }
    }

    #[test]
    fn the_counter_counts_instructions() {
        // SAFETY: a loop of two instructions that changes only its own register and the flags.
        let ((), counted) = counter::count(|| unsafe {
            #[cfg(target_arch = "arm")]
            asm!("2: subs r0, #1", "bne 2b", inout("r0") 500_000 => _);
            #[cfg(target_arch = "riscv32")]
            asm!("2: addi {0}, {0}, -1", "bnez {0}, 2b", inout(reg) 500_000 => _);
        });
        assert!(counted.abs_diff(1_000_000) < 20, "{}", counted);
    }

    #[test]
    fn the_paint_shows_the_stack() {
        let ((), bytes) = stack::peak(|| {
            black_box(&mut [1_u8; 3000]);
        });
        assert!((3000..3100).contains(&bytes), "{}", bytes);
    }

    #[test]
    fn each_solver_finds_a_deep_hump_of_the_camel() {
        for (method, budget) in SOLVERS.into_iter().zip([300, 45, 45, 45]) {
            on_camel(method, budget, |solver| {
                while step(solver).is_some() {}
                assert_eq!(solver.stop(), Some(Stop::Budget));
                // The global minimum is −1.0316, and the next best local one −0.2155.
                let value = unwrap!(solver.best()).value();
                assert!((-1.0317..-0.5).contains(&value), "solver {}: {}", method as u8, value);
            });
        }
    }

    #[test]
    fn a_restored_solver_goes_on_alike_and_a_damaged_snapshot_is_refused() {
        for method in SOLVERS {
            let (mut snapshot, mut len, mut next) = ([0; 4096], 0, None);
            on_camel(method, 20, |solver| {
                (0..12).for_each(|_| assert!(step(solver).is_some()));
                len = unwrap!(solver.save_to_slice(&mut snapshot));
                next = step(solver);
            });
            on_camel(method, 20, |solver| {
                assert!(solver.restore_from_slice(&snapshot[..len - 1]).is_err());
                snapshot[len / 2] ^= 1;
                assert!(solver.restore_from_slice(&snapshot).is_err());
                snapshot[len / 2] ^= 1;
                unwrap!(solver.restore_from_slice(&snapshot));
                assert_eq!(step(solver), Some(unwrap!(next)));
            });
        }
    }

    #[test]
    fn wrong_answers_are_refused_and_nan_is_a_failed_trial() {
        for method in SOLVERS {
            on_camel(method, 20, |solver| {
                let Ask::Trial { id, .. } = solver.ask() else { defmt::panic!("no trial") };
                assert_eq!(solver.tell(id + 1, 0.0, &[]), Err(Error::UnknownTrial { id: id + 1 }));
                assert_eq!(solver.tell(id, 0.0, &[1.0]), Err(Error::ConstraintCount { expected: 0 }));
                assert_eq!(solver.tell(id, f32::NAN, &[]), Ok(()));
                assert_eq!(solver.stats().failed, 1);
                assert!(solver.best().is_none() && step(solver).is_some());
            });
        }
    }
}
