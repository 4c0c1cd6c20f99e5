#!/usr/bin/env python3
"""Measures the figures of docs/long-runs.md on the release build of `frugalopt`. It needs Linux.

With no arguments it measures them all, which takes some minutes.
"""

import argparse
import json
import math
import os
import random
import re
import shutil
import signal
import statistics
import subprocess
import tempfile
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[3]
FRUGALOPT = str(ROOT / "target/release/frugalopt")
SOLVERS = ["auto", "rbf", "ego", "direct"]
NAMES = "abcd"
MINIMIZE = [FRUGALOPT, "minimize", "--json", "--quiet", *(f"--param={name}=-4:5" for name in NAMES)]
# Styblinski and Tang's function, which has 16 local minima in four variables.
OBJECTIVE = "+".join(f"(({{{name}}})^4-16*({{{name}}})^2+5*({{{name}}}))/2" for name in NAMES)
PRINT_OBJECTIVE = f"awk 'BEGIN {{ printf \"%.17g\\n\", {OBJECTIVE} }}'"


def events(journal: Path, kind: str) -> list[dict[str, Any]]:
    """The whole lines of one kind."""
    lines = journal.read_text().split("\n")[:-1] if journal.exists() else []
    return [line for line in map(json.loads, lines) if line.get("event") == kind]


def results(journal: Path) -> list[tuple[Any, ...]]:
    return [(line["id"], line["x"], line["value"]) for line in events(journal, "tell")]


def kills(folder: Path) -> None:
    """Kills runs at random moments, 200 times in all, and resumes each to its end."""
    print("| Solver | Jobs | Kills | Results lost | Trials repeated | Most in one kill | Points as unbroken |")
    print("|---|---|---|---|---|---|---|")
    chance = random.Random(1)
    for solver, jobs in [("auto", 1), ("rbf", 1), ("ego", 1), ("direct", 1), ("auto", 4)]:
        script = f"echo {{trial.id}} >> calls; sleep 0.02; {PRINT_OBJECTIVE}"
        flags = [f"--solver={solver}", f"--jobs={jobs}", f"--budget={150 * jobs}", "--keep=none", "--journal=j"]
        command = [*MINIMIZE, *flags, "--", "sh", "-c", script]
        killed = lost = repeated = most = 0
        runs = []
        while killed < 40:
            run = Path(tempfile.mkdtemp(dir=folder))
            (run / "calls").touch()
            while True:
                before, called = results(run / "j"), (run / "calls").read_text().split()
                process = subprocess.Popen(command, cwd=run, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
                try:
                    status = process.wait(chance.uniform(0, 0.25) if killed < 40 else None)
                except subprocess.TimeoutExpired:
                    process.kill()
                    status = process.wait()
                assert status in (0, -signal.SIGKILL), f"the run ended with status {status}"
                after, calls = results(run / "j"), (run / "calls").read_text().split()
                # A result is lost if it left the journal, or if its trial was run again.
                again = set(calls[len(called) :]) & set(called)
                lost += sum(result not in after or str(result[0]) in again for result in before)
                most = max(most, len(again))
                if status == 0:
                    break
                killed += 1
            assert len(after) == 150 * jobs
            repeated += sum(count - 1 for count in Counter(calls).values())
            runs.append(after)
        same = "does not apply"
        if jobs == 1:
            unbroken = Path(tempfile.mkdtemp(dir=folder))
            subprocess.run(command, cwd=unbroken, stdout=subprocess.DEVNULL, check=True)
            same = "yes" if all(points == results(unbroken / "j") for points in runs) else "NO"
        print(f"| {solver} | {jobs} | {killed} | {lost} | {repeated} | {most} | {same} |")


def busy(folder: Path) -> None:
    """Eight jobs on 240 trials that sleep for 0.2 to 3 s, timed from outside, start and end included."""
    print("| Solver | Workers busy |\n|---|---|")
    chance = random.Random(2)
    lengths = [round(0.2 * 15 ** chance.random(), 3) for _ in range(240)]
    for trial, length in enumerate(lengths):
        (folder / f"length-{trial}").write_text(f"{length}\n")
    script = f"read length < length-{{trial.id}}; sleep $length; {PRINT_OBJECTIVE}"
    for solver in SOLVERS:
        flags = [f"--solver={solver}", "--jobs=8", f"--budget={len(lengths)}", f"--journal={solver}"]
        start = time.monotonic()
        subprocess.run([*MINIMIZE, *flags, "--", "sh", "-c", script], cwd=folder, stdout=subprocess.DEVNULL, check=True)
        print(f"| {solver} | {sum(lengths) / (8 * (time.monotonic() - start)):.1%} |")


@dataclass
class Usage:
    cpu_seconds: float
    peak_bytes: int


def serve(flags: list[str]) -> Usage:
    """Answers a run over --stdio. The peak is the one at its last trial."""
    process = subprocess.Popen([*MINIMIZE, "--stdio", *flags], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
    assert process.stdin and process.stdout
    last = next(int(flag.split("=")[1]) - 1 for flag in flags if flag.startswith("--budget="))
    peak = 0
    for trial in map(json.loads, process.stdout):
        if "result" in trial:
            assert trial["result"]["evaluations"] == last + 1, trial
            break
        if trial["id"] == last:
            # Not `ru_maxrss`, which starts from the size of this process.
            peak = 1024 * int(Path(f"/proc/{process.pid}/status").read_text().split("VmHWM:")[1].split()[0])
        value = sum(x**4 - 16 * x**2 + 5 * x for x in trial["x"].values()) / 2
        print(json.dumps({"id": trial["id"], "value": value}), file=process.stdin, flush=True)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    assert process.returncode == 0
    return Usage(usage.ru_utime + usage.ru_stime, peak)


def reopen(folder: Path) -> None:
    """CPU time of 1,000 suggestions, and of opening their journal again."""
    print("| Solver | 1,000 trials | Reopening | Reopening without the snapshot |\n|---|---|---|---|")
    for solver in SOLVERS:
        journal = folder / solver
        flags = [f"--solver={solver}", "--budget=1000", f"--journal={journal}"]
        first, again = serve(flags), serve(flags)
        journal.with_suffix(".snapshot").unlink(missing_ok=True)
        times = [f"{usage.cpu_seconds:.3f} s" for usage in (first, again, serve(flags))]
        assert not events(journal, "rebuild")
        print(f"| {solver} | {' | '.join(times)} |")


def memory(folder: Path) -> None:
    """Peak memory of DIRECT with a journal, and of resuming it for one more trial."""
    print("| Trials | Peak memory | Per trial | On resuming |\n|---|---|---|---|")
    base = serve(["--solver=direct", "--budget=1"]).peak_bytes
    for trials in (12_500, 25_000, 50_000, 100_000):
        flags = ["--solver=direct", f"--journal={folder / str(trials)}"]
        peak, resumed = (serve([*flags, f"--budget={budget}"]).peak_bytes for budget in (trials, trials + 1))
        print(f"| {trials:,} | {peak / 1e6:.1f} MB | {(peak - base) / trials:.0f} B | {resumed / 1e6:.1f} MB |")


def report(folder: Path) -> None:
    """Time of a report on 2,000 trials of auto, with its snapshot and without: medians of nine, taken in turn."""
    print("| Output | With the snapshot | Without |\n|---|---|---|")
    serve(["--budget=2000", f"--journal={folder / 'with'}"])
    assert (folder / "with.snapshot").exists()
    shutil.copy(folder / "with", folder / "without")

    def seconds(journal: str, output: str) -> float:
        start = time.monotonic()
        subprocess.run([FRUGALOPT, "report", journal, output, "-"], cwd=folder, stdout=subprocess.DEVNULL, check=True)
        return time.monotonic() - start

    for output in ("--csv", "--html"):
        rounds = [(seconds("with", output), seconds("without", output)) for _ in range(9)]
        medians = [f"{statistics.median(times):.3f} s" for times in zip(*rounds, strict=True)]
        print(f"| {output} | {' | '.join(medians)} |")


def tells(folder: Path) -> None:
    """Twenty rounds of 60 `tell`s at once."""
    landed = 0
    for journal in (folder / str(index) for index in range(20)):
        subprocess.run([FRUGALOPT, "ask", journal, "--param=x=0:1", "--jobs=60"], stdout=subprocess.DEVNULL, check=True)
        commands = [[FRUGALOPT, "tell", str(journal), str(trial), f"1.{trial}"] for trial in range(60)]
        for process in [subprocess.Popen(command, stdout=subprocess.DEVNULL) for command in commands]:
            process.wait()
        landed += len(events(journal, "tell"))
    print(f"{landed} of 1200 landed")


def mostly_failing(names: str, is_slab: bool, chance: random.Random) -> str:
    """A bowl in awk that works only on a fifth of the unit cube: a slab at one face, or a cube anywhere.

    It fails sooner than it succeeds, as simulators do, so that with several jobs the failures come in runs.
    """
    widths = [0.2, *[1.0] * (len(names) - 1)] if is_slab else [math.pow(0.2, 1 / len(names))] * len(names)
    lows = [(1 - width) * (chance.randrange(2) if is_slab else chance.random()) for width in widths]
    sides = list(zip(names, lows, widths, strict=True))
    fails = "||".join(f"{{{name}}}<{low}||{{{name}}}>{low + width}" for name, low, width in sides)
    bowl = "+".join(f"({{{name}}}-{low + width * chance.uniform(0.1, 0.9)})^2" for name, low, width in sides)
    return f'BEGIN {{ if ({fails}) exit 1; system("sleep 0.01"); print {bowl} }}'


def outages(folder: Path) -> None:
    """An outage from trial 20 on; and 40 bowls that fail without a word on 80% of their box, in 100 trials."""

    def result_of(command: list[str]) -> Any:
        return json.loads(subprocess.run(command, cwd=folder, capture_output=True, check=False).stdout)

    print("| Jobs | Trials lost | Budget lost |\n|---|---|---|")
    for jobs in (1, 4, 6, 8, 16):
        script = f"sleep 0.05; [ {{trial.id}} -lt 20 ] || {{ echo >> lost{jobs}; exit 1; }}; {PRINT_OBJECTIVE}"
        result = result_of([*MINIMIZE, f"--jobs={jobs}", "--", "sh", "-c", script])
        assert result["stop"] == "outage"
        print(f"| {jobs} | {(folder / f'lost{jobs}').stat().st_size} | {result['evaluations'] - 20} |")
    print("\n| Variables | Precision | Jobs | Solved | Taken for an outage | Checks a run |\n|---|---|---|---|---|---|")
    for names in ("ab", "abcd"):
        for precision, jobs in (("f64", 1), ("f32", 1), ("f64", 4)):
            chance, runs = random.Random(3), []
            for seed in range(40):
                flags = [f"--seed={seed}", f"--precision={precision}", f"--jobs={jobs}", "--target=1e-4", "--json"]
                flags += [f"--param={name}=0:1" for name in names]
                program = ["awk", mostly_failing(names, seed % 2 == 0, chance)]
                runs.append(result_of([FRUGALOPT, "minimize", *flags, "--", *program]))
            stops, checks = Counter(run["stop"] for run in runs), statistics.mean(run["checks"] for run in runs)
            print(f"| {len(names)} | {precision} | {jobs} | {stops['target']} | {stops['outage']} | {checks:.2f} |")


def forecast(folder: Path) -> None:
    """The time left as shown, over the time that was left, on trials of 0.2 to 1.8 s. Lines with 10 s or more to go."""
    print("| Jobs | After the first trial | Median | Least and most from the tenth on |\n|---|---|---|---|")
    chance = random.Random(4)
    for trial in range(320):
        (folder / f"length-{trial}").write_text(f"{chance.uniform(0.2, 1.8):.3f}\n")
    script = f"read length < length-{{trial.id}}; sleep $length; {PRINT_OBJECTIVE}"
    for jobs in (1, 8):
        command = [*(word for word in MINIMIZE if word != "--quiet"), f"--jobs={jobs}", f"--budget={40 * jobs}", "--"]
        with subprocess.Popen(
            [*command, "sh", "-c", script], cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
        ) as process:
            assert process.stderr
            shown = [(time.monotonic(), re.findall(r"(\d+) s left", line)) for line in process.stderr]
        ratios = [int(left[0]) / (shown[-1][0] - at) for at, left in shown if left and shown[-1][0] - at >= 10]
        later = f"{min(ratios[9:]):.2f}, {max(ratios[9:]):.2f}"
        print(f"| {jobs} | {ratios[0]:.2f} | {statistics.median(ratios):.2f} | {later} |")


def main() -> None:
    figures = {figure.__name__: figure for figure in (kills, busy, reopen, memory, report, tells, outages, forecast)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("figures", nargs="*", metavar="FIGURE", help=", ".join(figures))
    names = parser.parse_args().figures or list(figures)
    if not set(names) <= set(figures):
        parser.error(f"the figures are {', '.join(figures)}")
    build = ["cargo", "build", "--quiet", "--release", "--package=frugalopt", f"--target-dir={ROOT / 'target'}"]
    subprocess.run(build, cwd=ROOT, check=True)
    for name in names:
        print(f"\n{figures[name].__doc__}\n", flush=True)
        # Under target/, since /tmp may be in memory, where a sync costs nothing.
        folder = Path(tempfile.mkdtemp(dir=ROOT / "target"))
        try:
            figures[name](folder)
        finally:
            shutil.rmtree(folder)


if __name__ == "__main__":
    main()
