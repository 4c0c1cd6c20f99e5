"""Checks that the peers get the problems that the Rust tests and figures use. `run` does this first."""

import csv
import unittest
from pathlib import Path

import numpy as np
from problems import JONES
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


if __name__ == "__main__":
    unittest.main()
