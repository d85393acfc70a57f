"""`manyfront export`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from manyfront.cli.options import require_out
from manyfront.cli.sheets import write_sheet
from manyfront.run.load import load


def command(
    store: Annotated[Path, Argument(metavar="STORE", help="A run's store, finished or not.")],
    front: Annotated[
        bool, Option("--front", help="Only the feasible non-dominated designs.")
    ] = False,
    out: Annotated[Path | None, Option(help="Write to this file, not standard output.")] = None,
    salvage: Annotated[
        bool, Option("--salvage", help="Read what is intact of a damaged store.")
    ] = False,
) -> None:
    """Write a store's evaluations, or their front, as CSV."""
    require_out(out, store)
    run = load(store, salvage=salvage)
    if not front:
        write_sheet(out, run._header(), run._rows())
        return
    result = run.result()
    if len(result) and not result.feasible:
        print("No design is feasible; these are the least violating.", file=sys.stderr)
    header = [*run.problem.variables, *run.problem._outputs.names]
    write_sheet(out, header, (design.values() for design in result.designs))
