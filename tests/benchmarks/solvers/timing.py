"""CPU time and memory. Times compare only within one run, so these are never stored."""

import itertools
import subprocess
from pathlib import Path
from typing import NamedTuple

import numpy as np
import ours
from classes import SPECIALISTS
from optimizers import TITLES, optimizer
from problems import JONES, bbob
from recording import Task, record
from suites import DETERMINISTIC
from tables import markdown

NLOPT_VARIANTS = ("GN_DIRECT", "GN_DIRECT_L", "GN_ORIG_DIRECT", "GN_ORIG_DIRECT_L")
REPEATS = 3
TURNS = 3
LONG_RUN_SOLVERS = ("auto", "auto-f32")
LONG_RUN_FUNCTIONS = (2, 6, 8, 10, 12, 14, 15, 17, 21)
LONG_RUN_DIMENSION = 10
LONG_RUN_BUDGET = 1_100


def suggestion_table(solvers: list[str]) -> str:
    """The optimizers take turns, so that a change in the machine's load falls on them all."""
    untimed = {*DETERMINISTIC, *SPECIALISTS, "random"}
    samples: dict[str, list[list[float]]] = {name: [] for name in solvers if name not in untimed}
    for seed, solver in itertools.product(range(1, 6), samples):
        trace = record(optimizer(solver), Task(JONES["Hartman 6"], budget=110, seed=seed))
        if trace.ending == "done":
            samples[solver].append(trace.seconds)
    times = {solver: 1e3 * np.mean(sample, axis=0) for solver, sample in samples.items() if sample}
    late = {solver: milliseconds[89:].mean() for solver, milliseconds in times.items()}
    yardsticks = [peer for peer in ("egobox", "rbfopt-gutmann") if peer in times]

    def row(solver: str) -> list[str]:
        ratios = [f"{late[peer] / late[solver]:.0f}" if solver in ours.SOLVERS else "" for peer in yardsticks]
        return [TITLES[solver], f"{times[solver].mean():.3g}", f"{late[solver]:.3g}", *ratios]

    header = ["Optimizer", "ms, trials 1 to 110", "ms, 90 to 110", *(f"Times below {TITLES[p]}" for p in yardsticks)]
    return markdown("CPU time per suggestion on Hartman 6", header, map(row, times))


def long_run_table(solvers: list[str], instances: list[int]) -> str:
    """A run repeats exactly, so each suggestion counts with the least of its times, free of the machine's hiccups."""
    timed = [solver for solver in solvers if solver in LONG_RUN_SOLVERS]
    times: dict[str, dict[str, list[float]]] = {}
    for function, instance in itertools.product(LONG_RUN_FUNCTIONS, instances):
        task = Task(bbob(function, LONG_RUN_DIMENSION, instance), LONG_RUN_BUDGET, seed=100 * instance + function)
        turns = [{solver: record(optimizer(solver), task).seconds for solver in timed} for _ in range(TURNS)]
        for solver in timed:
            least = 1e3 * np.min([turn[solver] for turn in turns], axis=0)
            times.setdefault(f"f{function}", {}).setdefault(solver, []).extend(least)
    times["All"] = {solver: [ms for by_solver in times.values() for ms in by_solver[solver]] for solver in timed}

    def cells(milliseconds: list[float]) -> list[str]:
        mean, slowest = np.mean(milliseconds), max(milliseconds)
        return [f"{mean:.2f}", f"{slowest:.1f}", f"{slowest / mean:.0f}"]

    header = ["Function", *(name for solver in timed for name in (f"{solver}: mean, ms", "Slowest, ms", "Ratio"))]
    rows = [[name, *(cell for solver in timed for cell in cells(ms[solver]))] for name, ms in times.items()]
    title = f"CPU time per suggestion on BBOB in {LONG_RUN_DIMENSION}-D, {LONG_RUN_BUDGET:,} trials"
    return markdown(title, header, rows)


class Cost(NamedTuple):
    nanoseconds: float
    kib: float
    variant: str


def direct_cost(program: Path, variant: str, dimension: int, budget: int, objective: str) -> Cost | None:
    """The quickest of a few measurements, or nothing if the variant gives up before the budget."""
    costs = []
    for _ in range(REPEATS):
        output = subprocess.check_output([str(program), variant, str(dimension), str(budget), objective])
        evaluations, nanoseconds, kib = map(float, output.split())
        if evaluations < budget:
            return None
        costs.append(Cost(nanoseconds, kib, variant))
    return min(costs)


def direct_table(folder: Path) -> str:
    nlopt, source = folder / "nlopt_direct", Path(__file__).with_name("nlopt_direct.c")
    subprocess.run(["cc", "-O2", "-o", nlopt, source, "-lnlopt", "-lm"], check=True)
    rows, overhead = [], ours.program("overhead")
    for objective, dimension, budget in itertools.product(("sphere", "ripple"), (4, 10), (1_000, 100_000)):
        case = dimension, budget, objective
        peer = min(cost for variant in NLOPT_VARIANTS if (cost := direct_cost(nlopt, variant, *case)))
        # The machine's speed drifts, so the rivals take turns.
        rivals = [(nlopt, peer.variant), (overhead, "direct"), (overhead, "direct-l")]
        turns = [[direct_cost(program, variant, *case) for program, variant in rivals] for _ in range(TURNS)]
        again, *own = (min((cost for cost in costs if cost), default=None) for costs in zip(*turns, strict=True))
        peer = min(peer, again or peer)
        row = [objective, str(dimension), f"{budget:,}", f"{peer.nanoseconds:.0f} ({peer.variant.removeprefix('GN_')})"]
        row += [f"{c.nanoseconds:.0f} ({peer.nanoseconds / c.nanoseconds:.1f}x)" if c else "gave up" for c in own]
        # A short run's memory is lost among the pages of the program itself.
        row += [f"{c.kib / 1024:.1f}" if c and budget > 1_000 else "" for c in (peer, own[0])]
        rows.append(row)
    header = ["Objective", "d", "Evaluations", "NLopt's fastest, ns", "direct", "direct-l", "NLopt, MiB", "direct, MiB"]
    return markdown("DIRECT: overhead per evaluation and memory", header, rows)
