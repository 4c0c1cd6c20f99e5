"""Every optimizer of the benchmark, ours and the peers, by name."""

import importlib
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
    "auto-residuals": "frugalopt auto, residuals",
    "auto-residuals-f32": "frugalopt auto, residuals, f32",
    "auto-residuals-noise": "frugalopt auto, residuals, noise declared",
    "auto-residuals-noise-f32": "frugalopt auto, residuals, noise declared, f32",
    "rbf": "frugalopt rbf",
    "ego": "frugalopt ego",
    "direct": "frugalopt direct",
    "direct-l": "frugalopt direct-l",
    "bobyqa": "NLopt BOBYQA, restarted",
    "cobyqa": "SciPy COBYQA, restarted",
    "py-bobyqa": "Py-BOBYQA",
    "dfo-ls": "DFO-LS, restarted",
    "dfo-ls-eager": "DFO-LS, restarted at radius 0.001",
    "pybads": "PyBADS",
    "optuna-gp": "Optuna GPSampler",
    "optuna-tpe": "Optuna TPE",
    "optuna-nsga2": "Optuna NSGA-II",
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
# These are loaded before the first run, whose CPU time they would otherwise add to.
SLOW_IMPORTS = {
    "optuna-gp": ("optuna", "torch", "scipy.stats"),
    "optuna-tpe": ("optuna",),
    "optuna-nsga2": ("optuna",),
}


def optimizer(name: str) -> Callable[[Objective], None]:
    for module in SLOW_IMPORTS.get(name, ()):
        importlib.import_module(module)
    return PEERS[name] if name in PEERS else partial(ours.optimize, ours.program("serve"), name)


def results_file(name: str) -> str:
    return f"{name}-v{EDITION}.jsonl" if name in PEERS else f"{name}-v{EDITION}-{ours.build_id()}.jsonl"
