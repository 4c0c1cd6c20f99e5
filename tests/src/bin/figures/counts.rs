//! The figures that count evaluations. They are the same on every run.

use frugalopt_core::{Noise, Options, WhenFull};
use frugalopt_tests::problems::{
    BRANIN, CONSTRAINED, DIRECT_COUNTS, DIRECT_L_COUNTS, EGO_COUNTS, HARTMAN_3, HARTMAN_6, JONES, TestProblem,
};
use frugalopt_tests::runs::{evaluations_to, final_error, median, normal_noise};
use frugalopt_tests::solvers::{Kind, Precision};

use crate::{Selection, print_header, print_row};

const DIRECT_BUDGET: u32 = 10_000;

fn count(evaluations: f64) -> String {
    if evaluations.is_finite() { evaluations.to_string() } else { "-".into() }
}

fn solved(counts: &[f64]) -> usize {
    counts.iter().filter(|count| count.is_finite()).count()
}

fn solved_share(counts: &[f64]) -> String {
    format!("{:.1}%", 100.0 * solved(counts) as f64 / counts.len() as f64)
}

/// The median, and the number of runs that got there unless all did.
fn summary(counts: &[f64]) -> String {
    let median = count(median(counts.iter().copied()));
    if solved(counts) == counts.len() { median } else { format!("{median} ({}/{})", solved(counts), counts.len()) }
}

fn counts_to_1_percent<T: Precision>(
    selection: &Selection,
    kind: Kind,
    test: &TestProblem,
    options: Options<T>,
) -> Vec<f64> {
    selection.seeds(kind).map(|seed| evaluations_to(kind, test, &options.seed(seed), [1e-2])[0]).collect()
}

pub(crate) fn direct<T: Precision>(_: &Selection) {
    print_header("DIRECT: evaluations to 0.01%", ["Solver"].into_iter().chain(JONES.map(|test| test.name)));
    for (kind, published) in [(Kind::Direct, DIRECT_COUNTS), (Kind::DirectL, DIRECT_L_COUNTS)] {
        print_row(
            kind,
            JONES.map(|test| count(evaluations_to::<T, 1>(kind, &test, &Options::new(DIRECT_BUDGET), [1e-4])[0])),
        );
        print_row("published", published.map(|count| count.to_string()));
    }
}

pub(crate) fn ego<T: Precision>(selection: &Selection) {
    let cases: Vec<_> = EGO_COUNTS.into_iter().filter(|(test, _)| selection.includes(test)).collect();
    let names = cases.iter().map(|(test, _)| test.name);
    print_header("EGO: median evaluations to 1%, in at most 150", ["Solver"].into_iter().chain(names));
    for kind in selection.solvers_or(&[Kind::Ego, Kind::EgoPaper]) {
        let cell = |(test, _): &(_, _)| summary(&counts_to_1_percent::<T>(selection, kind, test, Options::new(150)));
        print_row(kind, cases.iter().map(cell));
    }
    print_row("published", cases.iter().map(|(_, count)| count.to_string()));
}

pub(crate) fn jones<T: Precision>(selection: &Selection) {
    success_rates::<T>(selection, "Jones", |test, _| test.clone());
}

pub(crate) fn shifted<T: Precision>(selection: &Selection) {
    success_rates::<T>(selection, "Jones on shifted and mirrored boxes", TestProblem::shifted);
}

fn success_rates<T: Precision>(selection: &Selection, title: &str, vary: fn(&TestProblem, u64) -> TestProblem) {
    let tests: Vec<_> = JONES.into_iter().filter(|test| selection.includes(test)).collect();
    let columns = ["Solver"].into_iter().chain(tests.iter().map(|test| test.name)).chain(["Solved"]);
    print_header(&format!("{title}: median evaluations, in at most 150"), columns);
    for kind in selection.solvers_or(&Kind::SURROGATES) {
        let run =
            |test, seed| evaluations_to::<T, 2>(kind, &vary(test, seed), &Options::new(150).seed(seed), [1e-2, 1e-4]);
        let runs: Vec<Vec<_>> =
            tests.iter().map(|test| selection.seeds.clone().map(|seed| run(test, seed)).collect()).collect();
        for (level, tolerance) in ["1%", "0.01%"].into_iter().enumerate() {
            let counts: Vec<Vec<f64>> = runs.iter().map(|runs| runs.iter().map(|run| run[level]).collect()).collect();
            let rate = solved_share(&counts.concat());
            print_row(format!("{kind} to {tolerance}"), counts.iter().map(|counts| summary(counts)).chain([rate]));
        }
    }
}

pub(crate) fn capacity<T: Precision>(selection: &Selection) {
    let tests: Vec<_> = JONES.into_iter().filter(|test| selection.includes(test)).collect();
    let title =
        "Jones on shifted and mirrored boxes, by room: runs that get there in 150, and their median evaluations";
    print_header(title, ["Solver", "To 1%", "Median", "To 0.01%", "Median"]);
    for (kind, capacity) in selection.solvers_or(&[Kind::Auto]).into_iter().flat_map(|kind| [(kind, 32), (kind, 64)]) {
        let run = |test: &TestProblem, seed| {
            let options = Options::new(150).capacity(capacity).seed(seed);
            evaluations_to::<T, 2>(kind, &test.shifted(seed), &options, [1e-2, 1e-4])
        };
        let runs: Vec<_> = tests.iter().flat_map(|test| selection.seeds.clone().map(|seed| run(test, seed))).collect();
        let cells = [0, 1].map(|level| {
            let counts: Vec<f64> = runs.iter().map(|run| run[level]).collect();
            [solved_share(&counts), count(median(counts))]
        });
        print_row(format!("{kind}, {capacity} points"), cells.concat());
    }
}

pub(crate) fn constrained<T: Precision>(selection: &Selection) {
    let tests: Vec<_> = CONSTRAINED.into_iter().filter(|test| selection.includes(test)).collect();
    let title = "Constrained: median evaluations to 1%, in at most 30(d+1) for EGO, 10,000 for DIRECT, else 40(d+1)";
    print_header(title, ["Solver"].into_iter().chain(tests.iter().map(|test| test.name)));
    for kind in selection.solvers_or(&[Kind::Auto, Kind::Rbf, Kind::Ego, Kind::Direct]) {
        let cell = |test: &TestProblem| {
            let budget = match kind {
                Kind::Direct | Kind::DirectL => DIRECT_BUDGET,
                Kind::Ego | Kind::EgoPaper => 30 * (test.dimension() as u32 + 1),
                _ => 40 * (test.dimension() as u32 + 1),
            };
            summary(&counts_to_1_percent::<T>(selection, kind, test, Options::new(budget)))
        };
        print_row(kind, tests.iter().map(cell));
    }
}

pub(crate) fn parallel<T: Precision>(selection: &Selection) {
    let columns = ["Solver", "Branin: 1 open", "4 open", "Ratio", "Hartman 3: 1 open", "4 open", "Ratio"];
    print_header("Open trials: median evaluations to 1%", columns);
    for kind in selection.solvers_or(&Kind::DEFAULTS) {
        let cells = |test: TestProblem| {
            let [serial, parallel] = [1, 4].map(|open| {
                median(counts_to_1_percent::<T>(selection, kind, &test, Options::new(200).open_trials(open)))
            });
            [count(serial), count(parallel), format!("{:.2}", parallel / serial)]
        };
        print_row(kind, [BRANIN, HARTMAN_3].into_iter().flat_map(cells));
    }
}

pub(crate) fn room<T: Precision>(selection: &Selection) {
    print_header("Room for 48 points: median error on Hartman 6", ["Solver", "Stop when full", "Go on to 300"]);
    for kind in selection.solvers_or(&Kind::DEFAULTS) {
        let cell = |when_full| {
            let options = Options::<T>::new(300).capacity(48).when_full(when_full);
            let error = |seed| final_error(kind, &HARTMAN_6, &options.seed(seed), Noise::None, || 0.0);
            format!("{:.1e}", median(selection.seeds(kind).map(error)))
        };
        print_row(kind, [WhenFull::Stop, WhenFull::Drop].map(cell));
    }
}

pub(crate) fn noise<T: Precision>(selection: &Selection) {
    // Hartman 3 ranges from its minimum to 0.
    let deviation = 0.05 * HARTMAN_3.minimum.abs();
    let title = "Noise of 5% of the range: median true error at the recommended point of Hartman 3, 100 evaluations";
    print_header(title, ["Solver", "Noise not declared", "Noise given", "Noise estimated"]);
    for kind in selection.solvers_or(&Kind::SURROGATES) {
        let cell = |noise| {
            let error = |seed| {
                final_error(kind, &HARTMAN_3, &Options::new(100).seed(seed), noise, normal_noise(seed, deviation))
            };
            format!("{:.3}", median(selection.seeds.clone().map(error)))
        };
        print_row(kind, [Noise::None, Noise::Given(T::from_f64(deviation)), Noise::Estimated].map(cell));
    }
}
