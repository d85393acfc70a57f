"""The options that `run` and `ask` share, and their precedence over a study file's settings."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

from typer import BadParameter, Option

Algorithm = Annotated[str | None, Option(help="A name from `manyfront list`.  [default: auto]")]
PopulationSize = Annotated[int | None, Option(help="Members of the population.")]
Seed = Annotated[int | None, Option(help="Repeats a run bit for bit.")]
Initial = Annotated[Path | None, Option(help="Start from the evaluations of this other store.")]


def merged(settings: dict[str, Any], **flags: Any) -> dict[str, Any]:
    return settings | {name: value for name, value in flags.items() if value is not None}


def budget(help: str) -> Any:
    """The --evaluations flag, which takes 1e5 as Python does."""
    return Option(help=help, parser=_whole_number, metavar="INTEGER")


def _whole_number(text: str) -> int:
    with suppress(ValueError):
        if (number := float(text)).is_integer():
            return int(number)
    raise BadParameter(f"{text!r} is not a whole number.")
