"""`manyfront run`."""

import sys
import time
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from manyfront.cli.models import load_problem
from manyfront.cli.paths import require_writable
from manyfront.cli.summary import summarize
from manyfront.run.minimize import minimize
from manyfront.run.optimizer import DEFAULT_EVALUATIONS


def command(
    target: Annotated[
        str, Argument(metavar="PROBLEM", help="A built-in name, or model.py:problem.")
    ],
    algorithm: Annotated[str, Option(help="A name from `manyfront list`.")] = "auto",
    evaluations: Annotated[int, Option(help="The exact budget.")] = DEFAULT_EVALUATIONS,
    population_size: Annotated[int | None, Option(help="Members of the population.")] = None,
    seed: Annotated[int | None, Option(help="Repeats a run bit for bit.")] = None,
    n_obj: Annotated[int | None, Option(help="Objectives of a built-in problem.")] = None,
    n_var: Annotated[int | None, Option(help="Variables of a built-in problem.")] = None,
    out: Annotated[Path | None, Option(help="Write the front to this CSV file.")] = None,
    quiet: Annotated[bool, Option("--quiet", help="Show no progress.")] = False,
) -> None:
    """Optimise a problem and summarise its front."""
    if out is not None:
        require_writable(out, "--out")
    problem = load_problem(target, n_obj=n_obj, n_var=n_var)
    started = time.perf_counter()
    result = minimize(
        problem,
        algorithm,
        evaluations=evaluations,
        population_size=population_size,
        seed=seed,
        progress=not quiet,
    )
    print(summarize(result, time.perf_counter() - started))
    if out is not None:
        result.to_csv(out)
        print(f"Wrote {out}", file=sys.stderr)
