//! The figures of time and memory.

use cpu_time::ProcessTime;
use frugalopt_core::{Ask, Options, Param, Problem};
use frugalopt_tests::overhead::{Case, OBJECTIVES};
use frugalopt_tests::problems::{Function, HARTMAN_6, params};
use frugalopt_tests::runs::widen;
use frugalopt_tests::solvers::{Kind, Precision};

use crate::{Selection, print_header, print_row};

/// The CPU milliseconds of each suggestion in a run.
fn milliseconds<T: Precision>(kind: Kind, params: &[Param<T>], options: &Options<T>, objective: Function) -> Vec<f64> {
    kind.with(&Problem::new(params), options, |solver| {
        let mut clock = vec![ProcessTime::now()];
        while let Ask::Trial { id, x } = solver.ask() {
            let value = T::from_f64(objective(&widen(x)));
            solver.tell(id, value, &[]).expect("the trial is open");
            clock.push(ProcessTime::now());
        }
        clock.array_windows().map(|[start, end]| 1e3 * end.duration_since(*start).as_secs_f64()).collect()
    })
}

fn mean_of_last(times: &[f64], count: usize) -> f64 {
    times[times.len() - count..].iter().sum::<f64>() / count as f64
}

pub(crate) fn suggestion<T: Precision>(selection: &Selection) {
    print_header("CPU time per suggestion: Hartman 6, evaluations 90 to 110", ["Solver", "ms"]);
    for kind in selection.solvers_or(&Kind::SURROGATES) {
        let time = |seed| {
            let options = Options::new(110).seed(seed);
            mean_of_last(&milliseconds::<T>(kind, &HARTMAN_6.params(), &options, HARTMAN_6.objective), 21)
        };
        let times: Vec<f64> = selection.seeds.clone().map(time).collect();
        print_row(kind, [format!("{:.3}", times.iter().sum::<f64>() / times.len() as f64)]);
    }
}

/// Rastrigin's function off centre, which keeps a solver busy for thousands of evaluations.
fn rastrigin(x: &[f64]) -> f64 {
    let term = |(x, i): (&f64, i32)| {
        let offset = x - 2.0 * f64::from(i).sin();
        offset * offset + 10.0 * (1.0 - (std::f64::consts::TAU * offset).cos())
    };
    x.iter().zip(1..).map(term).sum()
}

pub(crate) fn growth<T: Precision>(selection: &Selection) {
    let columns =
        ["Solver", "d", "ms at 100", "ms at 1,000", "Power of n", "Slowest, ms", "KiB for 100", "KiB for 1,000"];
    print_header(
        "Growth: CPU time per suggestion over the last fifth of a run, the slowest of 1,000, and storage",
        columns,
    );
    for kind in selection.solvers_or(&[Kind::Auto, Kind::Rbf, Kind::Ego, Kind::Direct]) {
        for dimension in [2, 6, 20] {
            let params = params::<T>(&vec![(-5.0, 5.0); dimension], 0);
            let [(short, _, small), (long, slowest, large)] = [100, 1000].map(|points| {
                let options = Options::new(points).seed(selection.seeds.start);
                let bytes = kind.settings().storage_len(&Problem::new(&params), &options) * size_of::<T>();
                let times = milliseconds(kind, &params, &options, rastrigin);
                let slowest = times.iter().copied().fold(0.0, f64::max);
                (mean_of_last(&times, points as usize / 5), slowest, bytes.div_ceil(1024))
            });
            let digits = if kind.is_direct() { 4 } else { 2 };
            let times = [
                format!("{short:.digits$}"),
                format!("{long:.digits$}"),
                format!("{:.1}", (long / short).log10()),
                format!("{slowest:.digits$}"),
            ];
            print_row(
                kind,
                [dimension.to_string()].into_iter().chain(times).chain([small, large].map(|kib| kib.to_string())),
            );
        }
    }
}

pub(crate) fn overhead(selection: &Selection) {
    let columns = ["Solver", "Objective", "d", "ns at 1,000", "ns at 10,000", "ns at 100,000", "MiB for 100,000"];
    print_header("DIRECT: overhead per evaluation, and storage", columns);
    for kind in selection.solvers_or(&[Kind::Direct, Kind::DirectL]).into_iter().filter(|kind| kind.is_direct()) {
        for (name, objective) in OBJECTIVES {
            for dimension in [4, 10] {
                let time = |budget| format!("{:.0}", Case { kind, dimension, budget, objective }.nanoseconds());
                let params = vec![Param::real(0.0, 1.0); dimension];
                let bytes =
                    kind.settings().storage_len(&Problem::new(&params), &Options::new(100_000)) * size_of::<f64>();
                let memory = format!("{:.1}", bytes as f64 / f64::from(1 << 20));
                let times = [1_000, 10_000, 100_000].map(time);
                print_row(kind, [name.into(), dimension.to_string()].into_iter().chain(times).chain([memory]));
            }
        }
    }
}
