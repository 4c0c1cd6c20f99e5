"""How often the study says `better` where there is no edge, and where one has been planted.

A set has 20 stocks whose days are drawn in one random order from 1989 to 1997. Each day keeps its returns and volumes,
so stocks still move together, but no day says anything about the next. An edge is planted by turning over some of the
losing weeks that follow the signals of one rule.

usage: luck.py PROGRAM FOLDER [SETS]
"""

import json
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

STOCKS, HORIZON = 20, 5
FIRST_DAY, FIRST_TRAINING_DAY, FIRST_TEST_DAY, LAST_DAY = "1989-01-01", "1990-01-01", "1992-01-01", "1997-12-31"
# The planted rule is `breakout(ROWS, WIDTH) and gvol(10) > v`, with v set to give so many test signals.
ROWS, WIDTH, TEST_SIGNALS = 50, 1.5, 400
# The share of its losing weeks that are turned over, which puts it ten points above the benchmark.
TURNED = 0.235

Table: TypeAlias = NDArray[np.float64]
Study: TypeAlias = list[dict[str, Any]]


@dataclass
class Days:
    """A row for each day and a column for each stock."""

    dates: list[str]
    returns: Table
    volumes: Table

    def shuffled(self, random: np.random.Generator) -> "Days":
        cells = np.ix_(random.permutation(len(self.dates)), random.permutation(self.returns.shape[1])[:STOCKS])
        return Days(self.dates, self.returns[cells], self.volumes[cells])

    def closes(self) -> Table:
        return 100 * np.exp(self.returns.cumsum(axis=0))


def read(folder: Path) -> Days:
    bars = pd.concat({path.name: pd.read_csv(path, index_col="Date") for path in sorted(folder.iterdir())}, axis=1)
    closes, volumes = (bars.sort_index().xs(name, axis=1, level=1) for name in ("Close", "Volume"))
    # Volumes grow over the years, which shuffling would turn into jumps.
    volumes = (volumes / volumes.rolling(250, min_periods=1).median()).loc[FIRST_DAY:LAST_DAY]
    returns = np.log(closes).diff().loc[FIRST_DAY:LAST_DAY].dropna(axis=1)
    return Days(list(returns.index), returns.to_numpy(), volumes[returns.columns].to_numpy())


def breaks_out(window: Table) -> NDArray[np.bool_]:
    band = window.mean(axis=0) + WIDTH * window.std(axis=0, ddof=1)
    return (window[-1] > band) & (window[-2] <= band)


def plant(days: Days, random: np.random.Generator) -> str:
    """Changes the returns, day by day, and gives the rule that then has an edge."""
    earlier = pd.DataFrame(days.volumes).shift().rolling(10)
    gvol = (days.volumes - earlier.mean().to_numpy()) / earlier.std().to_numpy()
    rows, closes = range(ROWS, len(days.dates) - HORIZON), days.closes()
    tested = [gvol[t][breaks_out(closes[t + 1 - ROWS : t + 1])] for t in rows if days.dates[t] >= FIRST_TEST_DAY]
    # A twentieth of the signals are not scored, as the price is unchanged or the year ends.
    v = round(float(np.sort(np.concatenate(tested))[-round(1.05 * TEST_SIGNALS)]), 3)
    for t in rows:
        window = np.exp(days.returns[t + 1 - ROWS : t + 1].cumsum(axis=0))
        week = days.returns[t + 1 : t + 1 + HORIZON]
        week[:, breaks_out(window) & (gvol[t] > v) & (week.sum(axis=0) < 0) & (random.random(STOCKS) < TURNED)] *= -1
    return f"breakout({ROWS}, {WIDTH}) and gvol(10) > {v}"


def study(program: str, days: Days, flags: list[str]) -> Study:
    names = pd.MultiIndex.from_product([days.dates, [f"S{n}" for n in range(STOCKS)]], names=["Date", "Symbol"])
    table = pd.DataFrame({"Close": days.closes().ravel(), "Volume": 1e6 * days.volumes.ravel()}, index=names)
    with tempfile.TemporaryDirectory() as scratch:
        table.to_csv(path := f"{scratch}/prices.csv", float_format="%.10g")
        command = [program, "trade", path, "--from", FIRST_TRAINING_DAY, "--jobs", "1", "--json", *flags]
        return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)["methods"]


def without_edge(program: str, days: Days, flags: list[str], seed: int) -> tuple[bool, ...]:
    methods = study(program, days.shuffled(np.random.default_rng(seed)), flags)
    paid = [(method["signal_returns"] or {}).get("p_value") for method in methods]
    return (
        any("better" in (method["verdict"], method["walk_forward"]["verdict"]) for method in methods),
        any(p is not None and p <= 0.05 for p in paid),
    )


def with_edge(program: str, days: Days, seed: int) -> tuple[float, ...]:
    random = np.random.default_rng(seed)
    days = days.shuffled(random)
    rule = plant(days, random)
    given = study(program, days, ["--rule", rule, "--rule", "resist", "--rule", "break", "--rule", "mav"])
    test, benchmark = given[0]["test"], max(method["test"]["hit_rate"] for method in given[-2:])
    tuned = [method for method in study(program, days, []) if method["name"].startswith("break")]
    lead = tuned[0]["test"]["hit_rate"] - benchmark
    is_found = any(method["verdict"] == "better" for method in tuned)
    return given[0]["verdict"] == "better", test["hit_rate"] - benchmark, test["scored"], is_found, lead


def main(program: str, folder: Path, sets: int) -> None:
    days = read(folder)
    # A portfolio's trial costs a hundred times a hit rate's, so those studies are smaller.
    cheaply = ["--budget", "60", "--repeats", "1", "--min-signals", "100", "--commission", "0", "--slippage", "0"]
    with ProcessPoolExecutor() as pool:
        for flags in ([], ["--objective", "sharpe", *cheaply], ["--objective", "profit", *cheaply]):
            better, paid = np.sum(list(pool.map(partial(without_edge, program, days, flags), range(sets))), axis=0)
            print(
                f"No edge, {flags[:2] or 'defaults'}: better in {better} of {sets}; excess return in {paid}", flush=True
            )
        given, lead, signals, tuned, tuned_lead = np.mean(
            list(pool.map(partial(with_edge, program, days), range(sets))), 0
        )
    print(f"An edge of {lead:.1f} points on {signals:.0f} signals, in one of eight methods: found in {given:.1%}")
    print(f"The default study, which must find the rule too and leads by {tuned_lead:.1f}: found in {tuned:.1%}")


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]), int(sys.argv[3]) if len(sys.argv) > 3 else 300)
