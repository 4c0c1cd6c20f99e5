"""COCO's noisy functions (Hansen, Finck, Ros and Auger, 2009) and constrained ones (Dufossé, Hansen and others)."""

import contextlib
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import cocoex
import numpy as np
from cma import bbobbenchmarks
from problems import Outputs, Problem, Vector

NOISY_DIMENSION = 3
# COCO has six functions for each of nine objectives. These have 3 and 9 constraints by turns.
CONSTRAINED_FUNCTIONS = (2, 9, 14, 21, 26, 33, 38, 45, 50)


def noisy(function: int, instance: int) -> Problem:
    """From the BBOB code in pycma, as cocoex keeps the value without noise to itself."""
    source, minimum = bbobbenchmarks.instantiate(function, iinstance=instance)

    def measured_and_true(x: Vector, seed: int) -> Vector:
        # The noise comes from NumPy's global generator, on which an optimizer may be drawing too.
        theirs = np.random.get_state()
        np.random.seed(seed)
        values = np.array(source._evalfull(x))
        np.random.set_state(theirs)
        return values

    return Problem(
        lambda x: measured_and_true(x, 0)[1],
        [(-5, 5)] * NOISY_DIMENSION,
        minimum,
        noisy=lambda x, rng: measured_and_true(x, int(rng.integers(2**32)))[0],
    )


def constrained(function: int, dimension: int, instance: int) -> Problem:
    """With COCO's feasible starting point."""
    suite = cocoex.Suite("bbob-constrained", f"instances: {instance}", f"dimensions: {dimension}")
    source = suite.get_problem_by_function_dimension_instance(function, dimension, instance)
    # cocoex tells the minimizer only by writing a file into the working directory.
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        source._best_parameter("print")
        (written,) = Path().iterdir()
        minimizer = list(map(float, written.read_text().split()))
    bounds = list(zip(source.lower_bounds, source.upper_bounds, strict=True))
    problem = Problem.of(lambda *x: Outputs(source(x), source.constraint(x)), bounds, source(minimizer), minimizer)
    return replace(problem, start=list(source.initial_solution))


NOISY = {f"f{function}-{NOISY_DIMENSION}d": partial(noisy, function) for function in range(101, 131)}
CONSTRAINED = {
    f"f{function}-{dimension}d": partial(constrained, function, dimension)
    for dimension in (2, 5, 10)
    for function in CONSTRAINED_FUNCTIONS
}
