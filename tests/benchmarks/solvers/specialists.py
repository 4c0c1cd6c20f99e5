"""The peers for one class of problem each. The local ones search the unit cube, which is mapped onto the box."""

from collections.abc import Iterator
from functools import cache, partial

import dfols
import numpy as np
import pybobyqa
from problems import Problem, Vector
from recording import Objective
from scipy.optimize import NonlinearConstraint, minimize

FIRST_STEP = 0.2


def to_box(problem: Problem, place: Vector) -> Vector:
    lower, upper = problem.lower, problem.upper
    return np.clip(lower + np.ravel(place) * (upper - lower), lower, upper)


def value_at(f: Objective, place: Vector) -> float:
    return f(to_box(f.problem, place))


def starting_places(f: Objective) -> Iterator[Vector]:
    """The problem's own start or else the centre, and then random places without end.

    After the first seed the centre is moved a little, or a deterministic method would repeat its first descent.
    """
    problem, rng = f.problem, np.random.default_rng([f.seed, 0])
    dimension = len(problem.bounds)
    if problem.start:
        yield (np.array(problem.start) - problem.lower) / (problem.upper - problem.lower)
    else:
        nudge = rng.uniform(-0.02, 0.02, dimension)
        yield 0.5 + nudge if f.seed > 1 else np.full(dimension, 0.5)
    while True:
        yield rng.random(dimension)


def constrained_cobyqa(f: Objective) -> None:
    @cache  # SciPy calls the objective and each kind of constraint separately, which must cost one evaluation.
    def evaluate(*place: float) -> Vector:
        return np.array(f.with_constraints(to_box(f.problem, np.array(place))))

    problem, split = f.problem, 1 + len(f.problem.constraints)
    constraints = []
    if problem.constraints:
        constraints.append(NonlinearConstraint(lambda place: evaluate(*place)[1:split], -np.inf, 0))
    if problem.equalities:
        constraints.append(NonlinearConstraint(lambda place: evaluate(*place)[split:], 0, 0))
    for start in starting_places(f):
        minimize(
            lambda place: evaluate(*place)[0],
            start,
            method="COBYQA",
            bounds=[(0, 1)] * len(start),
            constraints=constraints,
            options={"initial_tr_radius": FIRST_STEP, "final_tr_radius": 1e-8},
        )


def py_bobyqa(f: Objective) -> None:
    """In its mode for noise, where it restarts by itself."""
    np.random.seed(f.seed)
    start = next(starting_places(f))
    solution = pybobyqa.solve(
        partial(value_at, f),
        start,
        bounds=(np.zeros(len(start)), np.ones(len(start))),
        objfun_has_noise=True,
        rhobeg=FIRST_STEP,
        maxfun=f.budget,
        do_logging=False,
    )
    f.recommend(to_box(f.problem, solution.x))


def dfo_ls(f: Objective, **settings: float) -> None:
    """Restarted from random places. With noise it is told so, and restarts by itself."""
    np.random.seed(f.seed)
    noisy = f.problem.noisy is not None
    for start in starting_places(f):
        solution = dfols.solve(
            lambda place: f.residuals(to_box(f.problem, place)),
            start,
            bounds=(np.zeros(len(start)), np.ones(len(start))),
            objfun_has_noise=noisy,
            rhobeg=FIRST_STEP,
            maxfun=f.budget,
            do_logging=False,
            **settings,
        )
        if noisy:
            f.recommend(to_box(f.problem, solution.x))
            return


def pybads(f: Objective) -> None:
    """Told that there is noise, and that the minimum is likely in the middle 80% of each side."""
    from pybads import BADS  # slow to import

    start = next(starting_places(f))
    ones = np.ones(len(start))
    search = BADS(
        partial(value_at, f),
        start,
        lower_bounds=0 * ones,
        upper_bounds=ones,
        plausible_lower_bounds=0.1 * ones,
        plausible_upper_bounds=0.9 * ones,
        options={"display": "off", "max_fun_evals": f.budget, "random_seed": f.seed, "uncertainty_handling": True},
    )
    f.recommend(to_box(f.problem, search.optimize()["x"]))


def optuna_study(sampler: str, f: Objective, **settings: int) -> None:
    """Optuna's best trial is the one with the least measured value, so there is nothing more to recommend."""
    import optuna  # slow to import

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    problem, split = f.problem, len(f.problem.constraints)
    limits = (lambda trial: trial.user_attrs["constraints"]) if split else None
    study = optuna.create_study(
        directions=["minimize"] * (1 + len(problem.further)),
        sampler=getattr(optuna.samplers, sampler)(seed=f.seed, constraints_func=limits, **settings),
    )
    for _ in range(f.budget):
        trial = study.ask()
        value, *rest = f.with_constraints(
            [trial.suggest_float(f"x{i}", *side) for i, side in enumerate(problem.bounds)]
        )
        trial.set_user_attr("constraints", rest[:split])
        study.tell(trial, [value, *rest[split:]])


def optuna_nsga2(f: Objective) -> None:
    """With as many generations as members. The default of 50 members would leave it little more than random search."""
    optuna_study("NSGAIISampler", f, population_size=round(f.budget**0.5))
