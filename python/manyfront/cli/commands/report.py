"""`manyfront report`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from manyfront.analysis.report import write_report
from manyfront.cli.paths import require_writable


def command(
    store: Annotated[Path, Argument(metavar="STORE", help="The file that --store wrote.")],
    out: Annotated[
        Path | None, Option(help="The HTML file; by default the store's name with .html.")
    ] = None,
) -> None:
    """Write one HTML file on a run: its designs, convergence and failures."""
    if not store.is_file():
        raise ValueError(f"there is no store {store}")
    out = out or store.with_suffix(".html")
    require_writable(out, "--out")
    write_report(store, out)
    print(f"Wrote {out}", file=sys.stderr)
