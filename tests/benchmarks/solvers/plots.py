"""Plots of targets reached against evaluations."""

from collections.abc import Callable, Mapping
from pathlib import Path

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure
from optimizers import TITLES
from problems import JONES, Vector
from suites import bbob_dimension
from tables import Runs, bbob_hits, bbob_suites, hits, select

# Ours are solid and the peers broken, in Okabe and Ito's colours.
STYLES = {
    "auto": ("#000000", "-", 2.4),
    "auto-f32": ("#777777", "-", 1.3),
    "rbf": ("#0072b2", "-", 1.3),
    "ego": ("#d55e00", "-", 1.3),
    "bobyqa": ("#009e73", "--", 1.3),
    "cobyqa": ("#e69f00", "--", 1.3),
    "rbfopt-msrsm": ("#56b4e9", "--", 1.3),
    "dlib": ("#cc79a7", "-.", 1.3),
    "egobox": ("#d55e00", ":", 1.6),
    "random": ("#999999", ":", 1.3),
}


def plot(runs: Runs, panels: Mapping[str, str], counts: Callable[[Runs], Vector], label: str, path: Path) -> None:
    """One panel per suite. `counts` gives the evaluations that the runs took to their targets."""
    if not panels:
        return
    columns = min(2, len(panels))
    rows = -(-len(panels) // columns)
    figure = Figure(figsize=(9, 3.3 * rows + 0.6), layout="constrained")
    lines = {}
    for index, (suite, title) in enumerate(panels.items(), start=1):
        axes = figure.add_subplot(rows, columns, index, sharey=figure.axes[0] if figure.axes else None)
        for solver, (colour, dashes, width) in STYLES.items():
            if chosen := select(runs, suite, solver):
                needed = np.sort(counts(chosen), axis=None)
                evaluations = np.arange(next(iter(chosen)).task().budget + 1)
                share = np.searchsorted(needed, evaluations, side="right") / len(needed)
                (lines[TITLES[solver]],) = axes.plot(evaluations, share, dashes, color=colour, linewidth=width)
        axes.set(title=title, xlabel="Evaluations", ylabel=label, xmargin=0)
        axes.grid(alpha=0.25)
    figure.axes[0].set_ylim(bottom=0)
    figure.legend(lines.values(), lines.keys(), loc="outside lower center", ncols=5, frameon=False, fontsize="small")
    with mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": ""}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})


def draw(runs: Runs, folder: Path) -> None:
    bbob = {suite: f"BBOB, {bbob_dimension(suite)}-D" for suite in bbob_suites(runs)}
    plot(runs, bbob, lambda chosen: bbob_hits(chosen.values()), "Share of targets reached", folder / "bbob.svg")
    titles = {"shifted": "Jones's nine problems, shifted and mirrored", "jones": "On the published boxes"}
    jones = {suite: title for suite, title in titles.items() if any(run.suite == suite for run in runs)}
    plot(runs, jones, lambda chosen: hits(chosen, JONES, 1e-4), "Share of runs within 0.01%", folder / "jones.svg")
