"""Each bridge has its own place among the layers: pymoo's below `run`, Optuna's above it."""

import re
from pathlib import Path

import pytest

import manyfront as mf

PACKAGE = Path(mf.__file__).parent
MAY_IMPORT = {
    "__init__": set(),
    "pymoo": {"kernels", "problem"},
    "distributions": {"problem"},
    "optuna": {"kernels", "problem", "algorithms", "run", "integrations"},
}


def imported(path):
    """The project's modules that a file imports anywhere, inside functions too."""
    return re.findall(r"^ *(?:from|import) manyfront\.([\w.]+)", path.read_text("utf-8"), re.M)


@pytest.mark.parametrize("path", sorted(PACKAGE.glob("integrations/*.py")), ids=lambda p: p.stem)
def test_a_bridge_imports_only_what_lies_below_it(path):
    assert {name.split(".")[0] for name in imported(path)} <= MAY_IMPORT[path.stem]


def test_only_pymoos_bridge_is_imported_and_only_from_run_upward():
    uses = {
        (path.relative_to(PACKAGE).parts[0], name)
        for path in PACKAGE.rglob("*.py")
        for name in imported(path)
        if name.startswith("integrations") and path.parent.name != "integrations"
    }
    assert uses <= {(layer, "integrations.pymoo") for layer in ("run", "analysis", "cli")}
