"""Every optimizer of the benchmark, ours and the peers, by name."""

from collections.abc import Callable
from functools import partial

import ours
from peers import PEERS
from recording import Objective
from suites import EDITION

TITLES = {
    "auto": "frugalopt auto",
    "auto-f32": "frugalopt auto, f32",
    "auto-noise": "frugalopt auto, noise declared",
    "auto-noise-f32": "frugalopt auto, noise declared, f32",
    "rbf": "frugalopt rbf",
    "ego": "frugalopt ego",
    "direct": "frugalopt direct",
    "direct-l": "frugalopt direct-l",
    "bobyqa": "NLopt BOBYQA, restarted",
    "cobyqa": "SciPy COBYQA, restarted",
    "py-bobyqa": "Py-BOBYQA",
    "pybads": "PyBADS",
    "optuna-gp": "Optuna GPSampler",
    "rbfopt-msrsm": "RBFOpt MSRSM",
    "rbfopt-gutmann": "RBFOpt Gutmann",
    "dlib": "dlib",
    "egobox": "egobox",
    "dycors": "soogo DYCORS",
    "nlopt-orig-direct": "NLopt ORIG_DIRECT",
    "nlopt-direct-l": "NLopt DIRECT-L",
    "random": "Random search",
}
DEFAULTS = [name for name in TITLES if name != "optuna-gp"]  # which needs PyTorch


def optimizer(name: str) -> Callable[[Objective], None]:
    return PEERS[name] if name in PEERS else partial(ours.optimize, ours.program("serve"), name)


def results_file(name: str) -> str:
    return f"{name}-v{EDITION}.jsonl" if name in PEERS else f"{name}-v{EDITION}-{ours.build_id()}.jsonl"
