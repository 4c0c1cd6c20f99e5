"""What `--adjust-splits` makes of adjusted prices into which splits have been put, and of those prices as they are.

usage: splits.py PROGRAM FOLDER
"""

import json
import re
import subprocess
import sys
import tempfile
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd

FIRST_DAY = "1990-01-01"
RATIOS = [Fraction(*pair) for pair in [(5, 4), (4, 3), (3, 2), (2, 1), (3, 1), (5, 1), (10, 1), (1, 5), (1, 10)]]
LAYOUTS = {
    "Whole bars": ["Open", "High", "Low", "Close", "Volume"],
    "Close, volume": ["Close", "Volume"],
    "Close": ["Close"],
}

Split = tuple[str, str, Fraction]


def adjusted(program: str, stocks: dict[str, pd.DataFrame], columns: list[str]) -> set[Split]:
    with tempfile.TemporaryDirectory() as scratch:
        for name, bars in stocks.items():
            bars[columns].to_csv(Path(scratch, name))
        command = [program, "prices", scratch, "--adjust-splits", "--json"]
        warnings = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)["warnings"]
    found = ((text.split(":")[0], re.findall(r"(\S+) \((\d+) for (\d+)\)", text)) for text in warnings)
    return {(symbol, day, Fraction(int(new), int(old))) for symbol, splits in found for day, new, old in splits}


def main(program: str, folder: Path) -> None:
    stocks = {
        path.name: pd.read_csv(path, index_col="Date").loc[FIRST_DAY:].astype(float)
        for path in sorted(folder.iterdir())
    }
    print("| Columns |", " | ".join(f"{r.numerator} for {r.denominator}" for r in RATIOS), "| Falsely adjusted |")
    for layout, columns in LAYOUTS.items():
        random, cells = np.random.default_rng(0), []
        for ratio in RATIOS:
            planted, changed = set(), {}
            for name, bars in stocks.items():
                row, changed[name] = int(random.integers(1, len(bars))), bars.copy()
                changed[name].iloc[:row, :4] *= float(ratio)
                changed[name].iloc[:row, 4] /= float(ratio)
                planted.add((Path(name).stem, bars.index[row], ratio))
            cells.append(f"{len(planted & adjusted(program, changed, columns)) / len(planted):.0%}")
        false = adjusted(program, stocks, columns)
        print("|", layout, "|", " | ".join(cells), f"| {len(false)} in {sum(map(len, stocks.values())):,} rows |")
        print(sorted(false), file=sys.stderr)


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
