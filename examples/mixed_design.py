"""A helical spring with real, integer and catalogue variables, under four constraints.

Run it twice: the second time finds every evaluation in the store.
"""

import math
from typing import Any

import manyfront as mf

LOAD = 300.0  # N
# Shear modulus (MPa), density (g/mm^3) and an illustrative allowed stress (MPa).
MATERIALS = {
    "music wire": (79_300, 7.85e-3, 800),
    "stainless": (69_000, 7.92e-3, 600),
    "bronze": (41_400, 8.86e-3, 400),
}


def spring(design: dict[str, Any]) -> dict[str, float]:
    modulus, density, allowed = MATERIALS[design["material"]]
    wire, diameter, coils = design["wire"], design["diameter"], design["coils"]
    index = diameter / wire
    wahl_factor = (4 * index - 1) / (4 * index - 4) + 0.615 / index
    stress = wahl_factor * 8 * LOAD * diameter / (math.pi * wire**3)
    travel = 8 * LOAD * diameter**3 * coils / (modulus * wire**4)
    length = travel + 1.05 * (coils + 2) * wire
    return {
        "mass": density * (coils + 2) * math.pi**2 * diameter * wire**2 / 4,
        "travel": travel,
        "safety": allowed / stress,
        "index": index,
        "length": length,
        "slenderness": length / diameter,
        "utilisation": stress / allowed,
    }


problem = mf.Problem(
    spring,
    variables={
        "diameter": mf.Real(12, 60),  # mm
        "coils": mf.Integer(3, 25),
        "wire": mf.Choice([2.0, 2.5, 3.2, 4.0, 5.0, 6.3]),  # mm
        "material": mf.Choice(list(MATERIALS)),
    },
    objectives={"mass": "min", "travel": "max", "safety": "max"},
    constraints={
        "index": (4, 12),
        "length": (None, 150),
        "slenderness": (None, 4),
        "utilisation": (None, 1),
    },
)

if __name__ == "__main__":
    result = mf.minimize(problem, evaluations=5_000, seed=1, store="spring.db")
    print(result)
    print(f"auto chose {result.algorithm}: {result.reason}")
    print("The lightest:", result.designs[0])
    result.to_csv("spring.csv")
