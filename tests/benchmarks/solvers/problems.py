"""What a problem is, and those of Jones, `constrained` and BBOB. The first two match tests/src/problems/ in Rust."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import NamedTuple, TypeAlias

import cocoex
import numpy as np
from numpy.typing import NDArray

Vector: TypeAlias = NDArray[np.float64]


class Outputs(NamedTuple):
    """All that one evaluation tells."""

    value: float
    constraints: Sequence[float] = ()
    equalities: Sequence[float] = ()
    further: Sequence[float] = ()  # the objectives after the first


@dataclass(frozen=True)
class Problem:
    """Minimize `objective` in a box, where each of `constraints` is at most 0 and each of `equalities` is 0."""

    objective: Callable[[Vector], float]
    bounds: Sequence[tuple[float, float]]
    minimum: float
    minimizer: Sequence[float] = ()
    constraints: Sequence[Callable[[Vector], float]] = ()
    integers: int = 0  # this many of the leading variables
    equalities: Sequence[Callable[[Vector], float]] = ()
    start: Sequence[float] = ()  # a point that every optimizer is given
    noisy: Callable[[Vector, np.random.Generator], float] | None = None  # what optimizers see in place of `objective`
    further: Sequence[Callable[[Vector], float]] = ()  # more objectives, also to be minimized
    residuals: Callable[[Vector], Vector] | None = None  # `objective` is the sum of their squares
    noisy_residuals: Callable[[Vector, np.random.Generator], Vector] | None = None  # likewise for `noisy`

    @staticmethod
    def of(
        model: Callable[..., Outputs], bounds: Sequence[tuple[float, float]], minimum: float, minimizer: Sequence[float]
    ) -> "Problem":
        """From one function of the variables that gives all the outputs."""

        def parts(kind: str) -> list[Callable[[Vector], float]]:
            def part(index: int, x: Vector) -> float:
                return float(getattr(model(*x), kind)[index])

            return [partial(part, index) for index in range(len(getattr(model(*minimizer), kind)))]

        return Problem(
            lambda x: model(*x).value,
            bounds,
            minimum,
            minimizer,
            parts("constraints"),
            equalities=parts("equalities"),
            further=parts("further"),
        )

    def outputs(self, x: Vector) -> Outputs:
        """Free of noise."""
        kinds = self.constraints, self.equalities, self.further
        return Outputs(float(self.objective(x)), *([float(part(x)) for part in parts] for parts in kinds))

    @property
    def lower(self) -> Vector:
        return np.array([low for low, _ in self.bounds], dtype=float)

    @property
    def upper(self) -> Vector:
        return np.array([high for _, high in self.bounds], dtype=float)

    @property
    def centre(self) -> Vector:
        return (self.lower + self.upper) / 2

    def shifted(self, name: str, seed: int) -> "Problem":
        """Moves the box by up to a quarter of each side, with the minimizer kept 5% inside it, and mirrors each axis
        with probability one half. The mirrors depend on the problem's name too."""
        width = self.upper - self.lower
        place = (np.array(self.minimizer) - self.lower) / width
        least, most = np.maximum(-0.25, place - 0.95), np.minimum(0.25, place - 0.05)
        draw = seed * np.sqrt([2, 3, 5, 7, 11, 13][: len(width)]) % 1
        shift = width * (least + draw * (most - least))
        lower, upper = self.lower + shift, self.upper + shift
        tosses = reduce(lambda state, byte: mix(state ^ byte), name.encode(), mix(seed))
        mirrored = [tosses >> axis & 1 for axis in range(len(width))]

        def mirror(x: Vector) -> Vector:
            return np.where(mirrored, lower + upper - x, x)

        return replace(
            self,
            objective=lambda x: self.objective(mirror(x)),
            bounds=list(zip(lower, upper, strict=True)),
            minimizer=list(mirror(np.array(self.minimizer))),
        )


def mix(state: int) -> int:
    """One step of Steele, Lea and Flood's SplitMix64."""
    z = (state + 0x9E3779B97F4A7C15) % 2**64
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
    return z ^ z >> 31


def branin(x: Vector) -> float:
    valley = x[1] - 5.1 * (x[0] / (2 * np.pi)) ** 2 + 5 * x[0] / np.pi - 6
    return float(valley**2 + (10 - 1.25 / np.pi) * np.cos(x[0]) + 10)


def goldstein_price(x: Vector) -> float:
    s, t = x[0] + x[1], 2 * x[0] - 3 * x[1]
    return float((1 + (s + 1) ** 2 * (19 - 14 * s + 3 * s**2)) * (30 + t**2 * (18 - 16 * t + 3 * t**2)))


def camel(x: Vector) -> float:
    return float(4 * x[0] ** 2 - 2.1 * x[0] ** 4 + x[0] ** 6 / 3 + x[0] * x[1] - 4 * x[1] ** 2 + 4 * x[1] ** 4)


def shubert(x: Vector) -> float:
    k = np.arange(1, 6)
    return float(np.prod(np.cos(np.outer(x, k + 1) + k) @ k))


# Each row is a well: its place, then its width.
SHEKEL = np.array(
    [
        [4, 4, 4, 4, 0.1],
        [1, 1, 1, 1, 0.2],
        [8, 8, 8, 8, 0.2],
        [6, 6, 6, 6, 0.4],
        [3, 7, 3, 7, 0.4],
        [2, 9, 2, 9, 0.6],
        [5, 5, 3, 3, 0.3],
        [8, 1, 8, 1, 0.7],
        [6, 2, 6, 2, 0.5],
        [7, 3.6, 7, 3.6, 0.5],
    ]
)
# Each row is a well: its steepness along each axis, then its place.
HARTMAN_3 = np.array(
    [
        [3, 10, 30, 0.3689, 0.1170, 0.2673],
        [0.1, 10, 35, 0.4699, 0.4387, 0.7470],
        [3, 10, 30, 0.1091, 0.8732, 0.5547],
        [0.1, 10, 35, 0.03815, 0.5743, 0.8828],
    ]
)
HARTMAN_6 = np.array(
    [
        [10, 3, 17, 3.5, 1.7, 8, 0.1312, 0.1696, 0.5569, 0.0124, 0.8283, 0.5886],
        [0.05, 10, 17, 0.1, 8, 14, 0.2329, 0.4135, 0.8307, 0.3736, 0.1004, 0.9991],
        [3, 3.5, 1.7, 10, 17, 8, 0.2348, 0.1451, 0.3522, 0.2883, 0.3047, 0.6650],
        [17, 8, 0.05, 10, 0.1, 14, 0.4047, 0.8828, 0.8732, 0.5743, 0.1091, 0.0381],
    ]
)


def shekel(wells: int, x: Vector) -> float:
    squared_distances = np.sum((SHEKEL[:wells, :4] - x) ** 2, axis=1)
    return float(-np.sum(1 / (squared_distances + SHEKEL[:wells, 4])))


def hartman(wells: Vector, x: Vector) -> float:
    steepness, place = np.hsplit(wells, 2)
    return float(-np.dot([1, 1.2, 3, 3.2], np.exp(-np.sum(steepness * (place - x) ** 2, axis=1))))


JONES = {
    "Shekel 5": Problem(partial(shekel, 5), [(0, 10)] * 4, -10.1531996790582, [4.0] * 4),
    "Shekel 7": Problem(partial(shekel, 7), [(0, 10)] * 4, -10.4029405668187, [4.0] * 4),
    "Shekel 10": Problem(partial(shekel, 10), [(0, 10)] * 4, -10.5364098166920, [4.0] * 4),
    "Hartman 3": Problem(partial(hartman, HARTMAN_3), [(0, 1)] * 3, -3.86278214782076, [0.1146, 0.5556, 0.8525]),
    "Hartman 6": Problem(
        partial(hartman, HARTMAN_6), [(0, 1)] * 6, -3.32236801141551, [0.2017, 0.15, 0.4769, 0.2753, 0.3117, 0.6573]
    ),
    "Branin": Problem(branin, [(-5, 10), (0, 15)], 0.397887357729739, [np.pi, 2.275]),
    "Goldstein-Price": Problem(goldstein_price, [(-2, 2)] * 2, 3, [0, -1]),
    "Six-hump camel": Problem(camel, [(-3, 3), (-2, 2)], -1.031628453489877, [0.0898, -0.7127]),
    "Shubert": Problem(shubert, [(-10, 10)] * 2, -186.730908831024, [-1.4251, -0.8003]),
}


def g04_u(x: Vector) -> float:
    return float(85.334407 + 0.0056858 * x[1] * x[4] + 0.0006262 * x[0] * x[3] - 0.0022053 * x[2] * x[4])


def g04_v(x: Vector) -> float:
    return float(80.51249 + 0.0071317 * x[1] * x[4] + 0.0029955 * x[0] * x[1] + 0.0021813 * x[2] ** 2)


def g04_w(x: Vector) -> float:
    return float(9.300961 + 0.0047026 * x[2] * x[4] + 0.0012547 * x[0] * x[2] + 0.0019085 * x[2] * x[3])


def vessel_cost(x: Vector) -> float:
    shell, head, radius, length = x[0] / 16, x[1] / 16, x[2], x[3]
    material = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
    return float(material + shell**2 * (3.1661 * length + 19.84 * radius))


ROOT_2 = np.sqrt(2)

CONSTRAINED = {
    "Gomez 3": Problem(
        camel,
        [(-1, 1)] * 2,
        -0.9711,
        constraints=[lambda x: 2 * np.sin(2 * np.pi * x[1]) ** 2 - np.sin(4 * np.pi * x[0])],
    ),
    "G06": Problem(
        lambda x: (x[0] - 10) ** 3 + (x[1] - 20) ** 3,
        [(13, 100), (0, 100)],
        -6961.8139,
        constraints=[
            lambda x: 100 - (x[0] - 5) ** 2 - (x[1] - 5) ** 2,
            lambda x: (x[0] - 6) ** 2 + (x[1] - 5) ** 2 - 82.81,
        ],
    ),
    "G08": Problem(
        lambda x: -(np.sin(2 * np.pi * x[0]) ** 3) * np.sin(2 * np.pi * x[1]) / (x[0] ** 3 * (x[0] + x[1])),
        [(0, 10)] * 2,
        -0.095825,
        constraints=[lambda x: x[0] ** 2 - x[1] + 1, lambda x: 1 - x[0] + (x[1] - 4) ** 2],
    ),
    "G24": Problem(
        lambda x: -x[0] - x[1],
        [(0, 3), (0, 4)],
        -5.50801,
        constraints=[
            lambda x: x[1] - 2 - 2 * (x[0] * (x[0] - 2)) ** 2,
            lambda x: x[1] - 4 * ((x[0] - 1) * (x[0] - 3)) ** 2,
        ],
    ),
    "G04": Problem(
        lambda x: 5.3578547 * x[2] ** 2 + 0.8356891 * x[0] * x[4] + 37.293239 * x[0] - 40792.141,
        [(78, 102), (33, 45), (27, 45), (27, 45), (27, 45)],
        -30665.539,
        constraints=[
            lambda x: g04_u(x) - 92,
            lambda x: -g04_u(x),
            lambda x: g04_v(x) - 110,
            lambda x: 90 - g04_v(x),
            lambda x: g04_w(x) - 25,
            lambda x: 20 - g04_w(x),
        ],
    ),
    "Three-bar truss": Problem(
        lambda x: 100 * (2 * ROOT_2 * x[0] + x[1]),
        [(0, 1)] * 2,
        263.8958,
        constraints=[
            lambda x: 2 * (ROOT_2 * x[0] + x[1]) / (x[0] * (ROOT_2 * x[0] + 2 * x[1])) - 2,
            lambda x: 2 * x[1] / (x[0] * (ROOT_2 * x[0] + 2 * x[1])) - 2,
            lambda x: 2 / (x[0] + ROOT_2 * x[1]) - 2,
        ],
    ),
    "Pressure vessel": Problem(
        vessel_cost,
        [(1, 99), (1, 99), (10, 200), (10, 200)],
        6059.714,
        constraints=[
            lambda x: 0.0193 * x[2] - x[0] / 16,
            lambda x: 0.00954 * x[2] - x[1] / 16,
            lambda x: 1296000 - np.pi * x[2] ** 2 * (x[3] + 4 / 3 * x[2]),
            lambda x: x[3] - 240,
        ],
        integers=2,
    ),
}


def bbob(function: int, dimension: int, instance: int) -> Problem:
    """One of COCO's 24 noiseless functions."""
    objective = cocoex.BareProblem("bbob", function, dimension, instance)
    return Problem(objective, [(-5, 5)] * dimension, objective.best_value())
