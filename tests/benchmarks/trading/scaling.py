"""The processor time and peak memory of the default study on a folder, and on ten copies of each of its files."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path


def measure(program: str, folder: Path) -> tuple[float, float]:
    command = [program, "trade", str(folder), "--from", "1990-01-01", "--to", "1997-12-31"]
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status != 0:
        sys.exit(f"{' '.join(command)} failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def main(program: str, folder: Path) -> None:
    seconds, memory = measure(program, folder)
    with tempfile.TemporaryDirectory() as scratch:
        for path in folder.iterdir():
            for copy in range(10):
                shutil.copy(path, Path(scratch, f"{copy}-{path.name}"))
        more_seconds, more_memory = measure(program, Path(scratch))
    print("| Stocks | Processor time | Peak memory |\n|---|---|---|")
    print(f"| {folder.name} | {seconds:.1f} s | {memory:.0f} MiB |")
    ratios = f"({more_seconds / seconds:.1f}×) | {more_memory:.0f} MiB ({more_memory / memory:.1f}×)"
    print(f"| ten times as many | {more_seconds:.1f} s {ratios} |")


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
