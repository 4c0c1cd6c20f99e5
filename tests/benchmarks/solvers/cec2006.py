"""Problems from Liang and others, "Problem definitions and evaluation criteria for the CEC 2006 special session on
constrained real-parameter optimization", in the form that pymoo gives them.

The minima of G14 and G15 are those of the report, which use up the tolerance on the equalities. The others are exact.
"""

import numpy as np
from problems import Outputs, Problem


def g01(*variables: float) -> Outputs:
    x = np.array(variables)
    pairs = (0, 1), (0, 2), (1, 2)
    return Outputs(
        5 * x[:4] @ (1 - x[:4]) - x[4:].sum(),
        [
            *(2 * (x[i] + x[j]) + x[9 + i] + x[9 + j] - 10 for i, j in pairs),
            *(x[9:12] - 8 * x[:3]),
            *(x[9:12] - 2 * x[3:9:2] - x[4:9:2]),
        ],
    )


def g03(*variables: float) -> Outputs:
    x = np.array(variables)
    return Outputs(-np.prod(np.sqrt(len(x)) * x), equalities=[x @ x - 1])


def g05(x1: float, x2: float, x3: float, x4: float) -> Outputs:
    def flow(first: float, second: float) -> float:
        return 1000 * (np.sin(first - 0.25) + np.sin(second - 0.25))

    return Outputs(
        3 * x1 + 2 * x2 + 1e-6 * (x1**3 + 2 / 3 * x2**3),
        [x3 - x4 - 0.55, x4 - x3 - 0.55],
        [flow(-x3, -x4) + 894.8 - x1, flow(x3, x3 - x4) + 894.8 - x2, flow(x4, x4 - x3) + 1294.8],
    )


def g07(*x: float) -> Outputs:
    x1, x2, x3, x4, x5, x6, x7, x8, x9, x10 = x
    bowl = np.dot([1, 4, 1, 2, 5, 7, 2, 1], np.subtract(x[2:], [10, 5, 3, 1, 0, 11, 10, 7]) ** 2)
    return Outputs(
        x1 * (x1 + x2 - 14) + x2 * (x2 - 16) + bowl + 45,
        [
            4 * x1 + 5 * x2 - 3 * x7 + 9 * x8 - 105,
            10 * x1 - 8 * x2 - 17 * x7 + 2 * x8,
            2 * x2 - 8 * x1 + 5 * x9 - 2 * x10 - 12,
            3 * (x1 - 2) ** 2 + 4 * (x2 - 3) ** 2 + 2 * x3**2 - 7 * x4 - 120,
            5 * x1**2 + 8 * x2 + (x3 - 6) ** 2 - 2 * x4 - 40,
            x1 * (x1 - 2 * x2) + 2 * (x2 - 2) ** 2 + 14 * x5 - 6 * x6,
            (x1 - 8) ** 2 / 2 + 2 * (x2 - 4) ** 2 + 3 * x5**2 - x6 - 30,
            6 * x2 - 3 * x1 + 12 * (x9 - 8) ** 2 - 7 * x10,
        ],
    )


def g09(x1: float, x2: float, x3: float, x4: float, x5: float, x6: float, x7: float) -> Outputs:
    separable = (x1 - 10) ** 2 + 5 * (x2 - 12) ** 2 + x3**4 + 3 * (x4 - 11) ** 2 + 10 * x5**6
    return Outputs(
        separable + x6 * (7 * x6 - 4 * x7 - 10) + x7 * (x7**3 - 8),
        [
            2 * x1**2 + 3 * x2**4 + x3 + 4 * x4**2 + 5 * x5 - 127,
            7 * x1 + 3 * x2 + 10 * x3**2 + x4 - x5 - 282,
            23 * x1 + x2**2 + 6 * x6**2 - 8 * x7 - 196,
            4 * x1**2 + x2 * (x2 - 3 * x1) + 2 * x3**2 + 5 * x6 - 11 * x7,
        ],
    )


def g10(x1: float, x2: float, x3: float, x4: float, x5: float, x6: float, x7: float, x8: float) -> Outputs:
    return Outputs(
        x1 + x2 + x3,
        [
            (x4 + x6) / 400 - 1,
            (x5 + x7 - x4) / 400 - 1,
            (x8 - x5) / 100 - 1,
            x1 * (100 - x6) + 833.33252 * x4 - 83333.333,
            x2 * (x4 - x7) + 1250 * (x5 - x4),
            x3 * (x5 - x8) + 2500 * (500 - x5),
        ],
    )


def g11(x1: float, x2: float) -> Outputs:
    """The report has an equality. pymoo relaxes it to an inequality, which is active at the same minimum."""
    return Outputs(x1**2 + (x2 - 1) ** 2, [x2 - x1**2])


def g13(*x: float) -> Outputs:
    x1, x2, x3, x4, x5 = x
    return Outputs(np.exp(np.prod(x)), equalities=[np.dot(x, x) - 10, x2 * x3 - 5 * x4 * x5, x1**3 + x2**3 + 1])


# A chemical equilibrium: the free energy of each of ten compounds, and its atoms of hydrogen, nitrogen and oxygen.
ENERGIES = -np.array([6.089, 17.164, 34.054, 5.914, 24.721, 14.986, 24.1, 10.708, 26.662, 22.179])
ATOMS = np.array([[1, 2, 2, 0, 0, 1, 0, 0, 0, 1], [0, 0, 0, 1, 2, 1, 1, 0, 0, 0], [0, 0, 1, 0, 0, 0, 1, 1, 2, 1]])


def g14(*variables: float) -> Outputs:
    moles = np.array(variables)
    return Outputs(moles @ (ENERGIES + np.log(moles / moles.sum())), equalities=list(ATOMS @ moles - [2, 1, 1]))


def g15(x1: float, x2: float, x3: float) -> Outputs:
    return Outputs(
        1000 - x1 * (x1 + x2 + x3) - 2 * x2**2 - x3**2,
        equalities=[x1**2 + x2**2 + x3**2 - 25, 8 * x1 + 14 * x2 + 7 * x3 - 56],
    )


def g18(*x: float) -> Outputs:
    """The largest hexagon of diameter 1, with a corner at the origin and one above it."""
    a, b, c, d, top = *(complex(*x[i : i + 2]) for i in (0, 2, 4, 6)), complex(0, x[8])
    chords = b, top, c, a - top, a - c, a - d, b - c, b - d, d - top
    areas = [(p.conjugate() * q).imag for p, q in [(a, b), (b, top), (top, c), (c, d)]]  # of triangles, doubled
    return Outputs(-sum(areas) / 2, [*(z.real**2 + z.imag**2 - 1 for z in chords), *(-area for area in areas)])


INEQUALITIES = {
    "G01": Problem.of(g01, [(0, 1)] * 9 + [(0, 100)] * 3 + [(0, 1)], -15, [1] * 9 + [3, 3, 3, 1]),
    "G07": Problem.of(
        g07,
        [(-10, 10)] * 10,
        24.306209068,
        [2.1719978, 2.3636794, 8.7739251, 5.0959842, 0.990656, 1.4305784, 1.321647, 9.8287281, 8.2800942, 8.3759235],
    ),
    "G09": Problem.of(
        g09,
        [(-10, 10)] * 7,
        680.630057374,
        [2.330499493, 1.951372396, -0.477540418, 4.365726129, -0.624487076, 1.038130923, 1.594226632],
    ),
    "G10": Problem.of(
        g10,
        [(100, 10_000), (1000, 10_000), (1000, 10_000)] + [(10, 1000)] * 5,
        7049.2480218,
        [
            579.2934027,
            1359.9769101,
            5109.977709,
            182.0165902534,
            295.6008916606,
            217.9834097391,
            286.415698583,
            395.6008916538,
        ],
    ),
    "G18": Problem.of(
        g18,
        [(-10, 10)] * 8 + [(0, 20)],
        -np.sqrt(3) / 2,
        [
            -0.657776192,
            -0.153418773,
            0.323413872,
            -0.946257612,
            -0.657776194,
            -0.753213435,
            0.323413874,
            -0.346462948,
            0.599794663,
        ],
    ),
}
EQUALITIES = {
    "G03": Problem.of(g03, [(0, 1)] * 10, -1, [np.sqrt(0.1)] * 10),
    "G05": Problem.of(
        g05,
        [(0, 1200)] * 2 + [(-0.55, 0.55)] * 2,
        5126.4981096,
        [679.9453175, 1026.0671351, 0.1188763662, -0.3962335524],
    ),
    "G11": Problem.of(g11, [(-1, 1)] * 2, 0.75, [np.sqrt(0.5), 0.5]),
    "G13": Problem.of(
        g13,
        [(-2.3, 2.3)] * 2 + [(-3.2, 3.2)] * 3,
        0.0539498407,
        [-1.717143595, 1.595709732, 1.827245695, -0.763642281, -0.763643903],
    ),
    "G14": Problem.of(
        g14,
        [(1e-6, 10)] * 10,
        -47.7648884595,
        [
            0.04066841,
            0.14772124,
            0.78320573,
            0.00141434,
            0.48529363,
            0.00069318,
            0.0274052,
            0.01795096,
            0.03732682,
            0.09688446,
        ],
    ),
    "G15": Problem.of(g15, [(0, 10)] * 3, 961.71502229, [3.512128126, 0.21698751, 3.552178549]),
}
