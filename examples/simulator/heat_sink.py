"""A stand-in for a real simulator. It knows nothing of manyfront.

It reads design.json from its working folder, prints a log and writes result.json.
"""

import json
import math
import sys
from pathlib import Path

SIDE = 0.08  # m, of the square base
POWER = 40.0  # W
# Conductivity (W/m/K) and density (kg/m^3).
MATERIALS = {"aluminium": (205, 2_700), "copper": (390, 8_960)}

design = json.loads(Path("design.json").read_text())
conductivity, density = MATERIALS[sys.argv[sys.argv.index("--material") + 1]]
fins, height, thickness = design["fins"], design["height"] / 1e3, design["thickness"] / 1e3

gap = (SIDE - fins * thickness) / (fins - 1)
print(f"Meshing {fins} fins")
if gap <= 0:
    sys.exit("the fins overlap")

transfer = 45 * math.tanh(gap / 0.003)  # W/m^2/K; narrow channels choke the flow
reach = height * math.sqrt(2 * transfer / (conductivity * thickness))
area = 2 * fins * SIDE * height * math.tanh(reach) / reach + (fins - 1) * gap * SIDE
result = {
    "temperature": 25 + POWER / (transfer * area),
    "mass": 1e3 * density * SIDE * (0.004 * SIDE + fins * thickness * height),
    "gap": 1e3 * gap,
}
Path("result.json").write_text(json.dumps(result))
