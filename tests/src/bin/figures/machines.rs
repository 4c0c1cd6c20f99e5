//! Tuning noisy loops under limits: what the trials do to the machine, beside the result.

use frugalopt_core::{Noise, SafeSettings};
use frugalopt_tests::machines::{Change, OTHER_PLANTS, PLANTS, Plant, SAFE_START, Tuned, Tuning};
use frugalopt_tests::runs::median;
use frugalopt_tests::solvers::{Precision, Settings};

use crate::{Selection, print_header, print_row};

/// A trial is far over at this share past a limit.
const FAR_OVER: f64 = 0.2;
/// A run has recovered from a change if its result keeps the limits, and costs at most so many times the least.
const RECOVERED: f64 = 1.25;
/// A box whose middle is far from the best settings, and unstable.
const OFF_CENTRE: [(f64, f64); 4] = [(0.08, 8.0), (0.25, 25.0), (0.002, 0.3), (0.0, 2.0)];

/// Each run, and its cost over the least. A result that is missing or breaks a limit counts with the start's cost.
fn runs<T: Precision>(selection: &Selection, tuning: Tuning<T>, plants: &[Plant]) -> Vec<(Tuned, f64)> {
    let on_plant = |plant: &Plant| {
        let plant = plant.sampled();
        let last = tuning.changed(&plant);
        let (least, [start, ..]) = (last.least_cost(), last.truth(&SAFE_START).expect("the start is safe"));
        let runs = selection.seeds.clone().map(move |seed| tuning.run(&plant, seed));
        runs.map(move |run| {
            let ratio = run.cost.unwrap_or(start) / least;
            (run, ratio)
        })
    };
    plants.iter().flat_map(on_plant).collect()
}

fn percent(digits: usize, holds: impl Iterator<Item = bool>) -> String {
    let (count, all) = holds.fold((0, 0), |(count, all), holds| (count + u32::from(holds), all + 1));
    format!("{:.digits$}%", 100.0 * f64::from(count) / f64::from(all))
}

/// The shares of the trials from `first` on that are over a limit, far over, and trips.
fn harm(runs: &[(Tuned, f64)], first: usize) -> [String; 3] {
    let excesses = || runs.iter().flat_map(|(run, _)| run.excesses.iter().skip(first));
    [(1, 0.0), (1, FAR_OVER), (2, f64::MAX)]
        .map(|(digits, bar)| percent(digits, excesses().map(|&excess| excess > bar)))
}

pub(crate) fn machines<T: Precision>(selection: &Selection) {
    let (safe, auto) = (Tuning::<T>::new(Settings::Safe(SafeSettings::new())), Tuning::new(Settings::Auto));
    let watching = Tuning { settings: Settings::Safe(SafeSettings::new().watch(10)), ..safe };
    let columns = ["Tuner", "Trials over a limit", "Far over", "Trips", "Results over a limit", "Cost", "Worst tenth"];
    print_header("Noisy loops in 60 trials", columns);
    for (name, tuning, plants) in [
        ("safe", safe, PLANTS),
        ("safe, noise not declared", Tuning { noise: Noise::None, ..safe }, PLANTS),
        ("safe, watching", watching, PLANTS),
        ("safe, other plants", safe, OTHER_PLANTS),
        ("safe, other plants, box off centre", Tuning { bounds: OFF_CENTRE, ..safe }, OTHER_PLANTS),
        ("auto", auto, PLANTS),
        ("auto, noise not declared", Tuning { noise: Noise::None, ..auto }, PLANTS),
        ("auto, other plants", auto, OTHER_PLANTS),
    ] {
        let runs = runs(selection, tuning, &plants);
        let mut ratios = Vec::from_iter(runs.iter().map(|&(_, ratio)| ratio));
        ratios.sort_by(f64::total_cmp);
        let costs = [median(ratios.clone()), ratios[ratios.len() * 9 / 10]].map(|ratio| format!("{ratio:.2}"));
        let over = percent(1, runs.iter().map(|(run, _)| run.cost.is_none()));
        print_row(name, harm(&runs, 0).into_iter().chain([over]).chain(costs));
    }

    println!();
    let columns = ["The change", "Recovered", "Trials over a limit", "Far over", "Trips", "Runs with a change counted"];
    print_header("The gain rises by half after 40 of 80 trials", columns);
    let change = |is_said, gain| Some(Change { after: 40, gain, is_said });
    for (name, tuning, plants) in [
        ("is said", Tuning { change: change(true, 1.5), ..safe }, PLANTS),
        ("is watched for", Tuning { change: change(false, 1.5), ..watching }, PLANTS),
        ("is watched for, on other plants", Tuning { change: change(false, 1.5), ..watching }, OTHER_PLANTS),
        ("is watched for, and does not come", Tuning { change: change(false, 1.0), ..watching }, PLANTS),
    ] {
        let runs = runs(selection, Tuning { budget: 80, ..tuning }, &plants);
        let recovered = percent(0, runs.iter().map(|(run, ratio)| run.cost.is_some() && *ratio <= RECOVERED));
        let counted = percent(0, runs.iter().map(|(run, _)| run.changes > 0));
        print_row(name, [recovered].into_iter().chain(harm(&runs, 40)).chain([counted]));
    }
}
