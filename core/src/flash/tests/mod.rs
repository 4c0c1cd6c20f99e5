//! The log on chips of several shapes. A run of `TRIALS` compacts it into each half.

mod chip;
mod contents;
mod failures;

use std::vec::Vec;

use embedded_storage::nor_flash::NorFlash;

use self::chip::{Chip, RANGE};
use crate::*;

const PROBLEM: Problem<f32> = Problem::new(&[Param::real(-1.0, 2.0), Param::real(0.0, 1.0)]);
const OPTIONS: Options<f32> = Options::new(100);
const TRIALS: u32 = 10;
const BUFFER_LEN: usize = flash_buffer_len(&PROBLEM);

type Log<F> = FlashLog<F, BUFFER_LEN>;
type Usual = Chip<1, 4, 256>;
type Tuner = OwnedDirect<f32, { Direct::storage_len(&PROBLEM, &OPTIONS) }>;

fn new_solver() -> Tuner {
    Tuner::new(&PROBLEM, &OPTIONS).unwrap()
}

/// The open trial, or else a new one, and its value.
fn next_trial(solver: &mut Tuner) -> (u32, f32) {
    if solver.open_trial(0).is_none() {
        solver.ask();
    }
    let (id, x) = solver.open_trial(0).unwrap();
    (id, x[0] * x[0] + 0.37 * x[1])
}

/// The events of one trial. `Asked` comes twice, to fill the log sooner.
fn events<'a>((id, value): (u32, f32)) -> [Event<'a, f32>; 3] {
    [Event::Asked { id }, Event::Asked { id }, Event::Told { id, value, constraints: &[] }]
}

/// The values that a solver holds, as a set.
fn values(solver: &Tuner) -> Vec<u32> {
    let mut values: Vec<_> =
        solver.trials().map(|trial| trial.value().unwrap().to_bits()).collect();
    values.sort_unstable();
    values
}

fn resumed(chip: &mut impl NorFlash) -> Result<(Tuner, Resumed), FlashError> {
    let mut solver = new_solver();
    let resumed = Log::open(chip, RANGE)?.resume(&mut solver)?;
    Ok((solver, resumed))
}

/// Boots, and goes on until the run has so many trials or the log fails. Returns the values that
/// the log has taken.
fn boot(chip: &mut impl NorFlash, trials: u32) -> Result<Vec<u32>, (Option<Vec<u32>>, FlashError)> {
    let mut solver = new_solver();
    let mut log = Log::open(chip, RANGE).map_err(|error| (None, error))?;
    assert_eq!(log.resume(&mut solver).map_err(|error| (None, error))?.lost, 0);
    while solver.stats().evaluations < trials {
        let saved = values(&solver);
        let entered = events(next_trial(&mut solver)).map(|event| log.enter(&mut solver, event));
        entered.into_iter().collect::<Result<(), _>>().map_err(|error| (Some(saved), error))?;
    }
    Ok(values(&solver))
}
