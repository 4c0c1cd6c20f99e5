"""The results folder: one line per finished run, so that a benchmark that was stopped can go on."""

import json
import math
from dataclasses import asdict, dataclass, field
from pathlib import Path

from recording import Trace
from suites import Run


@dataclass(frozen=True)
class Result:
    """A run, reduced to the evaluations at which its best point improved."""

    improvements: list[tuple[int, float]]  # evaluation, counted from 1, and error
    evaluations: int
    seconds: float
    ending: str
    recommended: float | None = None  # with noise, the true error of the point that the optimizer ended up with
    vectors: list[list[float]] = field(default_factory=list)  # with several objectives, those of the feasible trials

    @staticmethod
    def of(trace: Trace) -> "Result":
        improvements, best = [], math.inf
        for evaluation, error in enumerate(trace.errors, start=1):
            if error < best:
                improvements.append((evaluation, best := error))
        evaluations, seconds = len(trace.errors), sum(trace.seconds)
        return Result(improvements, evaluations, seconds, trace.ending, trace.recommended, trace.vectors)

    @property
    def final_error(self) -> float:
        if self.recommended is not None:
            return self.recommended
        return self.improvements[-1][1] if self.improvements else math.inf

    def evaluations_to(self, goal: float) -> float:
        """Infinite if the error never fell to `goal`."""
        return next((evaluation for evaluation, error in self.improvements if error <= goal), math.inf)


class Results:
    """The runs of one version of one optimizer."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.finished: dict[Run, Result] = {}
        if path.exists():
            for line in path.read_text().splitlines():
                run, result = json.loads(line)
                self.finished[Run(**run)] = Result(**result)

    def add(self, run: Run, result: Result) -> None:
        self.finished[run] = result
        with self._path.open("a") as file:
            file.write(json.dumps([asdict(run), asdict(result)]) + "\n")
