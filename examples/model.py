"""A cantilever made of a rectangular tube, with five goals that pull against each other.

manyfront run examples/model.py:problem --algorithm nldea --out front.csv
"""

import math
from typing import Any

import manyfront as mf

LENGTH = 1.5  # m
LOAD = 2_000.0  # N, at the tip
# Young's modulus (Pa), density (kg/m^3), yield strength (Pa) and an illustrative price per kg.
ALLOYS = {
    "steel": (210e9, 7_850, 355e6, 1.2),
    "aluminium": (69e9, 2_700, 240e6, 4.5),
    "titanium": (114e9, 4_430, 880e6, 40.0),
}


def simulate(design: dict[str, Any]) -> dict[str, float]:
    modulus, density, strength, price = ALLOYS[design["alloy"]]
    width, height, wall = (design[name] / 1_000 for name in ("width", "height", "wall"))
    area = width * height - (width - 2 * wall) * (height - 2 * wall)
    inertia = (width * height**3 - (width - 2 * wall) * (height - 2 * wall) ** 3) / 12
    mass = density * area * LENGTH
    return {
        "mass": mass,
        "cost": mass * price,
        "envelope": width * height * 1e4,
        "deflection": 1_000 * LOAD * LENGTH**3 / (3 * modulus * inertia),
        "frequency": 3.516 / (2 * math.pi) * math.sqrt(modulus * inertia / (mass * LENGTH**3)),
        "safety": strength / (LOAD * LENGTH * height / 2 / inertia),
    }


problem = mf.Problem(
    simulate,
    name="cantilever",
    variables={
        "width": mf.Real(30, 120),  # mm
        "height": mf.Real(40, 200),  # mm
        "wall": mf.Integer(2, 10),  # mm
        "alloy": mf.Choice(list(ALLOYS)),
    },
    objectives={
        "mass": "min",  # kg
        "cost": "min",
        "envelope": "min",  # cm^2
        "deflection": "min",  # mm
        "frequency": "max",  # Hz
    },
    constraints={"safety": (2.0, None)},
)

if __name__ == "__main__":
    result = mf.minimize(problem, "nldea", evaluations=20_000, seed=1)
    print(result)
    print("The lightest:", result.designs[0])
