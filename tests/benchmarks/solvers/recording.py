"""Runs one optimizer on one problem and records each evaluation."""

import gc
import math
import multiprocessing
import os
import tempfile
import time
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import IO

import numpy as np
from problems import Problem, Vector


@dataclass(frozen=True)
class Task:
    """A run ends at the budget, or once the error is at most `goal`."""

    problem: Problem
    budget: int
    seed: int
    goal: float = -math.inf


@dataclass(frozen=True)
class Trace:
    """What happened in a run, one entry per evaluation."""

    errors: list[float]  # above the minimum; infinite where the point is infeasible or the evaluation failed
    seconds: list[float]  # CPU time that the optimizer took to suggest the point
    ending: str  # "done", or why the optimizer fell short of its budget


class Objective:
    """The task as an optimizer sees it. The last evaluation ends the process, which no optimizer can overrun."""

    def __init__(self, task: Task, log: IO[bytes]) -> None:
        self.problem, self.budget, self.seed = task.problem, task.budget, task.seed
        self.tolerance = 0.0  # how far a constraint may be exceeded
        self._goal, self._log, self._count = task.goal, log, 0
        self._returned = time.process_time()

    def __call__(self, x: Sequence[float] | Vector) -> float:
        return self.with_constraints(x)[0]

    def with_constraints(self, x: Sequence[float] | Vector, seconds: float | None = None) -> list[float]:
        """The value, then the constraints. An optimizer in another process passes its own CPU time."""
        if seconds is None:
            seconds = time.process_time() - self._returned
        point = np.array(x, dtype=float)
        outputs = [float(f(point)) for f in (self.problem.objective, *self.problem.constraints)]
        counts = all(map(math.isfinite, outputs)) and all(c <= self.tolerance for c in outputs[1:])
        error = outputs[0] - self.problem.minimum if counts else math.inf
        self._log.write(f"{error!r} {seconds!r}\n".encode())
        self._count += 1
        if self._count == self.budget or error <= self._goal:
            self.end("done")
        self._returned = time.process_time()
        return outputs

    def end(self, reason: str) -> None:
        self._log.write(" ".join(reason.split())[:200].encode())
        os._exit(0)


def record(optimize: Callable[[Objective], None], task: Task) -> Trace:
    """Runs the optimizer in a process of its own. If it crashes, its evaluations so far still count."""

    def child(log: IO[bytes]) -> None:
        gc.freeze()  # or the optimizer would be charged for collecting among the benchmark's own objects
        warnings.simplefilter("ignore")
        objective = Objective(task, log)
        try:
            optimize(objective)
        except Exception as error:
            objective.end(f"{type(error).__name__}: {error}")
        objective.end("stopped early")

    with tempfile.TemporaryFile(buffering=0) as log:
        process = multiprocessing.get_context("fork").Process(target=child, args=(log,))
        process.start()
        process.join()
        log.seek(0)
        *lines, ending = log.read().decode().split("\n")
    rows = [line.split() for line in lines]
    return Trace([float(row[0]) for row in rows], [float(row[1]) for row in rows], ending or "crashed")
