//! The solver against the other ways to tune. With `--nocapture` this prints the table of docs/firmware.md.

use servo::{
    baseline,
    control::{Job, Report},
    experiment::Response,
    pid::Gains,
    problem::{BUDGET, GAIN_MARGIN, LIMITS},
    rig::Rig,
    sim::{Flash, SimulatedRig},
};

use crate::{boot, unformatted_flash};

const SEEDS: u64 = 100;
/// The bridge's own limit, in amperes.
const CHOPPED_CURRENT: f32 = 6.0;

/// Counts what the experiments do to the machine.
#[derive(Default)]
struct Harm {
    aborts: u32,
    over_a_limit: u32,
    chopped: u32,
}

struct CountingRig<'a>(SimulatedRig, &'a mut Harm);

impl Rig for CountingRig<'_> {
    fn run(&mut self, job: Job) -> Report {
        let mut peak = 0.0_f32;
        let report = self.0.watch(job, |plant| peak = peak.max(plant.current().abs()));
        self.1.aborts += u32::from(matches!(report, Report::Fault(_)));
        self.1.over_a_limit += u32::from(matches!(report, Report::Step(response) if !LIMITS.allow(&response)));
        self.1.chopped += u32::from(peak >= CHOPPED_CURRENT);
        report
    }
}

/// What a tuning cost, and what it gave when it was tried again.
struct Scores {
    harm: Harm,
    median_error: f32,
    /// Results that break a limit, at the usual gain and at more.
    over_a_limit: [usize; 2],
}

fn score(name: &str, tune: impl Fn(&mut CountingRig, u64) -> Option<Gains>) -> Scores {
    let mut harm = Harm::default();
    let results = Vec::from_iter(
        (0..SEEDS).map(|seed| tune(&mut CountingRig(SimulatedRig::new(seed), &mut harm), seed).unwrap()),
    );
    let [usual, raised] = [1.0, GAIN_MARGIN].map(|gain| {
        let retry = |(seed, &gains)| SimulatedRig::new(seed).with_gain(gain).step_test(gains).ok();
        Vec::from_iter((SEEDS..).zip(&results).map(retry))
    });
    let mut errors =
        Vec::from_iter(usual.iter().map(|response| response.map_or(f32::INFINITY, |response| response.error)));
    errors.sort_by(f32::total_cmp);
    let median_error = errors[errors.len() / 2 - 1].midpoint(errors[errors.len() / 2]);
    let breaks = |response: &&Option<Response>| !response.is_some_and(|response| LIMITS.allow(&response));
    let over_a_limit @ [over, over_raised] = [usual, raised].map(|responses| responses.iter().filter(breaks).count());
    let [aborts, trials_over, chopped] =
        [harm.aborts, harm.over_a_limit, harm.chopped].map(|count| f64::from(count) / SEEDS as f64);
    let worst = errors[errors.len() - 1];
    println!(
        "| {name} | {median_error:.1}% | {worst:.1}% | {over} | {over_raised} | {aborts:.2} | {trials_over:.2} | {chopped:.2} |"
    );
    Scores { harm, median_error, over_a_limit }
}

fn solver(rig: &mut CountingRig, seed: u64) -> Option<Gains> {
    boot(Flash::new(&mut unformatted_flash()), seed, |tuner| {
        let trials: Vec<_> = std::iter::from_fn(|| tuner.step(rig).unwrap()).collect();
        assert_eq!((trials.len(), trials[0].gains), (BUDGET as usize, Gains::SAFE));
        tuner.best()
    })
}

#[test]
fn the_solver_beats_relay_tuning_and_random_search_and_spares_the_machine() {
    println!(
        "| Gains | Median error | Worst | Results over a limit, of {SEEDS} | At 10% more gain | Aborts in a run \
         | Other trials over a limit | Trials at the 6 A limit |\n|---|---|---|---|---|---|---|---|"
    );
    let others = [
        score("Safe", |_, _| Some(Gains::SAFE)),
        score("Relay, Ziegler-Nichols", |rig, _| baseline::relay_tuning(rig)),
        score("Random search", |rig, seed| baseline::random_search(rig, seed)),
    ];
    let tuned = score("frugalopt", solver);

    assert!(others.iter().all(|other| tuned.median_error < other.median_error));
    assert!(tuned.over_a_limit.iter().all(|&results| results <= 10));
    assert!(tuned.harm.aborts <= 10 && tuned.harm.over_a_limit <= 3 * SEEDS as u32);
}
