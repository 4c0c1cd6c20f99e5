"""Fits of 2 to 8 parameters with many local minima: curves through made-up data, and EXPAR on the sunspot numbers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import numpy as np
import scipy.optimize
from problems import Problem, Vector

TIMES = np.linspace(0, 1, 60)
SCATTER = 0.01  # of the data, against their root mean square
SUNSPOTS = Path(__file__).resolve().parents[3] / "std-adapter/data/sunspots.csv"
EXPAR_ORDER = 9
EXPAR_YEARS = np.arange(12, 221)  # 1712 to 1920, as in the example

Range = tuple[float, float]
HEIGHT, SIGNED_HEIGHT = (0.2, 2.0), (-2.0, 2.0)
CYCLES, PHASE, DAMPING = (0.5, 10.0), (-np.pi, np.pi), (0.0, 5.0)
LOG_RATE = (0.0, 4.0)
PLACE, WIDTH = (0.0, 1.0), (0.02, 0.1)


def sine(cycles: float, height: float, phase: float = 0.0, damping: float = 0.0) -> Vector:
    return height * np.sin(2 * np.pi * cycles * TIMES + phase) * np.exp(-damping * TIMES)


def exponential(log_rate: float, height: float) -> Vector:
    return height * np.exp(-np.exp(log_rate) * TIMES)


def peak(place: float, height: float, width: float = 0.05) -> Vector:
    return height * np.exp(-0.5 * ((TIMES - place) / width) ** 2)


def left_over(columns: Vector, data: Vector) -> Vector:
    """The residuals of a linear fit."""
    return columns @ np.linalg.lstsq(columns, data, rcond=1e-10)[0] - data


def fitted(residuals: Callable[[Vector], Vector], lower: Vector, upper: Vector, guess: Vector) -> Problem:
    """The minimum is where a descent from `guess` ends."""
    tight = dict.fromkeys(("ftol", "xtol", "gtol"), 1e-12)
    end = scipy.optimize.least_squares(residuals, guess, bounds=(lower, upper), x_scale=upper - lower, **tight)
    bounds = list(zip(lower, upper, strict=True))
    return Problem(lambda x: np.square(residuals(x)).sum(), bounds, 2 * end.cost, list(end.x), residuals=residuals)


@dataclass(frozen=True)
class Curve:
    """A sum of like terms. All have the same ranges, so they may be found in any order."""

    term: Callable[..., Vector]
    terms: int
    ranges: Sequence[Range]  # of a term's parameters

    def __call__(self, x: Vector) -> Vector:
        return np.sum([self.term(*own) for own in x.reshape(self.terms, -1)], axis=0)

    def draw(self, rng: np.random.Generator) -> tuple[Vector, Vector]:
        """True parameters, a row for each term, and data. The terms differ clearly in their first parameter."""
        lower, upper = np.transpose(self.ranges)
        places = rng.uniform(0.15, 0.85, (self.terms, len(self.ranges)))
        places[:, 0] = (places[:, 0] + np.arange(self.terms)) / self.terms
        truth = lower + places * (upper - lower)
        if SIGNED_HEIGHT in self.ranges:  # well away from 0, where the term would vanish
            truth[:, 1] = rng.choice([-1, 1], self.terms) * rng.uniform(0.5, 1.7, self.terms)
        exact = self(truth)
        return truth, rng.normal(exact, SCATTER * np.sqrt(np.mean(exact**2)))

    def problem(self, instance: int) -> Problem:
        seed = [instance, self.terms, len(self.ranges), *self.term.__name__.encode()]
        truth, data = self.draw(np.random.default_rng(seed))
        lower, upper = np.tile(np.transpose(self.ranges), self.terms)
        return fitted(lambda x: self(x) - data, lower, upper, truth.ravel())


def frequencies(terms: int, instance: int) -> Problem:
    """Only the frequencies of a sum of sines are searched. A linear fit gives the heights and phases."""
    truth, data = Curve(sine, terms, (CYCLES, HEIGHT, PHASE)).draw(np.random.default_rng([instance, terms]))

    def residuals(x: Vector) -> Vector:
        angles = 2 * np.pi * np.outer(TIMES, x)
        return left_over(np.hstack([np.sin(angles), np.cos(angles)]), data)

    lower, upper = np.transpose([CYCLES] * terms)
    return fitted(residuals, lower, upper, truth[:, 0])


@cache
def sunspots() -> Vector:
    return np.loadtxt(SUNSPOTS, delimiter=",", skiprows=1)[:, 1]


def expar_residuals(delays: Sequence[int], x: Vector) -> Vector:
    """The model of std-adapter/examples/expar.rs, with a centre and the log₁₀ of a sharpness for each delay."""
    series = sunspots()
    earlier = series[EXPAR_YEARS[:, None] - np.arange(1, EXPAR_ORDER + 1)]
    bumps = [
        np.exp(-(10**sharpness) * (earlier[:, [delay - 1]] - centre) ** 2) * earlier
        for delay, (centre, sharpness) in zip(delays, x.reshape(-1, 2), strict=True)
    ]
    return left_over(np.hstack([np.ones((len(earlier), 1)), earlier, *bumps]), series[EXPAR_YEARS])


def expar(delays: Sequence[int], minimizer: Sequence[float], instance: int) -> Problem:
    """The minimizer is the best of some hundred descents. The instance moves each face out by up to 10% of a side."""
    lower, upper = np.tile([[-20.0, -5.0], [150.0, -1.0]], len(delays))
    below, above = (upper - lower) * np.random.default_rng([instance, *delays]).uniform(0, 0.1, (2, len(lower)))
    return fitted(partial(expar_residuals, delays), lower - below, upper + above, np.array(minimizer))


RUGGED: dict[str, Callable[[int], Problem]] = {
    "sine-2d": Curve(sine, 1, (CYCLES, HEIGHT)).problem,
    "frequencies-3d": partial(frequencies, 3),
    "sines-4d": Curve(sine, 2, (CYCLES, HEIGHT)).problem,
    "sines-6d": Curve(sine, 2, (CYCLES, HEIGHT, PHASE)).problem,
    "damped-4d": Curve(sine, 1, (CYCLES, HEIGHT, PHASE, DAMPING)).problem,
    "damped-8d": Curve(sine, 2, (CYCLES, HEIGHT, PHASE, DAMPING)).problem,
    "exponentials-4d": Curve(exponential, 2, (LOG_RATE, SIGNED_HEIGHT)).problem,
    "peaks-6d": Curve(peak, 2, (PLACE, HEIGHT, WIDTH)).problem,
    "peaks-8d": Curve(peak, 4, (PLACE, HEIGHT)).problem,
    "expar-2d": partial(expar, (2,), (100, -3.5)),
    "expar-4d": partial(expar, (2, 4), (102, -3.7, 0, -1.7)),
}
