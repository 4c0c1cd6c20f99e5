"""Three designs from mechanical engineering, with the best values known. Most constraints are a ratio to a limit."""

import numpy as np
from problems import ROOT_2, Outputs, Problem


def spring(d: float, diameter: float, coils: float) -> Outputs:
    """The lightest coil spring from wire of thickness d, after Belegundu (1982) and Arora (1989)."""
    index = diameter / d
    return Outputs(
        (coils + 2) * diameter * d**2,
        [
            1 - coils * index**3 / (71785 * d),  # deflection
            (index * (4 * index - 1) / (12566 * (index - 1)) + 1 / 5108) / d**2 - 1,  # shear stress
            1 - 140.45 / (index * diameter * coils),  # surge frequency
            (d + diameter) / 1.5 - 1,  # outer diameter
        ],
    )


def welded_beam(h: float, seam: float, t: float, b: float) -> Outputs:
    """The cheapest cantilever of height t and breadth b on welds of thickness h, after Ragsdell and Phillips (1976)."""
    force, overhang, elasticity, shear_modulus = 6e3, 14, 30e6, 12e6
    throat = ROOT_2 * h * seam
    along, across = seam / 2, (h + t) / 2  # from the centre of the welds to their far corner
    torsion = force * (overhang + along) / (2 * throat * (along**2 / 3 + across**2))  # stress per unit of radius
    shear = np.hypot(force / throat + torsion * along, torsion * across)
    second_moment = b * t**3 / 12
    critical_force = 4.013 * elasticity * t * b**3 / 6 / overhang**2
    critical_force *= 1 - t / (2 * overhang) * np.sqrt(elasticity / (4 * shear_modulus))
    return Outputs(
        1.10471 * h**2 * seam + 0.04811 * t * b * (overhang + seam),
        [
            shear / 13_600 - 1,
            force * overhang * t / (2 * second_moment) / 30_000 - 1,  # bending stress
            h - b,
            force * overhang**3 / (3 * elasticity * second_moment) / 0.25 - 1,  # deflection
            1 - critical_force / force,  # buckling
        ],
    )


def speed_reducer(b: float, m: float, z: float, *shafts: float) -> Outputs:
    """The lightest gearbox, after Golinski (1970): face width b, module m and z teeth, which need not be whole, then
    the lengths of the two shafts and their diameters."""
    length, diameter, pinion = np.array(shafts[:2]), np.array(shafts[2:]), m * z
    gears = 0.7854 * b * m**2 * ((3.3333 * z + 14.9334) * z - 43.0934)
    loads = [
        27 / (b * m * pinion),  # bending of the teeth
        397.5 / (b * pinion**2),  # stress on their surface
        *(1.93 * length**3 / (pinion * diameter**4)),  # deflection of the shafts
        *(np.sqrt((745 * length / pinion) ** 2 + [16.9e6, 157.5e6]) / (diameter**3 * [110, 85])),  # stress in them
        pinion / 40,
        5 * m / b,
        b / (12 * m),
        *((diameter * [1.5, 1.1] + 1.9) / length),
    ]
    weight = gears + diameter**2 @ (7.4777 * diameter + 0.7854 * length - 1.508 * b)
    return Outputs(weight, [load - 1 for load in loads])


DESIGNS = {
    "spring": Problem.of(
        spring, [(0.05, 2), (0.25, 1.3), (2, 15)], 0.012665233, [0.051689061, 0.356717736, 11.288965970]
    ),
    "welded-beam": Problem.of(
        welded_beam,
        [(0.125, 2), (0.1, 10), (0.1, 10), (0.1, 2)],
        1.7248523,
        [0.20572964, 3.47048867, 9.03662391, 0.20572964],
    ),
    "speed-reducer": Problem.of(
        speed_reducer,
        [(2.6, 3.6), (0.7, 0.8), (17, 28), (7.3, 8.3), (7.3, 8.3), (2.9, 3.9), (5, 5.5)],
        2994.471066,
        [3.5, 0.7, 17, 7.3, 7.71531991, 3.35021467, 5.28665446],
    ),
}
