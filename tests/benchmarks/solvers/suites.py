"""Which runs make up each suite, and how many of them each optimizer gets."""

from dataclasses import dataclass

from classes import CLASSES, NOISY, SPECIALISTS
from problems import CONSTRAINED, JONES, bbob
from recording import Task
from trade_offs import TRADE_OFFS

EDITION = 2  # Raise it when the tasks of a suite change, so that stored runs of the old ones are not reused.
SEEDS = 20
JONES_BUDGET = 150
DIRECT_BUDGET = 10_000
DIMENSIONS = (2, 3, 5, 10)
BBOB_INSTANCES = (1, 2)
TRADE_OFF_INSTANCES = {"biobj-2d": (1,), "biobj-5d": (1,), "pareto-designs": (1, 2, 3)}
TRADE_OFF_SOLVERS = ("auto", "auto-f32", "optuna-gp", "optuna-tpe", "optuna-nsga2", "random")
FUNCTIONS = range(1, 25)
DETERMINISTIC = {"direct", "direct-l", "nlopt-direct-l", "nlopt-orig-direct"}
TAKE_CONSTRAINTS = {"auto", "auto-f32", "rbf", "ego", "direct", "egobox", "nlopt-orig-direct"}

# The slowest peers get only this many seeds or instances, unless the full benchmark is asked for.
RATIONS = {
    "rbfopt-msrsm": {"shifted": 5, "bbob-3": 0, "bbob-10": 1},
    "rbfopt-gutmann": {"jones": 5, "shifted": 0, "bbob-3": 0, "bbob-10": 0},
    "egobox": {"jones": 5, "shifted": 0, "bbob-3": 0, "bbob-5": 1, "bbob-10": 0, "constrained": 3},
    "pybads": dict.fromkeys(NOISY, 1),
    "optuna-gp": dict.fromkeys([*NOISY, *TRADE_OFFS], 1),
}
GP_STRIDE = 4  # and optuna-gp only every fourth function of bbob-biobj


@dataclass(frozen=True)
class Run:
    """One run of a suite. For BBOB, `problem` is the function's number.

    `repeat` is the instance for BBOB and the classes, and else the seed.
    """

    suite: str
    solver: str
    problem: str
    repeat: int

    def task(self) -> Task:
        if self.suite in CLASSES:
            return CLASSES[self.suite].task(self.problem, self.repeat)
        if self.suite in TRADE_OFFS:
            problem = TRADE_OFFS[self.suite][self.problem](self.repeat).problem()
            seed = 100 * self.repeat + list(TRADE_OFFS[self.suite]).index(self.problem)
            return Task(problem, 20 * (len(problem.bounds) + 1), seed)
        if self.suite.startswith("bbob"):
            function, dimension = int(self.problem), bbob_dimension(self.suite)
            # The seed differs between functions, so that one lucky first design does not serve them all.
            seed = 100 * self.repeat + function
            return Task(bbob(function, dimension, self.repeat), 20 * (dimension + 1), seed, goal=1e-8)
        if self.suite == "constrained":
            problem = CONSTRAINED[self.problem]
            budget = DIRECT_BUDGET if self.solver in DETERMINISTIC else 40 * (len(problem.bounds) + 1)
            return Task(problem, budget, self.repeat, goal=1e-2 * abs(problem.minimum))
        problem = JONES[self.problem]
        if self.suite == "shifted":
            problem = problem.shifted(self.problem, self.repeat)
        return Task(problem, JONES_BUDGET, self.repeat, goal=1e-4 * abs(problem.minimum))


def bbob_dimension(suite: str) -> int:
    return int(suite.removeprefix("bbob-"))


def spread(names: list[str]) -> list[str]:
    """In an order of which every beginning is an even sample, in case the benchmark is stopped."""
    return sorted(names, key=lambda name: f"{names.index(name):08b}"[::-1])


def runs(suite: str, solver: str, instances: list[int] | None, full: bool) -> list[Run]:
    """The runs of one optimizer in one suite. Without `instances`, the suite has its usual ones."""
    if suite in CLASSES:
        problems = list(CLASSES[suite].problems) if solver in CLASSES[suite].solvers else []
        repeats = instances or list(CLASSES[suite].instances)
    elif suite in TRADE_OFFS:
        problems = list(TRADE_OFFS[suite]) if solver in TRADE_OFF_SOLVERS else []
        repeats = instances or list(TRADE_OFF_INSTANCES[suite])
        if suite.startswith("biobj"):
            problems = spread(problems[:: GP_STRIDE if solver == "optuna-gp" and not full else 1])
    elif solver in SPECIALISTS:
        return []
    elif suite.startswith("bbob"):
        problems, repeats = [str(function) for function in FUNCTIONS], instances or list(BBOB_INSTANCES)
    else:
        same_for_all_seeds = solver in DETERMINISTIC and suite != "shifted"
        problems, repeats = list(JONES), [1] if same_for_all_seeds else list(range(1, SEEDS + 1))
    if suite == "constrained":
        problems = list(CONSTRAINED) if solver in TAKE_CONSTRAINTS else []
        if solver == "nlopt-orig-direct":
            problems = [name for name in problems if not CONSTRAINED[name].integers]
    if not full:
        repeats = repeats[: RATIONS.get(solver, {}).get(suite)]
    return [Run(suite, solver, problem, repeat) for repeat in repeats for problem in problems]
