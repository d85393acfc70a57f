"""The options that `run` and `ask` share, and their precedence over a study file's settings."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from manyfront.cli.paths import require_writable

Algorithm = Annotated[str | None, Option(help="A name from `manyfront list`.  [default: auto]")]
PopulationSize = Annotated[int | None, Option(help="Members of the population.")]
Seed = Annotated[int | None, Option(help="Repeats a run bit for bit.")]
Initial = Annotated[Path | None, Option(help="Start from the evaluations of this other store.")]


def merged(settings: dict[str, Any], **flags: Any) -> dict[str, Any]:
    return settings | {name: value for name, value in flags.items() if value is not None}


def require_out(out: Path | None, *kept: Path | str | None, flag: str = "--out") -> None:
    """Refuse an --out that cannot be written, or would replace a store or a `kept` file."""
    if out is None:
        return
    require_writable(out, flag)
    if any(path is not None and Path(path).resolve() == out.resolve() for path in kept):
        raise ValueError(f"{flag} {out} would overwrite a file that this command reads")
