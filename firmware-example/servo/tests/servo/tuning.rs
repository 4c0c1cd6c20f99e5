//! The solver against the other ways to tune. With `--nocapture` this prints the table of docs/firmware.md.

use servo::{
    baseline,
    experiment::Response,
    pid::Gains,
    rig::Rig,
    sim::{Flash, SimulatedRig},
    tuner::{BUDGET, LIMITS},
};

use crate::{boot, unformatted_flash};

const SEEDS: u64 = 20;

/// What a tuning gave when it was tried again.
struct Scores {
    errors: Vec<f32>,
    median_error: f32,
    within_limits: usize,
}

fn score(name: &str, tune: impl Fn(&mut SimulatedRig, u64) -> Option<Gains>) -> Scores {
    let retry = |seed| {
        let gains = tune(&mut SimulatedRig::new(seed), seed).unwrap();
        SimulatedRig::new(SEEDS + seed).step_test(gains).unwrap()
    };
    let responses: Vec<_> = (0..SEEDS).map(retry).collect();
    let median = |of: fn(&Response) -> f32| {
        let mut values: Vec<_> = responses.iter().map(of).collect();
        values.sort_by(f32::total_cmp);
        values[values.len() / 2 - 1].midpoint(values[values.len() / 2])
    };
    let scores = Scores {
        errors: responses.iter().map(|response| response.error).collect(),
        median_error: median(|response| response.error),
        within_limits: responses.iter().filter(|response| LIMITS.allow(response)).count(),
    };
    let (overshoot, current) = (median(|response| response.overshoot), median(|response| response.peak_current));
    println!("| {name} | {:.1}% | {overshoot:.1}% | {current:.2} A | {} |", scores.median_error, scores.within_limits);
    scores
}

fn solver(rig: &mut SimulatedRig, seed: u64) -> Option<Gains> {
    boot(Flash::new(&mut unformatted_flash()), seed, |tuner| {
        let trials: Vec<_> = std::iter::from_fn(|| tuner.step(rig).unwrap()).collect();
        assert_eq!((trials.len(), trials[0].gains), (BUDGET as usize, Gains::SAFE));
        tuner.best()
    })
}

#[test]
fn the_solver_beats_relay_tuning_and_random_search() {
    println!("| Gains | Error | Overshoot | Peak current | Within the limits, of {SEEDS} |\n|---|---|---|---|---|");
    let others = [
        score("Safe", |_, _| Some(Gains::SAFE)),
        score("Relay, Ziegler-Nichols", |rig, _| baseline::relay_tuning(rig)),
        score("Random search", baseline::random_search),
    ];
    let tuned = score("frugalopt", solver);

    let wins = others.each_ref().map(|other| tuned.errors.iter().zip(&other.errors).filter(|(a, b)| a < b).count());
    println!("Seeds on which frugalopt has the lower error, against each: {wins:?}");
    assert!(others.iter().all(|other| tuned.median_error < other.median_error));
    assert!(tuned.within_limits >= 17);
}
