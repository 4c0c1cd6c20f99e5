"""Scores a set of objective vectors by its hypervolume, as a share of that of a reference front."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

import moocore
import numpy as np
import scipy.optimize
from numpy.typing import ArrayLike
from problems import Vector
from suites import EDITION, Run
from trade_offs import TRADE_OFFS, TradeOff

CORNER = 1.1  # the reference point, where the ideal point is 0 and the nadir 1
GENERATIONS = 100
BROOD = 500
CONSTRAINED_BROOD = 4_000  # the designs are cheap in bulk, and most steps along their fronts are infeasible
CELLS = {2: 1_000, 3: 100}  # along each objective, by their number; the search keeps one point in a cell


@dataclass(frozen=True)
class Reference:
    ideal: list[float]
    nadir: list[float]
    volume: float = 1.0

    @staticmethod
    def of(front: Vector) -> "Reference":
        ideal, nadir = front.min(axis=0).tolist(), front.max(axis=0).tolist()
        return Reference(ideal, nadir, Reference(ideal, nadir).share(front))

    def share(self, vectors: ArrayLike) -> float:
        """It may pass 1, as the reference front is only the best that a search found."""
        scaled = (np.reshape(vectors, (-1, len(self.ideal))) - self.ideal) / np.subtract(self.nadir, self.ideal)
        inside = scaled[(scaled < CORNER).all(axis=1)]
        return float(moocore.hypervolume(inside, ref=CORNER)) / self.volume if len(inside) else 0.0


def thinned(vectors: Vector) -> Vector:
    """The indices of the front's ends, and of one of its points in each cell of a grid."""
    front = np.flatnonzero(moocore.is_nondominated(vectors))
    own, objectives = vectors[front], vectors.shape[1]
    cells = (CELLS[objectives] * (own - own.min(axis=0)) / np.ptp(own, axis=0).clip(min=1e-300)).astype(int)
    _, kept = np.unique(np.ravel_multi_index(cells.T, [CELLS[objectives] + 1] * objectives), return_index=True)
    return front[np.union1d(kept, own.argmin(axis=0))]


def descend(problem: TradeOff, objective: int, start: Vector, unit: float) -> Vector:
    """Towards the feasible minimizer of one objective."""
    sides = problem.upper - problem.lower

    def outputs(place: Vector) -> tuple[Vector, Vector]:
        return problem.evaluate(np.array([problem.lower + sides * place]))

    end = scipy.optimize.minimize(
        lambda place: outputs(place)[0][0, objective] / unit,
        (start - problem.lower) / sides,
        method="SLSQP",
        bounds=[(0, 1)] * len(sides),
        constraints={"type": "ineq", "fun": lambda place: -outputs(place)[1][0] - 1e-8},
        tol=1e-12,
    )
    return problem.lower + sides * end.x


def reference_front(problem: TradeOff, seed: int = 0) -> Vector:
    """From a long evolutionary search. It starts with the known ends, so that the ideal and nadir are COCO's."""
    rng, sides = np.random.default_rng(seed), problem.upper - problem.lower
    shape = BROOD if problem.ends else CONSTRAINED_BROOD, len(sides)
    brood = rng.uniform(problem.lower, problem.upper, shape)
    if problem.ends:
        brood = np.vstack([np.linspace(problem.ends[0], problem.ends[1], BROOD), brood])
    points, vectors = brood[:0], problem.evaluate(brood[:1])[0][:0]
    for generation in range(GENERATIONS):
        objectives, constraints = problem.evaluate(brood)
        feasible = (constraints <= 0).all(axis=1)
        points, vectors = np.vstack([points, brood[feasible]]), np.vstack([vectors, objectives[feasible]])
        kept = thinned(vectors)
        points, vectors = points[kept], vectors[kept]

        # Half of the steps follow a difference of two members, and half move some axes by any length.
        parents, first, second = rng.choice(points, (3, shape[0]))
        parents[: shape[0] // 5] = rng.choice(points[vectors.argmin(axis=0)], shape[0] // 5)
        along = (first - second) * 10 ** rng.uniform(-2, 0, (shape[0], 1))
        across = sides * rng.normal(size=shape) * 10 ** rng.uniform(-4, 0, (shape[0], 1)) * (rng.random(shape) < 0.6)
        brood = (parents + np.where(rng.random((shape[0], 1)) < 0.5, along, across)).clip(problem.lower, problem.upper)
        # The nadir hangs on the ends, and small steps are slow to reach a corner of the constraints.
        if not problem.ends and generation == GENERATIONS // 2:
            for objective, values in enumerate(vectors.T):
                brood[objective] = descend(problem, objective, points[values.argmin()], np.ptp(values))
    return vectors


def reference(run: Run, folder: Path) -> Reference:
    """Searched for once, and then kept in the results folder."""
    path = folder / f"references-v{EDITION}" / f"{run.suite}-{run.problem}-{run.repeat}.json"
    if not path.exists():
        found = Reference.of(reference_front(TRADE_OFFS[run.suite][run.problem](run.repeat)))
        path.parent.mkdir(exist_ok=True)
        path.write_text(json.dumps(asdict(found)))
    return Reference(**json.loads(path.read_text()))
