"""Fifteen sums of squares in 2 to 12 variables, put in boxes and given noise.

They are from Moré, Garbow and Hillstrom, "Testing unconstrained optimization software" (1981). Each function here
gives the residuals.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import scipy.optimize
from numpy.polynomial import Chebyshev, Polynomial
from problems import Problem, Vector

NOISE_LEVEL = 0.01


def rosenbrock(x1: float, x2: float) -> Sequence[float]:
    return 10 * (x2 - x1**2), 1 - x1


def beale(x1: float, x2: float) -> Sequence[float]:
    return [y - x1 * (1 - x2**power) for power, y in enumerate((1.5, 2.25, 2.625), start=1)]


def jennrich_sampson(x1: float, x2: float) -> Sequence[float]:
    return [2 * (i + 1) - np.exp(i * x1) - np.exp(i * x2) for i in range(1, 11)]


def helical_valley(x1: float, x2: float, x3: float) -> Sequence[float]:
    theta = np.arctan2(x2, x1) / (2 * np.pi)
    if theta < -0.25:
        theta += 1
    return 10 * (x3 - 10 * theta), 10 * (np.hypot(x1, x2) - 1), x3


def bard(x1: float, x2: float, x3: float) -> Sequence[float]:
    observed = 0.14, 0.18, 0.22, 0.25, 0.29, 0.32, 0.35, 0.39, 0.37, 0.58, 0.73, 0.96, 1.34, 2.10, 4.39
    return [y - x1 - i / ((16 - i) * x2 + min(i, 16 - i) * x3) for i, y in enumerate(observed, start=1)]


def box_3d(x1: float, x2: float, x3: float) -> Sequence[float]:
    times = (i / 10 for i in range(1, 11))
    return [np.exp(-t * x1) - np.exp(-t * x2) - x3 * (np.exp(-t) - np.exp(-10 * t)) for t in times]


def powell_singular(x1: float, x2: float, x3: float, x4: float) -> Sequence[float]:
    return x1 + 10 * x2, np.sqrt(5) * (x3 - x4), (x2 - 2 * x3) ** 2, np.sqrt(10) * (x1 - x4) ** 2


def wood(x1: float, x2: float, x3: float, x4: float) -> Sequence[float]:
    coupling = np.sqrt(10) * (x2 + x4 - 2), (x2 - x4) / np.sqrt(10)
    return *rosenbrock(x1, x2), np.sqrt(90) * (x4 - x3**2), 1 - x3, *coupling


def kowalik_osborne(x1: float, x2: float, x3: float, x4: float) -> Sequence[float]:
    doses = 4, 2, 1, 0.5, 0.25, 0.167, 0.125, 0.1, 0.0833, 0.0714, 0.0625
    rates = 0.1957, 0.1947, 0.1735, 0.16, 0.0844, 0.0627, 0.0456, 0.0342, 0.0323, 0.0235, 0.0246
    return [y - x1 * u * (u + x2) / (u * (u + x3) + x4) for u, y in zip(doses, rates, strict=True)]


def brown_dennis(x1: float, x2: float, x3: float, x4: float) -> Sequence[float]:
    times = (i / 5 for i in range(1, 21))
    return [(x1 + t * x2 - np.exp(t)) ** 2 + (x3 + x4 * np.sin(t) - np.cos(t)) ** 2 for t in times]


def watson(*x: float) -> Sequence[float]:
    """How far the polynomial with these coefficients is from solving y' = y² + 1."""
    y, times = Polynomial(x), np.arange(1, 30) / 29
    return *(y.deriv()(times) - y(times) ** 2 - 1), x[0], x[1] - x[0] ** 2 - 1


def chebyquad(*nodes: float) -> Sequence[float]:
    """The errors of a quadrature with these nodes and equal weights, on Chebyshev's polynomials over [0, 1]."""
    return [
        Chebyshev.basis(degree, domain=(0, 1))(np.array(nodes)).mean() + (0 if degree % 2 else 1 / (degree**2 - 1))
        for degree in range(1, len(nodes) + 1)
    ]


def boundary_value(*x: float) -> Sequence[float]:
    """Central differences for u'' = (u + t + 1)³ / 2, with u = 0 at both ends."""
    u, step = (0, *x, 0), 1 / (len(x) + 1)
    return [2 * u[i] - u[i - 1] - u[i + 1] + step**2 * (u[i] + i * step + 1) ** 3 / 2 for i in range(1, len(x) + 1)]


def brown_almost_linear(*x: float) -> Sequence[float]:
    excess = sum(x) - (len(x) + 1)
    return *(own + excess for own in x[:-1]), math.prod(x) - 1


def broyden_tridiagonal(*x: float) -> Sequence[float]:
    neighbours = zip((0, *x[:-1]), x, (*x[1:], 0), strict=True)
    return [(3 - 2 * own) * own - before - 2 * after + 1 for before, own, after in neighbours]


@dataclass(frozen=True)
class Fit:
    residuals: Callable[..., Sequence[float]]
    start: Sequence[float]  # it only shapes the box, and no optimizer is given it
    floor: float = -np.inf  # of every variable, to keep poles out of the box

    @property
    def name(self) -> str:
        return f"{self.residuals.__name__}-{len(self.start)}d"

    def vector(self, x: Vector) -> Vector:
        return np.array(self.residuals(*x))

    def sum_of_squares(self, x: Vector) -> float:
        return float(np.square(self.vector(x)).sum())

    def boxed(self, instance: int) -> Problem:
        """The box spans the start and the minimizer. The instance draws a margin for each face, from 0.1 to 1 times
        their distance along that axis, which is taken as at least 0.3 of the longest such distance."""
        tight = dict.fromkeys(("ftol", "xtol", "gtol"), 1e-15)
        minimizer = scipy.optimize.least_squares(self.vector, self.start, **tight).x
        near, far = np.sort([self.start, minimizer], axis=0)
        distance = (far - near).clip(min=0.3 * max(far - near))
        rng = np.random.default_rng([instance, *self.residuals.__name__.encode()])
        below, above = distance * rng.uniform(0.1, 1, (2, len(distance)))
        bounds = list(zip((near - below).clip(min=self.floor), far + above, strict=True))
        minimum = self.sum_of_squares(minimizer)
        return Problem(self.sum_of_squares, bounds, minimum, list(minimizer), residuals=self.vector)


FITS = (
    Fit(rosenbrock, (-1.2, 1)),
    Fit(beale, (1, 1)),
    Fit(jennrich_sampson, (0.3, 0.4)),
    Fit(helical_valley, (-1, 0, 0)),
    Fit(bard, (1, 1, 1), floor=0.01),
    Fit(box_3d, (0, 10, 20)),
    Fit(powell_singular, (3, -1, 0, 1)),
    Fit(wood, (-3, -1, -3, -1)),
    Fit(kowalik_osborne, (0.25, 0.39, 0.415, 0.39), floor=0.01),
    Fit(brown_dennis, (25, 5, -5, -1)),
    Fit(watson, (0.5,) * 6),
    Fit(chebyquad, [node / 7 for node in range(1, 7)]),
    Fit(boundary_value, [t * (t - 1) for t in np.arange(1, 9) / 9]),
    Fit(brown_almost_linear, (0.5,) * 10),
    Fit(broyden_tridiagonal, (-1,) * 12),
)
SMALL_FITS = [fit for fit in FITS if len(fit.start) <= 6]


def gap_at_centre(problem: Problem) -> float:
    return problem.objective(problem.centre) - problem.minimum


def with_relative_noise(fit: Fit, instance: int) -> Problem:
    return replace(fit.boxed(instance), noisy=lambda x, rng: fit.sum_of_squares(x) * rng.normal(1, NOISE_LEVEL))


def with_additive_noise(fit: Fit, instance: int) -> Problem:
    problem = fit.boxed(instance)
    deviation = NOISE_LEVEL * gap_at_centre(problem)
    return replace(problem, noisy=lambda x, rng: rng.normal(fit.sum_of_squares(x), deviation))


def with_noisy_residuals(fit: Fit, instance: int, additive: bool) -> Problem:
    """The noise is in proportion to each residual, or else to their root mean square at the centre."""
    problem = fit.boxed(instance)
    typical = np.sqrt(np.mean(fit.vector(problem.centre) ** 2))

    def measure(x: Vector, rng: np.random.Generator) -> Vector:
        exact = fit.vector(x)
        return rng.normal(exact, NOISE_LEVEL * (typical if additive else abs(exact)))

    return replace(problem, noisy=lambda x, rng: np.square(measure(x, rng)).sum(), noisy_residuals=measure)


SMOOTH = {fit.name: fit.boxed for fit in FITS}
RELATIVE_NOISE = {fit.name: partial(with_relative_noise, fit) for fit in SMALL_FITS}
ADDITIVE_NOISE = {fit.name: partial(with_additive_noise, fit) for fit in SMALL_FITS}
RELATIVE_IN_RESIDUALS = {fit.name: partial(with_noisy_residuals, fit, additive=False) for fit in SMALL_FITS}
ADDITIVE_IN_RESIDUALS = {fit.name: partial(with_noisy_residuals, fit, additive=True) for fit in SMALL_FITS}
