"""frugalopt's solvers, reached through the `serve` program of the tests crate."""

import hashlib
import json
import subprocess
from functools import cache
from pathlib import Path

from recording import Objective

ROOT = Path(__file__).resolve().parents[3]
SOLVERS = ("auto", "auto-f32", "rbf", "ego", "direct", "direct-l")


@cache
def program(name: str) -> Path:
    """Builds a program of the tests crate."""
    build = ["cargo", "build", "--release", "--package", "frugalopt-tests", "--bin", name]
    messages = subprocess.check_output([*build, "--message-format", "json-render-diagnostics"], cwd=ROOT)
    return next(Path(path) for line in messages.splitlines() if (path := json.loads(line).get("executable")))


@cache
def build_id() -> str:
    """Changes whenever the solvers do, so that their old results are not reused."""
    return hashlib.sha256(program("serve").read_bytes()).hexdigest()[:12]


def optimize(serve: Path, solver: str, f: Objective) -> None:
    problem = f.problem
    command = [str(serve), solver.removesuffix("-f32"), "f32" if solver.endswith("-f32") else "f64"]
    command += [str(f.budget), str(f.seed), str(problem.integers), str(len(problem.constraints))]
    command += [repr(float(bound)) for side in problem.bounds for bound in side]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as server:
        assert server.stdout
        for line in server.stdout:
            seconds, *x = map(float, line.split())
            print(*f.with_constraints(x, seconds), file=server.stdin, flush=True)
    if server.returncode:
        raise subprocess.CalledProcessError(server.returncode, solver)
