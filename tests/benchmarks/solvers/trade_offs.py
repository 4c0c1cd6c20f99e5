"""Problems with several objectives: COCO's bbob-biobj (Brockhoff, Auger, Hansen and Tušar, 2022) and pymoo's designs.

An instance draws each face of the box, so that no optimizer gains from trying the centre or the published bounds.
That frees the fronts of bnh, tnk and srn from the faces. It cannot free those of welded-beam, truss2d, carside and
osy: in each an objective keeps falling as some variable grows, so part of the front lies on the faces of any box.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial

import cocoex
import numpy as np
from problems import Outputs, Problem, Vector
from pymoo.core.problem import Problem as PymooProblem
from pymoo.problems.multi import BNH, OSY, SRN, TNK, Carside, Truss2D, WeldedBeam

BIOBJ_FUNCTIONS = range(1, 56)
BIOBJ_FACES = 4.2, 5.8  # from the origin; the minimizers of the single objectives are within 4


@dataclass(frozen=True)
class TradeOff:
    evaluate: Callable[[Vector], tuple[Vector, Vector]]  # the objectives and the constraints of each row
    lower: Vector
    upper: Vector
    ends: Sequence[Vector] = ()  # the minimizer of each objective, where they are known

    def problem(self) -> Problem:
        @lru_cache(maxsize=1)
        def model(*x: float) -> Outputs:
            (objectives,), (constraints,) = self.evaluate(np.array([x]))
            return Outputs(objectives[0], constraints, further=objectives[1:])

        return Problem.of(model, list(zip(self.lower, self.upper, strict=True)), 0.0, list(self.lower))


def biobj(function: int, dimension: int, instance: int) -> TradeOff:
    """From its two parts, which COCO names."""
    suite = cocoex.Suite("bbob-biobj", f"instances:{instance}", f"dimensions:{dimension} function_indices:{function}")
    named = re.findall(r"bbob_f(\d+)_i(\d+)", suite.get_problem(0).name)
    parts = [cocoex.BareProblem("bbob", int(number), dimension, int(variant)) for number, variant in named]
    below, above = np.random.default_rng([instance, function, dimension]).uniform(*BIOBJ_FACES, (2, dimension))

    def evaluate(rows: Vector) -> tuple[Vector, Vector]:
        return np.array([[part(x) for part in parts] for x in rows]), np.empty((len(rows), 0))

    return TradeOff(evaluate, -below, above, [np.array(part.best_parameter()) for part in parts])


@dataclass(frozen=True)
class Design:
    source: Callable[[], PymooProblem]
    margins: tuple[float, float]  # each face moves out by a share of its side that is drawn from this range
    floor: float = -np.inf  # of every variable, to keep sizes positive
    upper: Sequence[float] = ()  # in place of pymoo's

    def boxed(self, instance: int) -> TradeOff:
        source = self.source()
        lower, upper = source.xl, np.array(self.upper or source.xu)
        rng = np.random.default_rng([instance, *source.name().encode()])
        below, above = (upper - lower) * rng.uniform(*self.margins, (2, len(lower)))
        evaluate = partial(source.evaluate, return_values_of=["F", "G"])
        return TradeOff(evaluate, (lower - below).clip(min=self.floor), upper + above)


DESIGNS = {
    "bnh": Design(BNH, (0.05, 0.5), upper=(5, 5)),  # pymoo's bound of 3 cuts the front
    "welded-beam": Design(WeldedBeam, (0, 0.25), floor=0.1),
    "tnk": Design(TNK, (0.05, 0.25)),
    "osy": Design(OSY, (0, 0.1)),
    "srn": Design(SRN, (0, 0.25)),
    "truss2d": Design(Truss2D, (0, 0.4), floor=1e-5),
    "carside": Design(Carside, (0, 0.1)),  # its formulas are regressions, which hold only near their box
}

TRADE_OFFS: dict[str, dict[str, Callable[[int], TradeOff]]] = {
    "biobj-2d": {f"f{function}": partial(biobj, function, 2) for function in BIOBJ_FUNCTIONS},
    "biobj-5d": {f"f{function}": partial(biobj, function, 5) for function in BIOBJ_FUNCTIONS},
    "pareto-designs": {name: design.boxed for name, design in DESIGNS.items()},
}
