"""Measures frugalopt beside other optimizers and prints the tables of docs/benchmarks.md.

Finished runs are kept in the results folder, so a benchmark that was stopped goes on where it left off.
Our own solvers run again whenever their code has changed. Needs Linux.
If FRUGALOPT_SERVE names a build of the tests crate's `serve`, that is measured and nothing is built for it.
"""

import argparse
import subprocess
import sys
from pathlib import Path

import ours
import plots
import suites
import tables
import timing
from classes import CLASSES
from optimizers import DEFAULTS, TITLES, optimizer, results_file
from recording import record
from results import Result, Results
from trade_offs import TRADE_OFFS

COUNTED = ("shifted", "jones", "constrained", *CLASSES, *TRADE_OFFS)
SUITES = ("bbob", *COUNTED, "suggestion", "long-run", "overhead", "alone")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("run", description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("--suites", nargs="+", choices=SUITES, default=SUITES, help="'alone' has the figures that need no peer")
    names = ", ".join(TITLES) + "; optuna-gp installs PyTorch, and runs only if it is named"
    add("--solvers", nargs="+", choices=TITLES, default=DEFAULTS, metavar="NAME", help=names)
    add("--dimensions", nargs="+", type=int, default=suites.DIMENSIONS, help="of BBOB")
    usual = "default: 1 2 of bbob, 1 of long-run and biobj, 1 to 3 of pareto-designs, 1 to 10 of rugged, else 1 to 4"
    add("--instances", nargs="+", type=int, help=usual)
    add("--problems", nargs="+", metavar="NAME", help="only these, as --by-problem names them")
    add("--stored", nargs="+", choices=TITLES, default=(), metavar="NAME", help="show these too, but make no new runs")
    add("--again", action="store_true", help="make the runs even if they are stored, and replace them")
    add("--full", action="store_true", help="give the slowest peers every seed and instance too, which takes hours")
    add("--by-problem", "--by-function", action="store_true", help="add tables of the score on each problem")
    add("--results", type=Path, default=ours.ROOT / "target/benchmarks/solvers", help="the folder for runs and plots")
    return parser.parse_args()


def count_evaluations(arguments: argparse.Namespace) -> tables.Runs:
    """Makes the runs that the results folder lacks."""
    chosen = [suite for suite in COUNTED if suite in arguments.suites]
    if "bbob" in arguments.suites:
        chosen += [f"bbob-{dimension}" for dimension in arguments.dimensions]
    finished: dict[suites.Run, Result] = {}
    for solver in dict.fromkeys([*arguments.solvers, *arguments.stored]):
        results = Results(arguments.results / results_file(solver))
        kept = set() if arguments.again and solver not in arguments.stored else set(results.finished)
        progress: dict[suites.Run, float] = {}
        for suite in chosen:
            runs = suites.runs(suite, solver, arguments.instances, arguments.full)
            runs = [run for run in runs if not arguments.problems or run.problem in arguments.problems]
            if solver in arguments.stored:
                runs = [run for run in runs if run in results.finished]
            if missing := [run for run in runs if run not in kept]:
                print(f"{solver}: {len(missing)} runs of {suite}", file=sys.stderr)
            progress |= {run: index / len(runs) for index, run in enumerate(runs)}
        # The suites advance together, so that a slow peer that is stopped has a like share of each.
        for run in sorted(progress, key=progress.__getitem__):
            if run not in kept:
                results.add(run, Result.of(record(optimizer(solver), run.task())))
        finished |= {run: results.finished[run] for run in progress}
    return finished


def main() -> None:
    arguments = parse_arguments()
    arguments.results.mkdir(parents=True, exist_ok=True)
    runs = count_evaluations(arguments)
    print(tables.report(runs, arguments.results, arguments.by_problem), end="", flush=True)
    plots.draw(runs, arguments.results)
    if "suggestion" in arguments.suites:
        print(timing.suggestion_table(arguments.solvers), end="", flush=True)
    if "long-run" in arguments.suites:
        print(timing.long_run_table(arguments.solvers, arguments.instances or [1]), end="", flush=True)
    if "overhead" in arguments.suites:
        print(timing.direct_table(arguments.results), end="", flush=True)
    if "alone" in arguments.suites:
        subprocess.run([ours.program("figures"), "direct", "ego", "parallel", "room", "noise", "growth"], check=True)
    print(f"The runs and plots are in {arguments.results}", file=sys.stderr)


if __name__ == "__main__":
    main()
