"""Scores the runs and sets them out as Markdown tables."""

import math
import statistics
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import hypervolume
import numpy as np
from classes import CLASSES, LEAST_SQUARES, NOISY, UNDER_CONSTRAINTS
from optimizers import TITLES
from peers import PEERS
from problems import CONSTRAINED, JONES, Problem, Vector
from results import Result
from suites import FUNCTIONS, JONES_BUDGET, Run, bbob_dimension
from trade_offs import TRADE_OFFS

Runs = Mapping[Run, Result]
BBOB_TARGETS = np.logspace(2, -8, 51)
BBOB_GROUPS = {
    "Separable (1-5)": range(1, 6),
    "Mildly conditioned (6-9)": range(6, 10),
    "Ill-conditioned (10-14)": range(10, 15),
    "Multimodal, structured (15-19)": range(15, 20),
    "Multimodal, weak structure (20-24)": range(20, 25),
}


def markdown(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A table without the rows that have no figures. Empty if no row is left."""
    body = [row for row in rows if any(row[1:])]
    lines = ["| " + " | ".join(row) + " |" for row in [header, ["---"] * len(header), *body]]
    return "\n".join([f"### {title}", "", *lines, "", ""]) if body else ""


def select(runs: Runs, suite: str, solver: str) -> Runs:
    return {run: result for run, result in runs.items() if (run.suite, run.solver) == (suite, solver)}


def bbob_suites(runs: Runs) -> list[str]:
    return sorted({run.suite for run in runs if run.suite.startswith("bbob")}, key=bbob_dimension)


def bbob_hits(results: Iterable[Result]) -> Vector:
    """The evaluations that each run took to each target."""
    return np.array([[result.evaluations_to(target) for target in BBOB_TARGETS] for result in results])


def hits(runs: Runs, problems: Mapping[str, Problem], tolerance: float) -> Vector:
    """The evaluations that each run took to come within a relative tolerance of the minimum."""
    return np.array([r.evaluations_to(tolerance * abs(problems[run.problem].minimum)) for run, r in runs.items()])


def bbob_score(results: Iterable[Result]) -> float:
    return float(np.isfinite(bbob_hits(results)).mean())


def bbob_table(runs: Runs) -> str:
    suites, instances = bbob_suites(runs), len({run.repeat for run in runs if run.suite.startswith("bbob")})

    def cell(chosen: Runs) -> str:
        short = "" if len(chosen) == instances * len(FUNCTIONS) else f" ({len(chosen)} runs)"
        return f"{bbob_score(chosen.values()):.3f}{short}" if chosen else ""

    def best_of_peers(suite: str) -> str:
        best: dict[tuple[str, int], float] = {}
        for run, result in runs.items():
            if run.suite == suite and run.solver in PEERS:
                case = run.problem, run.repeat
                best[case] = max(best.get(case, 0), bbob_score([result]))
        return f"{statistics.mean(best.values()):.3f}" if best else ""

    rows = [[title, *(cell(select(runs, suite, solver)) for suite in suites)] for solver, title in TITLES.items()]
    rows.append(["The best peer on each problem", *map(best_of_peers, suites)])
    return markdown("BBOB: share of targets reached", ["Optimizer", *(f"{bbob_dimension(s)}-D" for s in suites)], rows)


def bbob_group_table(runs: Runs) -> str:
    """The default solver against the peer that is best in each group, among those that made all of its runs."""

    def cell(suite: str, functions: range) -> str:
        groups = {
            solver: [result for run, result in select(runs, suite, solver).items() if int(run.problem) in functions]
            for solver in ["auto", "auto-f32", *PEERS]
        }
        own, single = groups.pop("auto"), groups.pop("auto-f32")
        peers = [(bbob_score(group), peer) for peer, group in groups.items() if group and len(group) == len(own)]
        in_f32 = f" ({bbob_score(single):.2f})" if single else ""
        return "{:.2f}{} / {:.2f} {}".format(bbob_score(own), in_f32, *max(peers)) if peers else ""

    suites = bbob_suites(runs)
    rows = [[name, *(cell(suite, functions) for suite in suites)] for name, functions in BBOB_GROUPS.items()]
    header = ["Functions", *(f"{bbob_dimension(suite)}-D" for suite in suites)]
    return markdown("BBOB by group: auto (in f32) / the best peer", header, rows)


def bbob_function_table(runs: Runs) -> str:
    solvers = [solver for solver in TITLES if any(select(runs, suite, solver) for suite in bbob_suites(runs))]

    def cell(suite: str, solver: str, function: int) -> str:
        results = [result for run, result in select(runs, suite, solver).items() if int(run.problem) == function]
        return f"{bbob_score(results):.2f}" if results else ""

    return "".join(
        markdown(
            f"BBOB in {bbob_dimension(suite)}-D by function",
            ["Function", *solvers],
            [[str(function), *(cell(suite, solver, function) for solver in solvers)] for function in FUNCTIONS],
        )
        for suite in bbob_suites(runs)
    )


def jones_table(runs: Runs) -> str:
    def cells(chosen: Runs) -> list[str]:
        if not chosen:
            return [""] * 3
        return [
            *(f"{np.isfinite(hits(chosen, JONES, within)).mean():.0%}" for within in (1e-2, 1e-4)),
            str(len(chosen)),
        ]

    rows = [
        [title, *cells(select(runs, "shifted", solver)), *cells(select(runs, "jones", solver))]
        for solver, title in TITLES.items()
    ]
    header = ["Optimizer", "Shifted and mirrored: 1%", "0.01%", "Runs", "Published boxes: 1%", "0.01%", "Runs"]
    return markdown(f"Jones: runs that come this close in {JONES_BUDGET} evaluations", header, rows)


def median_cell(counts: Vector) -> str:
    """The median, and in brackets the number of runs that got there unless that is all or none."""
    median, solved = np.median(counts), np.isfinite(counts).sum()
    return (f"{median:g}" if math.isfinite(median) else "-") + (f" ({solved})" if 0 < solved < len(counts) else "")


def median_table(runs: Runs, suite: str, heading: str, problems: Mapping[str, Problem], tolerance: float) -> str:
    def row(solver: str) -> list[str]:
        chosen = select(runs, suite, solver)
        cells = []
        for name in problems:
            counts = hits({run: result for run, result in chosen.items() if run.problem == name}, problems, tolerance)
            cells.append(median_cell(counts) if len(counts) else "")
        return [TITLES[solver], *cells, str(len({run.repeat for run in chosen}) or "")]

    title = f"{heading}: median evaluations to {100 * tolerance:g}%"
    return markdown(title, ["Optimizer", *problems, "Seeds"], map(row, TITLES))


def class_scores(runs: Runs) -> list[float]:
    return [CLASSES[run.suite].score(result.final_error) for run, result in runs.items()]


def score_cell(scores: Sequence[float]) -> str:
    """The mean, its standard error over the runs, and their number."""
    if not scores:
        return ""
    error = f" ± {statistics.stdev(scores) / math.sqrt(len(scores)):.3f}" if len(scores) > 1 else ""
    return f"{statistics.mean(scores):.3f}{error} ({len(scores)})"


def class_table(runs: Runs, heading: str, suites: Iterable[str]) -> str:
    present = [suite for suite in suites if any(run.suite == suite for run in runs)]
    rows = [
        [title, *(score_cell(class_scores(select(runs, suite, solver))) for suite in present)]
        for solver, title in TITLES.items()
    ]
    return markdown(f"{heading}: share of targets reached ± standard error (runs)", ["Optimizer", *present], rows)


def class_problem_table(runs: Runs, suite: str) -> str:
    columns = {solver: chosen for solver in TITLES if (chosen := select(runs, suite, solver))}

    def cell(chosen: Runs, name: str) -> str:
        return score_cell(class_scores({run: result for run, result in chosen.items() if run.problem == name}))

    rows = [[name, *(cell(chosen, name) for chosen in columns.values())] for name in CLASSES[suite].problems]
    return markdown(f"{suite} by problem", ["Problem", *columns], rows)


def solved_table(runs: Runs, suite: str) -> str:
    """For a suite with one target."""
    columns = {solver: chosen for solver in TITLES if (chosen := select(runs, suite, solver))}

    def cell(chosen: Runs, names: Sequence[str]) -> str:
        scores = class_scores({run: result for run, result in chosen.items() if run.problem in names})
        return f"{sum(scores):.0f} of {len(scores)}" if scores else ""

    groups = {name: [name] for name in CLASSES[suite].problems} | {"All": list(CLASSES[suite].problems)}
    rows = [[title, *(cell(chosen, names) for chosen in columns.values())] for title, names in groups.items()]
    title = f"{suite}: runs that come within {10.0 ** CLASSES[suite].exponents[1]:.1%} of the minimum"
    return markdown(title, ["Problem", *columns], rows)


def in_common(runs: Runs) -> Runs:
    """The runs on those problems and instances that every optimizer in their suite has."""
    solvers = Counter(suite for suite, _ in {(run.suite, run.solver) for run in runs})
    cases = Counter((run.suite, run.problem, run.repeat) for run in runs)
    return {run: r for run, r in runs.items() if cases[run.suite, run.problem, run.repeat] == solvers[run.suite]}


def trade_off_tables(runs: Runs, folder: Path, by_problem: bool) -> str:
    """Optuna's GPSampler makes only some of the runs, so the others also meet without it."""
    own = {run: result for run, result in runs.items() if run.suite in TRADE_OFFS}
    shares = {run: hypervolume.reference(run, folder).share(result.vectors) for run, result in own.items()}
    common, others = in_common(own), in_common({run: r for run, r in own.items() if run.solver != "optuna-gp"})
    suites = [suite for suite in TRADE_OFFS if any(run.suite == suite for run in own)]

    def table(title: str, among: Runs, cell: Callable[[Runs], str]) -> str:
        cells = {solver: [select(among, suite, solver) for suite in suites] for solver in TITLES}
        rows = [[TITLES[solver], *(cell(chosen) if chosen else "" for chosen in row)] for solver, row in cells.items()]
        return markdown(f"Several objectives: {title}", ["Optimizer", *suites], rows)

    def share(chosen: Iterable[Run]) -> str:
        return score_cell([shares[run] for run in chosen])

    def lead(chosen: Runs) -> str:
        pairs = [(replace(run, solver="auto"), run) for run in chosen if run.solver in PEERS]
        leads = [shares[auto] - shares[peer] for auto, peer in pairs if auto in shares]
        return f"{score_cell(leads)}, {sum(d > 0 for d in leads)} : {sum(d < 0 for d in leads)}" if leads else ""

    def milliseconds(chosen: Runs) -> str:
        evaluations = sum(result.evaluations for result in chosen.values())
        return f"{1e3 * sum(result.seconds for result in chosen.values()) / evaluations:.3g}" if evaluations else ""

    def problem_table(suite: str) -> str:
        columns = {solver: chosen for solver in TITLES if (chosen := select(own, suite, solver))}
        rows = [
            [name, *(share(run for run in chosen if run.problem == name) for chosen in columns.values())]
            for name in TRADE_OFFS[suite]
        ]
        return markdown(f"{suite} by problem", ["Problem", *columns], rows)

    more_without = {replace(run, solver="") for run in others} - {replace(run, solver="") for run in common}
    return "".join(
        [
            table("share of the reference hypervolume ± standard error (runs)", common, share),
            table("the same, with the runs that GPSampler lacks", others, share) if more_without else "",
            table("auto's lead on each peer's runs ± standard error (runs), won : lost", own, lead),
            table("CPU time per suggestion, ms", common, milliseconds),
            *(problem_table(suite) for suite in suites if by_problem),
        ]
    )


def mishap_table(runs: Runs) -> str:
    mishaps = Counter((run.solver, run.suite, r.ending) for run, r in runs.items() if r.ending != "done")
    rows = [[TITLES[solver], suite, ending, str(count)] for (solver, suite, ending), count in sorted(mishaps.items())]
    return markdown("Runs that ended before their budget", ["Optimizer", "Suite", "Why", "Runs"], rows)


def report(runs: Runs, folder: Path, by_problem: bool) -> str:
    return "".join(
        [
            bbob_table(runs),
            bbob_group_table(runs),
            bbob_function_table(runs) if by_problem else "",
            jones_table(runs),
            median_table(runs, "shifted", "Jones, shifted and mirrored", JONES, 1e-4),
            median_table(runs, "constrained", "Constrained", CONSTRAINED, 1e-2),
            class_table(runs, "Under constraints", UNDER_CONSTRAINTS),
            class_table(runs, "With noise", NOISY),
            class_table(runs, "Least squares", LEAST_SQUARES),
            solved_table(runs, "rugged"),
            *(class_problem_table(runs, suite) for suite in CLASSES if by_problem and suite != "rugged"),
            trade_off_tables(runs, folder, by_problem),
            mishap_table(runs),
        ]
    )
