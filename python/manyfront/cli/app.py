"""The entry point: finds the subcommands, and turns a user's mistake into one line."""

import pkgutil
import sys
import traceback
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated, NoReturn

import typer

import manyfront
from manyfront.cli import commands
from manyfront.cli.fronts import spell_out_maximize
from manyfront.cli.models import user_frames
from manyfront.kernels.runtime import get_num_threads, simd_level

_MISTAKE = 2


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run the command line and exit with its status."""
    words = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
    try:
        status = _build()(spell_out_maximize(words), prog_name="manyfront", standalone_mode=False)
    except Exception as error:
        status = _MISTAKE
        if frames := user_frames(error):
            traceback.print_exception(type(error), error, frames)
        elif hasattr(error, "format_message"):
            _complain(error.format_message())
        elif isinstance(error, OSError) and error.filename:
            _complain(f"{error.filename}: {error.strerror}")
        elif isinstance(error, ValueError | TypeError | OSError | ImportError | MemoryError):
            _complain(str(error) or type(error).__name__)
        else:
            raise
    sys.exit(status or 0)


def _build() -> typer.Typer:
    app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.callback()(_options)
    for module in pkgutil.iter_modules(commands.__path__):
        app.command(module.name)(import_module(f"{commands.__name__}.{module.name}").command)
    return app


def _complain(message: str) -> None:
    print("error:", *message.split("\n"), file=sys.stderr)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"manyfront {manyfront.__version__} ({simd_level()}, {get_num_threads()} threads)")
        raise typer.Exit


def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version",
            callback=_show_version,
            is_eager=True,
            help="Show the version, the vector instructions and the thread count.",
        ),
    ] = False,
) -> None:
    """Fast multi-objective optimisation."""
