"""The suites for one class of problem each, where frugalopt meets the specialists in that class."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import cec2006
import coco_suites
import least_squares
import numpy as np
from designs import DESIGNS
from problems import Problem
from recording import Task
from rugged_fits import RUGGED

FOR_NOISE = ("auto-noise", "auto-noise-f32", "py-bobyqa", "pybads", "optuna-gp")
FOR_RESIDUALS = ("auto-residuals", "auto-residuals-f32", "dfo-ls")
FOR_NOISY_RESIDUALS = ("auto-residuals-noise", "auto-residuals-noise-f32")
# These take no part in the general suites.
SPECIALISTS = (*FOR_NOISE, *FOR_RESIDUALS, *FOR_NOISY_RESIDUALS, "dfo-ls-eager", "optuna-tpe", "optuna-nsga2")
TARGETS_PER_DECADE = 5

Makers = Mapping[str, Callable[[int], Problem]]  # by name, what makes a problem from the number of an instance


@dataclass(frozen=True)
class ProblemClass:
    problems: Makers
    solvers: tuple[str, ...]
    rounds: int  # the budget, in multiples of d + 1
    exponents: tuple[int, int]  # of the easiest target for the error and of the hardest
    unit: Callable[[Problem], float] = lambda _: 1.0
    penalized: bool = False
    instances: Sequence[int] = (1, 2, 3, 4)

    def task(self, name: str, instance: int) -> Task:
        """The instance also seeds the optimizer and, with the problem's name, the noise."""
        problem = self.problems[name](instance)
        return Task(
            problem,
            budget=self.rounds * (len(problem.bounds) + 1),
            seed=instance,
            goal=10.0 ** self.exponents[1],
            unit=self.unit(problem),
            tolerance=1e-6,
            penalized=self.penalized,
            noise_seed=[instance, 1, *name.encode()],
        )

    def score(self, error: float) -> float:
        """The share of the targets that a run with this final error has reached."""
        easiest, hardest = self.exponents
        targets = np.logspace(easiest, hardest, 1 + TARGETS_PER_DECADE * (easiest - hardest))
        return float(np.count_nonzero(error <= targets) / len(targets))


def size_of_minimum(problem: Problem) -> float:
    return abs(problem.minimum)


def in_every_instance(problems: Mapping[str, Problem]) -> Makers:
    def make(name: str, _instance: int) -> Problem:
        return problems[name]

    return {name: partial(make, name) for name in problems}


under_constraints = partial(ProblemClass, solvers=("auto", "auto-f32", "cobyqa"), rounds=20)
noisy = partial(ProblemClass, solvers=("auto", "auto-f32", *FOR_NOISE), rounds=25)
fitting = partial(
    ProblemClass, solvers=("auto", "auto-f32", *FOR_RESIDUALS), exponents=(0, -8), unit=least_squares.gap_at_centre
)
noisy_fitting = partial(
    fitting, solvers=("auto", "auto-noise", "auto-noise-f32", *FOR_RESIDUALS, *FOR_NOISY_RESIDUALS), rounds=25
)

UNDER_CONSTRAINTS = {
    "equality": under_constraints(in_every_instance(cec2006.EQUALITIES), exponents=(0, -6), unit=size_of_minimum),
    "constrained-bbob": under_constraints(coco_suites.CONSTRAINED, exponents=(2, -6), penalized=True),
    "engineering": under_constraints(
        in_every_instance(DESIGNS | cec2006.INEQUALITIES), exponents=(0, -6), unit=size_of_minimum
    ),
}
NOISY = {
    "noisy-bbob": noisy(coco_suites.NOISY, exponents=(2, -8)),
    "noisy-relative": noisy(least_squares.RELATIVE_NOISE, exponents=(0, -8), unit=least_squares.gap_at_centre),
    "noisy-additive": noisy(least_squares.ADDITIVE_NOISE, exponents=(0, -8), unit=least_squares.gap_at_centre),
}
LEAST_SQUARES = {
    "smooth-short": fitting(least_squares.SMOOTH, rounds=5),
    "smooth": fitting(least_squares.SMOOTH, rounds=20),
    "residuals-relative": noisy_fitting(least_squares.RELATIVE_IN_RESIDUALS),
    "residuals-additive": noisy_fitting(least_squares.ADDITIVE_IN_RESIDUALS),
    # One target, so the score is the share of the runs that come within 0.1% of the least sum of squares.
    "rugged": ProblemClass(
        RUGGED,
        solvers=("auto", "auto-f32", *FOR_RESIDUALS, "dfo-ls-eager"),
        rounds=30,
        exponents=(-3, -3),
        unit=size_of_minimum,
        instances=range(1, 11),
    ),
}
CLASSES = UNDER_CONSTRAINTS | NOISY | LEAST_SQUARES
