//! Measures each solver's state, stack and instructions. A suggestion is one `ask` and its `tell`.
#![no_std]
#![no_main]

use core::{hint::black_box, mem::MaybeUninit};

use frugalopt_cases::benchmark::{
    DIMENSION, DIRECT_OPTIONS, FIT, MACHINE, OBJECTIVES, PROBLEM, SAFE_START, SMALL_OPTIONS, SURROGATE_OPTIONS,
    TRADE_OFF, machine, peak, tell, valley_and_bowl,
};
use frugalopt_chip::{counter, entry, exit, stack};
use frugalopt_core::{Ask, Auto, Direct, Ego, Error, LeastSquares, Options, Pareto, Rbf, Safe, Solver};

#[cfg(not(feature = "micromath"))]
const OPTIONS: Options<f32> = SURROGATE_OPTIONS;
#[cfg(feature = "micromath")]
const OPTIONS: Options<f32> = SURROGATE_OPTIONS.fast_ranking();

#[derive(Default)]
struct Meter {
    state: usize,
    stack: usize,
    suggestions: u32,
    total: u64,
    worst: u32,
}

impl Meter {
    fn watch<R>(&mut self, work: impl FnOnce() -> R) -> (R, u32) {
        #[cfg(feature = "profile")]
        let work = || frugalopt_chip::profiler::sampled(work);
        let (counted, stack) = stack::peak(|| counter::count(work));
        self.stack = self.stack.max(stack);
        counted
    }

    fn run<S: Solver<f32>, const N: usize>(
        &mut self,
        solver: &mut S,
        trial: impl Fn(u32, &[f32; DIMENSION]) -> [f32; N],
        tell: impl Fn(&mut S, u32, &[f32; N]) -> Result<(), Error>,
    ) {
        loop {
            let (Ask::Trial { id, x }, asking) = self.watch(|| black_box(&mut *solver).ask()) else { return };
            let x: &[f32; DIMENSION] = defmt::unwrap!(x.try_into().ok());
            let outputs = trial(id, x);
            let (told, telling) = self.watch(|| tell(black_box(&mut *solver), id, &outputs));
            defmt::unwrap!(told);
            defmt::println!("@suggestion {=u32} {=u32} {=u32}", id, asking, telling);
            self.suggestions += 1;
            self.total += u64::from(asking + telling);
            self.worst = self.worst.max(asking + telling);
        }
    }
}

macro_rules! measure {
    ($name:literal, $solver:ident, $options:expr) => {
        measure!($name, $solver, $options, PROBLEM, OBJECTIVES.map(|objective| move |_, x: &_| [objective(x)]))
    };
    ($name:literal, $solver:ident, $options:expr, $problem:expr, $trials:expr $(, $start:expr)?) => {{
        let mut meter = Meter::default();
        for trial in $trials {
            let mut storage = [0.0; $solver::storage_len(&$problem, &$options)];
            meter.state = size_of_val(&storage) + size_of::<$solver<f32>>();
            // Built in place, or the meter's own copies of the solver would count as stack.
            let mut place = MaybeUninit::uninit();
            let (solver, _) = meter.watch(|| place.write($solver::new(&$problem, &$options, &mut storage)));
            let solver = defmt::unwrap!(solver.as_mut());
            $(defmt::unwrap!(solver.try_first(&$start));)?
            meter.run(solver, trial, |solver, id, outputs| tell(solver, &$problem, id, outputs));
        }
        let Meter { state, stack, suggestions, total, worst } = meter;
        defmt::println!("@{=str} {} {} {} {}", $name, state, stack, total / u64::from(suggestions), worst);
    }};
}

#[entry]
fn main() -> ! {
    measure!("direct", Direct, DIRECT_OPTIONS);
    measure!("rbf", Rbf, OPTIONS);
    measure!("ego", Ego, OPTIONS);
    measure!("auto", Auto, OPTIONS);
    measure!("safe", Safe, OPTIONS, MACHINE, [machine], SAFE_START);
    if cfg!(target_abi = "eabihf") {
        measure!("auto-32", Auto, SMALL_OPTIONS);
        measure!("least-squares", LeastSquares, SMALL_OPTIONS, FIT, [|_, x: &_| peak(x)]);
        measure!("pareto", Pareto, SURROGATE_OPTIONS, TRADE_OFF, [|_, x: &_| valley_and_bowl(x)]);
    }
    exit(0)
}
