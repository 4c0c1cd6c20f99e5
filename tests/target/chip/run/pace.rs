//! Measures how long each model solver keeps the processor from its hook, what the hook costs, and how soon an
//! abandoned call returns.
#![no_std]
#![no_main]

use core::{cell::Cell, hint::black_box, ops::ControlFlow};

use frugalopt_cases::benchmark::{
    DIMENSION, OBJECTIVES, PROBLEM, RESIDUALS, ROUGH, ROUGH_OPTIONS, SAFE_START, SURROGATE_OPTIONS, TRADE_OFF, peak,
    rough_machine, tell, valley_and_bowl,
};
use frugalopt_chip::{counter, entry, exit};
use frugalopt_core::{Ask, Auto, Ego, Error, LeastSquares, Options, Pareto, Problem, Rbf, Safe, Solver};

/// Without an FPU a run takes fifty times as long, so there only the longest gap of the rough run is measured, and
/// only with one value.
const HAS_FPU: bool = cfg!(target_abi = "eabihf");
/// A call is abandoned at a pause below this, which most calls at 64 points reach.
const LATEST_PAUSE: u32 = 400;

/// Times what lies between the pauses of a call.
#[derive(Default)]
struct Stopwatch {
    last: Cell<u32>,
    longest_gap: Cell<u32>,
    total: Cell<u64>,
    /// The pauses until the call is abandoned, or 0; when that was; and the longest wait from then on.
    fuse: Cell<u32>,
    abandoned_at: Cell<Option<u32>>,
    longest_wait: Cell<u32>,
}

impl Stopwatch {
    fn pause(&self) -> ControlFlow<()> {
        let now = counter::now();
        self.longest_gap.update(|longest| longest.max(now.wrapping_sub(self.last.replace(now))));
        if self.fuse.get() == 0 || self.fuse.replace(self.fuse.get() - 1) > 1 {
            return ControlFlow::Continue(());
        }
        self.abandoned_at.set(Some(now));
        ControlFlow::Break(())
    }

    fn time<R>(&self, fuse: u32, call: impl FnOnce() -> R) -> R {
        self.fuse.set(fuse);
        let (result, instructions) = counter::count(|| {
            self.last.set(counter::now());
            call()
        });
        self.fuse.set(0);
        let _ = self.pause();
        self.total.update(|total| total + u64::from(instructions));
        let wait = self.abandoned_at.take().map_or(0, |then| self.last.get().wrapping_sub(then));
        self.longest_wait.update(|longest| longest.max(wait));
        result
    }

    /// Makes a whole run, with each call abandoned once if it `abandons`. Returns a digest of its points.
    fn run(&self, solver: &mut dyn Solver<f32>, problem: &Problem<f32>, abandons: bool) -> u32 {
        let (mut digest, mut fuse) = (0_u32, 0);
        defmt::unwrap!(solver.try_first(&SAFE_START));
        loop {
            fuse = if abandons { (fuse + 157) % LATEST_PAUSE + 1 } else { 0 };
            let mut has_asked = |fuse| self.time(fuse, || matches!(solver.ask(), Ask::Trial { .. }));
            if has_asked(fuse) || (abandons && has_asked(0)) {
                continue;
            }
            let Some((id, x)) = solver.open_trial(0) else { return digest };
            let x: [f32; DIMENSION] = defmt::unwrap!(x.try_into().ok());
            digest = x.iter().fold(digest, |digest, x| digest.wrapping_mul(31) ^ x.to_bits());
            let room = &mut [0.0; _];
            let outputs = trial(problem, id, &x, room);
            let mut tell = |fuse| self.time(fuse, || tell(solver, problem, id, outputs));
            match tell(fuse) {
                Err(Error::Abandoned) => defmt::unwrap!(tell(0)),
                told => defmt::unwrap!(told),
            }
        }
    }
}

/// The value, residuals or objectives, and then any constraints.
fn trial<'a>(problem: &Problem<f32>, id: u32, x: &[f32; DIMENSION], room: &'a mut [f32; RESIDUALS + 2]) -> &'a [f32] {
    let [cost, constraints @ ..] = rough_machine(id, x);
    let is_rough = !problem.get_constraints().is_empty();
    let own = match (problem.get_residuals(), problem.get_objectives(), is_rough) {
        (0, [], true) => &[cost][..],
        (0, [], false) => &[OBJECTIVES[1](x)],
        (0, _, true) => &[cost, valley_and_bowl(x)[1]],
        (0, _, false) => &valley_and_bowl(x),
        _ => &peak(x),
    };
    room.iter_mut().zip(own.iter().chain(&constraints)).for_each(|(to, &number)| *to = number);
    &room[..own.len() + problem.get_constraints().len()]
}

/// A call after the solver's name is applied to each problem.
macro_rules! measure {
    ($name:literal, $solver:ident $(, $($outputs:tt)+)?) => {{
        const STORAGE_LEN: usize = $solver::storage_len(&ROUGH$(.$($outputs)+)?, &ROUGH_OPTIONS);
        let [plain, paced, abandoned] = [(); 3].map(|()| Stopwatch::default());
        let runs: [(Problem<f32>, Options<f32>); 2] =
            [(ROUGH$(.$($outputs)+)?, ROUGH_OPTIONS), (PROBLEM$(.$($outputs)+)?, SURROGATE_OPTIONS)];
        let saving = Stopwatch::default();
        for (problem, options) in black_box(&runs).iter().take(if HAS_FPU { 2 } else { 1 }) {
            let (storage, snapshot) = (&mut [0.0; STORAGE_LEN], &mut [0; 4 * STORAGE_LEN]);
            let mut solver = defmt::unwrap!($solver::new(problem, options, storage));
            let digest = paced.run(&mut solver.paced(hook(&paced)), problem, false);
            defmt::assert!(solver.stats().dropped > 0, "the storage was never full");
            defmt::unwrap!(saving.time(0, || solver.paced(hook(&saving)).save_to_slice(snapshot)));
            solver.reset();
            defmt::unwrap!(saving.time(0, || solver.paced(hook(&saving)).restore_from_slice(snapshot)));
            if HAS_FPU {
                solver.reset();
                defmt::assert_eq!(plain.run(&mut solver, problem, false), digest);
                solver.reset();
                defmt::assert_eq!(abandoned.run(&mut solver.paced(hook(&abandoned)), problem, true), digest);
            }
        }
        let gaps = [&paced, &abandoned, &saving].map(|stopwatch| stopwatch.longest_gap.get());
        let [gap, wait] = [gaps[0].max(gaps[1]).max(gaps[2]), abandoned.longest_wait.get()].map(counter::instructions);
        defmt::println!("@{=str} {} {} {} {}", $name, gap, wait, plain.total.get(), paced.total.get());
    }};
}

/// One type for all, so that each solver is linked once.
fn hook(stopwatch: &Stopwatch) -> impl FnMut() -> ControlFlow<()> {
    || stopwatch.pause()
}

#[entry]
fn main() -> ! {
    measure!("rbf", Rbf);
    measure!("ego", Ego);
    measure!("auto", Auto);
    measure!("safe", Safe);
    if HAS_FPU {
        measure!("least-squares", LeastSquares, residuals(RESIDUALS));
        measure!("pareto", Pareto, objectives(TRADE_OFF.get_objectives()));
    }
    exit(0)
}
