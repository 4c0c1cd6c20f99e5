"""Checks how runs with several objectives are scored. `run` does this first."""

import unittest

import cocoex
import numpy as np
import tables
import trade_offs
from hypervolume import Reference, reference_front
from numpy.testing import assert_allclose
from results import Result
from suites import Run

# Scaled, these are (0, 1), (0.5, 0.5) and (1, 0), which dominate 0.46 of the square up to (1.1, 1.1).
FRONT = np.array([[10.0, 300], [11, 100], [12, -100]])


class Shares(unittest.TestCase):
    def test_they_match_areas_worked_out_on_paper(self) -> None:
        reference = Reference.of(FRONT)
        assert_allclose([reference.volume, reference.share(FRONT), reference.share([FRONT[1]])], [0.46, 1, 0.36 / 0.46])

    def test_dominated_and_distant_points_add_nothing(self) -> None:
        reference = Reference.of(FRONT)
        self.assertAlmostEqual(reference.share([*FRONT, [11.5, 200], [9, 400]]), 1)
        self.assertEqual([reference.share([]), reference.share([[13, 0]])], [0, 0])

    def test_three_objectives(self) -> None:
        self.assertAlmostEqual(Reference([0, 0, 0], [1, 2, 4]).share([[0.1, 1.2, 3.6]]), 1 * 0.5 * 0.2)

    def test_optimizers_meet_only_on_the_runs_that_all_have(self) -> None:
        shared = [
            Run("biobj-2d", "auto", "f1", 1),
            Run("biobj-2d", "random", "f1", 1),
            Run("biobj-5d", "auto", "f2", 1),
        ]
        runs = dict.fromkeys([*shared, Run("biobj-2d", "auto", "f2", 1)], Result([], 0, 0, "done"))
        self.assertEqual(list(tables.in_common(runs)), shared)


class References(unittest.TestCase):
    def test_biobj_has_the_values_and_the_nadir_of_coco(self) -> None:
        suite = cocoex.Suite("bbob-biobj", "instances: 2", "dimensions: 5")
        for function in trade_offs.BIOBJ_FUNCTIONS:
            own, theirs = trade_offs.biobj(function, 5, 2), suite.get_problem(function - 1)
            vectors, _ = own.evaluate(np.array([own.upper, *own.ends]))
            assert_allclose(vectors[0], theirs(own.upper))
            assert_allclose(vectors[1:].max(axis=0), theirs.largest_fvalues_of_interest)
            self.assertTrue(np.all((own.lower < own.ends) & (own.ends < own.upper)), function)

    def test_the_search_finds_the_front_of_two_spheres(self) -> None:
        """Scaled, it is √f + √g = 1, which leaves 1/6 of the square undominated."""
        for problem in trade_offs.biobj(1, 2, 1), trade_offs.DESIGNS["bnh"].boxed(1):
            self.assertAlmostEqual(Reference.of(reference_front(problem)).volume, 1.21 - 1 / 6, delta=1e-3)


if __name__ == "__main__":
    unittest.main()
