"""Times one evaluation of `mav` and `break` on a training window, in frugalopt and in NumPy with TA-Lib.

Both sides score the same random parameter sets on one thread, and must agree on every count. Both prepare what does
not depend on the parameters beforehand. Times are processor time, from the fastest of several passes through all sets.
The sides take turns, so that a slow spell of the machine cannot fall on one alone.
"""

import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
import talib
from numpy.typing import NDArray

FROM, TO, HORIZON = "1990-01-01", "1991-12-31", 5
LONGEST = 150
SETS, PASSES, TURNS = 200, 3, 7
# For positive numbers, `a > b * TIE` is the comparison that docs/trading.md defines.
TIE = 1 + 1e-9

Flags: TypeAlias = NDArray[np.bool_]
Counts = tuple[int, ...]


@dataclass
class Rows:
    """A stock's window and the history before it, or those of all stocks end to end."""

    close: NDArray[np.float64]
    gvol: NDArray[np.float64]  # NaN where a signal would not count
    history: NDArray[np.int16]  # the stock's earlier rows
    moves: Flags
    rises: Flags


def prepare(path: Path) -> Rows:
    bars = pd.read_csv(path)
    bars = bars[bars["Date"] <= TO]
    bars = bars.iloc[max(0, int((bars["Date"] < FROM).sum()) - LONGEST) :]
    earlier, later = bars["Volume"].shift().rolling(10), bars["Close"].shift(-HORIZON)
    gvol = ((bars["Volume"] - earlier.mean()) / earlier.std()).where((bars["Date"] >= FROM) & later.notna())
    close = bars["Close"].to_numpy(float)
    history = np.arange(len(bars), dtype=np.int16)
    return Rows(close, gvol.to_numpy(float), history, later.to_numpy() != close, later.to_numpy() > close)


def count(rows: Rows, events: Flags, history: float, v: float) -> Counts:
    """`events` starts at the second row."""
    at = np.flatnonzero(events) + 1
    at = at[(rows.gvol[at] > v + 1e-9 * abs(v)) & (rows.history[at] >= history)]
    return len(at), int(np.count_nonzero(rows.moves[at])), int(np.count_nonzero(rows.rises[at]))


def mav(rows: Rows, a: float, b: float, v: float) -> Counts:
    above = talib.SMA(rows.close, int(a)) > talib.SMA(rows.close, int(b)) * TIE
    return count(rows, above[1:] > above[:-1], b, v)


def breakout(rows: Rows, n: float, k: float, v: float) -> Counts:
    band = talib.STDDEV(rows.close, int(n), k * np.sqrt(n / (n - 1)))
    band += talib.SMA(rows.close, int(n))
    band *= TIE
    return count(rows, (rows.close[1:] > band[1:]) & (rows.close[:-1] <= band[1:]), n - 1, v)


def timed(rule: Callable[..., Counts], parts: list[Rows], sets: list[list[float]]) -> tuple[list[Counts], float]:
    least = np.inf
    for _ in range(PASSES):
        start = time.thread_time()
        counts = [[rule(rows, *values) for rows in parts] for values in sets]
        least = min(least, time.thread_time() - start)
    return [tuple(map(sum, zip(*each, strict=True))) for each in counts], least / len(sets)


def timed_in_rust(program: str, folder: Path, name: str, sets: list[list[float]]) -> tuple[list[Counts], float, float]:
    command = [program, str(folder), FROM, TO, name, str(PASSES)]
    text = "".join(" ".join(map(str, values)) + "\n" for values in sets)
    first, *lines = subprocess.run(
        command, input=text, stdout=subprocess.PIPE, text=True, check=True
    ).stdout.splitlines()
    first_time, later_time = map(float, first.split())
    return [tuple(map(int, line.split())) for line in lines], later_time, first_time


def main(program: str, folder: Path) -> None:
    stocks = [rows for rows in map(prepare, sorted(folder.iterdir())) if len(rows.close) > 1]
    joined = Rows(*(np.concatenate(column) for column in zip(*(vars(rows).values() for rows in stocks), strict=True)))
    random = np.random.default_rng(0)
    v = random.uniform(-1, 4, SETS).round(3)
    rules: list[tuple[str, Callable[..., Counts], list[NDArray[np.generic]]]] = [
        ("mav", mav, [random.integers(2, 21, SETS), random.integers(21, 151, SETS), v]),
        ("break", breakout, [random.integers(10, 151, SETS), random.uniform(0.5, 3.5, SETS).round(3), v]),
    ]
    print("| Rule | frugalopt | NumPy, stock by stock | NumPy, all in one array | frugalopt's first evaluation |")
    print("|---|---|---|---|---|")
    for name, rule, columns in rules:
        sets = np.column_stack(columns).tolist()
        turns = []
        for _ in range(TURNS):
            ours, later_time, first_time = timed_in_rust(program, folder, name, sets)
            times = [later_time, first_time]
            for parts in (stocks, [joined]):
                theirs, their_time = timed(rule, parts, sets)
                if theirs != ours:
                    sys.exit(
                        f"{name}: counts differ for {[s for s, a, b in zip(sets, ours, theirs, strict=True) if a != b]}"
                    )
                times.append(their_time)
            turns.append(times)
        our_time, first_time, *their_times = np.min(turns, axis=0)
        cells = [f"{their_time * 1e6:.0f} µs ({their_time / our_time:.1f}×)" for their_time in their_times]
        print("|", " | ".join([name, f"{our_time * 1e6:.1f} µs", *cells]), f"| {first_time * 1e6:.0f} µs |")


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
