"""Checks how a run is judged. `run` does this first."""

import math
import unittest
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from classes import CLASSES
from problems import Outputs, Problem
from recording import Objective, Task, record
from results import Result

LINE = Problem(lambda x: x[0], [(0, 10)], minimum=np.float64(0))  # as COCO gives it
MISLEADING = replace(LINE, noisy=lambda x, _rng: -x[0])


def run(problem: Problem, trials: Sequence[float], recommendation: float | None = None) -> Result:
    def optimize(f: Objective) -> None:
        for x in trials:
            f([x])
        if recommendation is not None:
            f.recommend([recommendation])

    return Result.of(record(optimize, Task(problem, budget=3, seed=1)))


class FinalError(unittest.TestCase):
    def test_without_noise_it_is_the_least(self) -> None:
        self.assertEqual(run(LINE, [2, 1, 3], recommendation=5).final_error, 1)

    def test_with_noise_it_is_that_of_the_recommendation(self) -> None:
        result = run(MISLEADING, [2, 3, 1], recommendation=5)
        self.assertEqual((result.final_error, result.evaluations, result.ending), (5, 3, "done"))

    def test_the_least_measurement_stands_in_for_a_recommendation(self) -> None:
        self.assertEqual(run(MISLEADING, [2, 3, 1]).final_error, 3)

    def test_an_optimizer_cannot_overrun_with_noise(self) -> None:
        result = run(MISLEADING, [2, 3, 1, 4], recommendation=0)
        self.assertEqual((result.final_error, result.evaluations), (3, 3))


class FurtherOutputs(unittest.TestCase):
    def test_only_feasible_objective_vectors_are_kept(self) -> None:
        problem = replace(LINE, constraints=[lambda x: x[0] - 2], further=[lambda x: -x[0]])
        self.assertEqual(run(problem, [1, 3, 2]).vectors, [[1, -1], [2, -2]])

    def test_residuals_cost_one_evaluation_and_carry_the_noise(self) -> None:
        def optimize(f: Objective) -> None:
            measured = [f.residuals(np.array([x]))[0] for x in (1, 2, 3)]
            f.recommend([measured[0]])

        problem = replace(MISLEADING, residuals=np.sqrt, noisy_residuals=lambda x, _rng: x + 6)
        result = Result.of(record(optimize, Task(problem, budget=3, seed=1)))
        self.assertEqual((result.final_error, result.evaluations, result.ending), (7, 3, "done"))


class Errors(unittest.TestCase):
    def test_a_violation_beyond_the_tolerance_rejects_the_point(self) -> None:
        task = Task(LINE, budget=1, seed=1, unit=4)
        self.assertEqual(task.error(Outputs(2, [1e-6], [-1e-4]), tolerance=1e-6), 0.5)
        for outputs in Outputs(2, [2e-6]), Outputs(2, equalities=[-2e-4]), Outputs(2, equalities=[math.nan]):
            self.assertEqual(task.error(outputs, tolerance=1e-6), math.inf)

    def test_a_value_below_the_minimum_does_not_offset_a_penalty(self) -> None:
        task = Task(LINE, budget=1, seed=1, penalized=True)
        self.assertEqual(task.error(Outputs(-5, [1, -4, 2]), tolerance=0), 3)

    def test_there_are_five_targets_to_a_decade(self) -> None:
        scores = [CLASSES["equality"].score(error) for error in (math.inf, 1, 0.09, 1e-6, -1)]
        self.assertEqual(scores, [0, 1 / 31, 6 / 31, 1, 1])

    def test_a_rugged_fit_is_solved_or_not(self) -> None:
        self.assertEqual([CLASSES["rugged"].score(error) for error in (1.1e-3, 0.9e-3, -1)], [0, 1, 1])


if __name__ == "__main__":
    unittest.main()
