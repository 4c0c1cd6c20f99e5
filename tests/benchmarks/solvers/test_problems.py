"""Checks the problems against the Rust tests' own, published figures, pymoo and COCO. `run` does this first."""

import csv
import unittest
from pathlib import Path

import cec2006
import coco_suites
import cocoex
import least_squares
import numpy as np
import pymoo.problems
from classes import CLASSES
from designs import DESIGNS
from numpy.testing import assert_allclose
from problems import JONES, Problem, Vector
from rugged_fits import RUGGED, fitted
from scipy.optimize import minimize
from suites import SEEDS, Run

SHARED_WITH_RUST = Path(__file__).resolve().parents[2] / "fixtures/shifted-boxes.csv"


class ShiftedBoxes(unittest.TestCase):
    def test_they_match_those_in_rust(self) -> None:
        with SHARED_WITH_RUST.open() as file:
            rows = list(csv.DictReader(file))
        self.assertEqual(len(rows), SEEDS * len(JONES))
        for row in rows:
            problem = Run("shifted", "random", row["problem"], int(row["seed"])).task().problem
            point = problem.lower + (problem.upper - problem.lower) / np.arange(3, 3 + len(problem.bounds))
            self.assertAlmostEqual(problem.objective(point) / float(row["value"]), 1, delta=1e-9, msg=row)

    def test_they_keep_the_minimum(self) -> None:
        for name, published in JONES.items():
            for seed in range(1, SEEDS + 1):
                problem = published.shifted(name, seed)
                minimizer = np.array(problem.minimizer)
                self.assertTrue(np.all((problem.lower < minimizer) & (minimizer < problem.upper)), name)
                self.assertAlmostEqual(problem.objective(minimizer) / published.minimum, 1, delta=2e-5, msg=name)


def random_points(problem: Problem, count: int) -> Vector:
    return np.random.default_rng(0).uniform(problem.lower, problem.upper, (count, len(problem.bounds)))


class UnderConstraints(unittest.TestCase):
    def test_the_minimizers_are_feasible_and_give_the_minima(self) -> None:
        for suite in ("equality", "engineering"):
            for name in CLASSES[suite].problems:
                task = CLASSES[suite].task(name, 1)
                minimizer = np.array(task.problem.minimizer)
                assert_allclose(minimizer.clip(task.problem.lower, task.problem.upper), minimizer, err_msg=name)
                self.assertAlmostEqual(task.error(task.problem.outputs(minimizer), task.tolerance), 0, 7, name)

    def test_cec_2006_matches_pymoo(self) -> None:
        for name, problem in (cec2006.INEQUALITIES | cec2006.EQUALITIES).items():
            theirs = pymoo.problems.get_problem(f"g{int(name[1:])}")
            assert_allclose([problem.lower, problem.upper], theirs.bounds(), err_msg=name)
            if name != "G18":  # where pymoo's point is not quite the best
                assert_allclose(problem.minimum, theirs.pareto_front(), rtol=1e-8, err_msg=name)
            for x in random_points(problem, 5):
                expected = theirs.evaluate(x, return_values_of=["F", "G", "H"])
                for own, reference in zip(problem.outputs(x)[:3], expected, strict=True):
                    assert_allclose(np.atleast_1d(np.array(own)), reference, rtol=1e-10, strict=True, err_msg=name)

    def test_a_descent_on_each_design_ends_at_its_minimum(self) -> None:
        for name, problem in DESIGNS.items():
            limits = [{"type": "ineq", "fun": lambda x, g=g: -g(x)} for g in problem.constraints]
            descent = minimize(
                lambda x, problem=problem: problem.objective(x) / problem.minimum,
                0.95 * np.array(problem.minimizer) + 0.05 * problem.centre,
                method="SLSQP",
                bounds=problem.bounds,
                constraints=limits,
                tol=1e-12,
            )
            self.assertAlmostEqual(descent.fun, 1, 6, name)

    def test_coco_starts_inside_and_has_its_minimum_on_the_boundary(self) -> None:
        for name, make in coco_suites.CONSTRAINED.items():
            problem = make(2)
            start, best = (problem.outputs(np.array(x)) for x in (problem.start, problem.minimizer))
            self.assertIn(len(start.constraints), (3, 9), name)
            self.assertLessEqual(max(start.constraints), 0, name)
            self.assertGreater(start.value, problem.minimum, name)
            self.assertAlmostEqual(max(best.constraints), 0, 7, name)


class WithNoise(unittest.TestCase):
    def test_the_sums_of_squares_have_their_published_minima_inside_the_box(self) -> None:
        published = {
            "jennrich_sampson-2d": 124.362,
            "bard-3d": 8.21487e-3,
            "kowalik_osborne-4d": 3.07505e-4,
            "brown_dennis-4d": 85822.2,
            "watson-6d": 2.28767e-3,
        }
        for fit in least_squares.FITS:
            problem = fit.boxed(1)
            assert_allclose(problem.minimum, published.get(fit.name, 0), rtol=1e-5, atol=1e-15, err_msg=fit.name)
            self.assertTrue(np.all((problem.lower < problem.minimizer) & (problem.minimizer < problem.upper)), fit.name)

    def test_their_noise_is_one_percent(self) -> None:
        for suite in ("noisy-relative", "noisy-additive"):
            task, rng = CLASSES[suite].task("wood-4d", 1), np.random.default_rng(0)
            assert task.problem.noisy
            x = task.problem.upper
            true = task.problem.objective(x)
            deviates = np.array([task.problem.noisy(x, rng) - true for _ in range(1000)])
            deviates /= 0.01 * (true if suite == "noisy-relative" else task.unit)
            assert_allclose([deviates.mean(), deviates.std()], [0, 1], atol=0.1, err_msg=suite)

    def test_the_noise_in_each_residual_is_one_percent(self) -> None:
        for suite in ("residuals-relative", "residuals-additive"):
            problem, rng = CLASSES[suite].task("wood-4d", 1).problem, np.random.default_rng(0)
            assert problem.residuals and problem.noisy_residuals
            true = problem.residuals(problem.upper)
            deviates = np.array([problem.noisy_residuals(problem.upper, rng) - true for _ in range(2000)])
            size = (
                abs(true) if suite == "residuals-relative" else np.sqrt(problem.objective(problem.centre) / len(true))
            )
            assert_allclose(deviates.std(axis=0), 0.01 * size, rtol=0.1, err_msg=suite)

    def test_noisy_bbob_matches_coco(self) -> None:
        """Most draws of the Cauchy noise in every third function add just a constant, so the median is exact."""
        suite, rng = cocoex.Suite("bbob-noisy", "instances: 2", "dimensions: 3"), np.random.default_rng(0)
        for function in range(103, 131, 3):
            problem = coco_suites.noisy(function, 2)
            assert problem.noisy
            theirs = suite.get_problem_by_function_dimension_instance(function, 3, 2)
            (x,) = random_points(problem, 1)
            own, reference = np.median([(problem.noisy(x, rng), theirs(x)) for _ in range(21)], axis=0)
            constant = 10 if function <= 106 else 1000  # for moderate noise and for severe
            assert_allclose([own, problem.objective(x) + constant], reference, rtol=1e-6, err_msg=str(function))


class RuggedFits(unittest.TestCase):
    def test_their_minima_are_inside_the_box_and_below_those_of_other_descents(self) -> None:
        for name, make in RUGGED.items():
            problem = make(1)
            assert problem.residuals
            self.assertTrue(np.all((problem.lower < problem.minimizer) & (problem.minimizer < problem.upper)), name)
            for start in random_points(problem, 3):
                other = fitted(problem.residuals, problem.lower, problem.upper, start)
                self.assertGreater(other.minimum / problem.minimum, 1 - 1e-6, name)


if __name__ == "__main__":
    unittest.main()
