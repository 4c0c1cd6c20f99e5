"""The other optimizers, each with its default settings unless a comment says otherwise."""

import contextlib
import io
from collections.abc import Callable
from functools import partial
from typing import Any

import dlib
import egobox
import nlopt
import numpy as np
import rbfopt
import scipy.optimize
import soogo
import specialists
from problems import Vector
from recording import Objective


def random_search(f: Objective) -> None:
    rng = np.random.default_rng(f.seed)
    while True:
        f(rng.uniform(f.problem.lower, f.problem.upper))


def nlopt_optimizer(algorithm: int, f: Objective) -> nlopt.opt:
    optimizer = nlopt.opt(algorithm, len(f.problem.bounds))
    optimizer.set_min_objective(lambda x, _gradient: f(x))
    optimizer.set_lower_bounds(f.problem.lower)
    optimizer.set_upper_bounds(f.problem.upper)
    return optimizer


def nlopt_direct(algorithm: int, f: Objective, epsilon: float = 0.0) -> None:
    optimizer = nlopt_optimizer(algorithm, f)
    optimizer.set_maxeval(f.budget)
    optimizer.set_param("magic_eps", epsilon)
    for constraint in f.problem.constraints:
        optimizer.add_inequality_constraint(lambda x, _gradient, g=constraint: float(g(x)))
    optimizer.optimize(f.problem.centre)


def restarted(descend: Callable[[Objective, Vector], None], f: Objective) -> None:
    """A local method from the centre of the box, then again and again from random points."""
    descend(f, f.problem.centre)
    rng = np.random.default_rng(f.seed)
    while True:
        descend(f, rng.uniform(f.problem.lower, f.problem.upper))


def bobyqa(f: Objective, start: Vector) -> None:
    optimizer = nlopt_optimizer(nlopt.LN_BOBYQA, f)
    optimizer.set_initial_step(0.2 * (f.problem.upper - f.problem.lower))
    optimizer.set_xtol_abs(1e-6)
    with contextlib.suppress(nlopt.RoundoffLimited):
        optimizer.optimize(start)


def cobyqa(f: Objective, start: Vector) -> None:
    # Scaling maps the box to [-1, 1], so the first step is a fifth of a side, as for BOBYQA.
    options = {"scale": True, "initial_tr_radius": 0.4, "final_tr_radius": 1e-7}
    scipy.optimize.minimize(f, start, method="COBYQA", bounds=f.problem.bounds, options=options)


def restarted_cobyqa(f: Objective) -> None:
    if f.problem.constraints or f.problem.equalities:
        specialists.constrained_cobyqa(f)
    else:
        restarted(cobyqa, f)


def dlib_search(f: Objective) -> None:
    search = dlib.global_function_search(dlib.function_spec(list(f.problem.lower), list(f.problem.upper)))
    search.set_seed(f.seed)
    while True:
        trial = search.get_next_x()
        trial.set(-f(list(trial.x)))  # dlib maximizes


def soogo_dycors(f: Objective) -> None:
    bounds = [list(side) for side in f.problem.bounds]
    soogo.dycors(lambda batch: np.apply_along_axis(f, 1, np.atleast_2d(batch)), bounds, f.budget, seed=f.seed)


def minimize_rbfopt_model(settings: Any, dimension: int, count: int, lower: Vector, upper: Vector, *rest: Any) -> Any:
    """Replaces RBFOpt's call to Bonmin, which pip cannot install, by L-BFGS-B from 11 starts."""
    _integers, _categories, nodes, weights, tail, best = rest
    steps = np.diag(1e-6 * (upper - lower))

    def model(x: Vector) -> tuple[float, Vector]:
        points = np.vstack([x + steps, x - steps, x])
        values = rbfopt.rbfopt_utils.bulk_evaluate_rbf(settings, points, dimension, count, nodes, weights, tail)
        ahead, behind = np.split(values[:-1], 2)
        return values[-1], (ahead - behind) / (2 * steps.diagonal())

    box = scipy.optimize.Bounds(lower, upper)
    starts = np.vstack([best, np.random.uniform(lower, upper, (10, dimension))])
    descents = (scipy.optimize.minimize(model, start, method="L-BFGS-B", jac=True, bounds=box) for start in starts)
    return min(descents, key=lambda descent: descent.fun).x


def rbfopt_search(algorithm: str, f: Objective) -> None:
    rbfopt.rbfopt_aux_problems.minimize_rbf = minimize_rbfopt_model
    dimension = len(f.problem.bounds)
    search = rbfopt.RbfoptAlgorithm(
        rbfopt.RbfoptSettings(algorithm=algorithm, rand_seed=f.seed, max_evaluations=f.budget),
        rbfopt.RbfoptUserBlackBox(dimension, f.problem.lower, f.problem.upper, np.full(dimension, "R"), f),
    )
    search.set_output_stream(io.StringIO())
    search.optimize()


def egobox_egor(f: Objective) -> None:
    f.tolerance = 1e-4  # egobox takes this much as feasible, and aims for it
    variables = [
        egobox.XSpec(egobox.XType.INT if i < f.problem.integers else egobox.XType.FLOAT, list(map(float, side)))
        for i, side in enumerate(f.problem.bounds)
    ]
    search = egobox.Egor(variables, n_cstr=len(f.problem.constraints), seed=f.seed)
    search.minimize(lambda batch: np.array([f.with_constraints(x) for x in batch]), max_iters=f.budget)


PEERS: dict[str, Callable[[Objective], None]] = {
    "bobyqa": partial(restarted, bobyqa),
    "cobyqa": restarted_cobyqa,
    "py-bobyqa": specialists.py_bobyqa,
    "dfo-ls": specialists.dfo_ls,
    # Of 1e-2, 1e-3, 1e-4 and the default 1e-8, this last radius solves the most rugged fits.
    "dfo-ls-eager": partial(specialists.dfo_ls, rhoend=1e-3),
    "pybads": specialists.pybads,
    "optuna-gp": partial(specialists.optuna_study, "GPSampler"),
    "optuna-tpe": partial(specialists.optuna_study, "TPESampler"),
    "optuna-nsga2": specialists.optuna_nsga2,
    "dlib": dlib_search,
    "random": random_search,
    "nlopt-direct-l": partial(nlopt_direct, nlopt.GN_DIRECT_L),
    "nlopt-orig-direct": partial(nlopt_direct, nlopt.GN_ORIG_DIRECT, epsilon=1e-4),  # as Jones set it
    "dycors": soogo_dycors,
    "rbfopt-msrsm": partial(rbfopt_search, "MSRSM"),
    "rbfopt-gutmann": partial(rbfopt_search, "Gutmann"),
    "egobox": egobox_egor,
}
