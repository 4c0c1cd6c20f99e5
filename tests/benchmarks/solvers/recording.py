"""Runs one optimizer on one problem and records each evaluation."""

import gc
import math
import multiprocessing
import os
import tempfile
import time
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import IO

import numpy as np
from problems import Outputs, Problem, Vector

EQUALITY_TOLERANCE = 1e-4  # as in CEC 2006


@dataclass(frozen=True)
class Task:
    """A run ends at the budget, or once the error is at most `goal`."""

    problem: Problem
    budget: int
    seed: int
    goal: float = -math.inf
    unit: float = 1.0  # of the error
    tolerance: float = 0.0  # how far a constraint may be exceeded
    penalized: bool = False  # COCO's rule: what exceeds a constraint adds to the error, and the point still counts
    noise_seed: Sequence[int] = (0,)

    def error(self, outputs: Outputs, tolerance: float) -> float:
        """Above the minimum; infinite where the point is infeasible or the evaluation failed."""
        value, constraints, equalities, further = outputs
        if not all(map(math.isfinite, [value, *constraints, *equalities, *further])):
            return math.inf
        if any(abs(h) > EQUALITY_TOLERANCE for h in equalities):
            return math.inf
        gap = float((value - self.problem.minimum) / self.unit)
        if self.penalized:
            return sum(max(excess, 0.0) for excess in [gap, *constraints])
        return gap if all(g <= tolerance for g in constraints) else math.inf


@dataclass(frozen=True)
class Trace:
    """What happened in a run, one entry per evaluation."""

    errors: list[float]  # the true ones, free of noise
    seconds: list[float]  # CPU time that the optimizer took to suggest the point
    ending: str  # "done", or why the optimizer fell short of its budget
    recommended: float | None = None  # with noise, the true error of the point that the optimizer ended up with
    vectors: list[list[float]] = field(default_factory=list)  # with several objectives, those of the feasible trials


class Objective:
    """The task as an optimizer sees it. The last evaluation ends the process, which no optimizer can overrun.

    With noise the optimizer lives on to recommend a point, and asking for one more evaluation ends it. Until it
    recommends one, the point with the least measured value stands in.
    """

    def __init__(self, task: Task, log: IO[bytes]) -> None:
        self.problem, self.budget, self.seed = task.problem, task.budget, task.seed
        self.tolerance = task.tolerance  # a peer that has its own may set it
        self._task, self._log, self._count = task, log, 0
        self._noise, self._least_measured = np.random.default_rng(task.noise_seed), math.inf
        self._returned = time.process_time()

    def __call__(self, x: Sequence[float] | Vector) -> float:
        return self.with_constraints(x)[0]

    def residuals(self, x: Vector) -> Vector:
        """For a problem without constraints."""
        return np.array(self.with_constraints(x, residuals=True)[1:])

    def with_constraints(
        self, x: Sequence[float] | Vector, seconds: float | None = None, residuals: bool = False
    ) -> list[float]:
        """The value, the constraints, the equalities, and then any further objectives or, if asked, the residuals.

        An optimizer in another process passes its own CPU time.
        """
        if self._count == self.budget:
            self.end("done")
        if seconds is None:
            seconds = time.process_time() - self._returned
        point = np.array(x, dtype=float)
        outputs = self.problem.outputs(point)
        value, error = outputs.value, self._task.error(outputs, self.tolerance)
        self._log.write(f"{error!r} {seconds!r}\n".encode())
        if outputs.further and math.isfinite(error):
            self._log.write(f"vector {' '.join(map(repr, [value, *outputs.further]))}\n".encode())
        self._count += 1
        further = self._residuals(point) if residuals else outputs.further
        if self.problem.noisy:
            value = float(np.square(further).sum() if residuals else self.problem.noisy(point, self._noise))
            if value < self._least_measured:
                self._least_measured = value
                self.recommend(point)
        elif self._count == self.budget or error <= self._task.goal:
            self.end("done")
        self._returned = time.process_time()
        return [value, *outputs.constraints, *outputs.equalities, *further]

    def _residuals(self, x: Vector) -> list[float]:
        exact, noisy = self.problem.residuals, self.problem.noisy_residuals
        assert exact, "the problem has no residuals"
        return list(map(float, noisy(x, self._noise) if noisy else exact(x)))

    def recommend(self, x: Sequence[float] | Vector) -> None:
        """Names the point by which a run with noise is judged. It costs no evaluation."""
        error = self._task.error(self.problem.outputs(np.array(x, dtype=float)), self.tolerance)
        self._log.write(f"recommended {error!r}\n".encode())

    @property
    def spent(self) -> bool:
        return self._count == self.budget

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
        objective.end("done" if objective.spent else "stopped early")

    with tempfile.TemporaryFile(buffering=0) as log:
        process = multiprocessing.get_context("fork").Process(target=child, args=(log,))
        process.start()
        process.join()
        log.seek(0)
        *lines, ending = log.read().decode().split("\n")
    errors, seconds, recommended, vectors = [], [], None, []
    for first, second, *rest in map(str.split, lines):
        if first == "recommended":
            recommended = float(second)
        elif first == "vector":
            vectors.append([float(word) for word in (second, *rest)])
        else:
            errors.append(float(first))
            seconds.append(float(second))
    return Trace(errors, seconds, ending or "crashed", recommended, vectors)
