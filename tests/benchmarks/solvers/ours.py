"""frugalopt's solvers, reached through the `serve` program of the tests crate."""

import hashlib
import json
import os
import subprocess
from functools import cache
from pathlib import Path

from recording import EQUALITY_TOLERANCE, Objective

ROOT = Path(__file__).resolve().parents[3]
SOLVERS = ("auto", "auto-f32", "rbf", "ego", "direct", "direct-l")
BAND = 0.999 * EQUALITY_TOLERANCE  # so that a point on its edge is still within the tolerance after rounding


@cache
def program(name: str) -> Path:
    """Builds a program of the tests crate, unless FRUGALOPT_SERVE names a build of `serve`."""
    if name == "serve" and (given := os.environ.get("FRUGALOPT_SERVE")):
        return Path(given).resolve()
    build = ["cargo", "build", "--release", "--package", "frugalopt-tests", "--bin", name]
    messages = subprocess.check_output([*build, "--message-format", "json-render-diagnostics"], cwd=ROOT)
    return next(Path(path) for line in messages.splitlines() if (path := json.loads(line).get("executable")))


@cache
def build_id() -> str:
    """Changes whenever the solvers do, so that their old results are not reused."""
    return hashlib.sha256(program("serve").read_bytes()).hexdigest()[:12]


def arguments(solver: str, f: Objective) -> list[str]:
    """For `serve`. A solver's name may go on with -residuals, -noise and -f32, in that order."""
    problem, name = f.problem, solver.removesuffix("-f32")
    words = [name.removesuffix("-noise").removesuffix("-residuals"), "f32" if solver.endswith("-f32") else "f64"]
    words += [str(f.budget), str(f.seed), str(problem.integers), str(len(problem.constraints))]
    words += [repr(float(bound)) for side in problem.bounds for bound in side]
    words += ["--equality", repr(BAND)] * len(problem.equalities)
    if problem.start:
        words += ["--first", " ".join(repr(float(x)) for x in problem.start)]
    if problem.further:
        words += ["--objectives", str(1 + len(problem.further))]
    if "-residuals" in name and problem.residuals:
        words += ["--residuals", str(len(problem.residuals(problem.centre)))]
    if name.endswith("-noise"):
        words.append("--noise")
    if problem.noisy:
        words.append("--recommend")
    return words


def optimize(serve: Path, solver: str, f: Objective) -> None:
    command = [str(serve), *arguments(solver, f)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as server:
        assert server.stdout
        for line in server.stdout:
            head, *rest = line.split()
            x = list(map(float, rest))
            if head == "best":
                f.recommend(x)
            else:
                answer = f.with_constraints(x, seconds=float(head), residuals="--residuals" in command)
                print(" ".join(map(str, answer)), file=server.stdin, flush=True)
    if server.returncode:
        raise subprocess.CalledProcessError(server.returncode, solver)
