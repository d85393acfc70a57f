"""Finding the problem that a command-line argument names."""

import sys
from importlib.machinery import SourceFileLoader
from importlib.util import module_from_spec, spec_from_loader
from pathlib import Path
from types import ModuleType, TracebackType

import manyfront
from manyfront.kernels.checks import require_choice
from manyfront.problem.problem import Problem

_MODULE_NAME = "manyfront_model"


def load_problem(target: str, **sizes: int | None) -> Problem:
    """A built-in problem with the given sizes, or the one in `model.py` or `model.py:name`."""
    path, _, name = target.rpartition(":")
    if target.endswith(".py"):
        path, name = target, ""
    if not path.endswith(".py"):
        from manyfront.benchmarks.catalog import get_problem

        return get_problem(target, **sizes)
    for size, value in sizes.items():
        if value is not None:
            flag = "--" + size.replace("_", "-")
            raise ValueError(f"{flag} sizes a built-in problem; {path} sets its own")
    return _find(_execute(Path(path)), path, name)


def user_frames(error: BaseException) -> TracebackType | None:
    """The traceback from where it enters the user's model, if the model's own code failed.

    A complaint of ours about the model's arguments is not such a failure.
    """
    package = Path(manyfront.__file__).parent
    entry, last, frames = None, None, error.__traceback__
    while frames is not None:
        if entry is None and frames.tb_frame.f_globals.get("__name__") == _MODULE_NAME:
            entry = frames
        last, frames = frames, frames.tb_next
    ours = last is not None and package in Path(last.tb_frame.f_code.co_filename).parents
    return None if ours else entry


def _execute(path: Path) -> ModuleType:
    if not path.is_file():
        raise ValueError(f"there is no file {path}")
    loader = SourceFileLoader(_MODULE_NAME, str(path.resolve()))
    spec = spec_from_loader(_MODULE_NAME, loader)
    assert spec is not None
    module = sys.modules[_MODULE_NAME] = module_from_spec(spec)
    # As under `python model.py`, the model can import the files beside it.
    sys.path.insert(0, str(path.resolve().parent))
    try:
        code = compile(_source(path), loader.path, "exec", dont_inherit=True)
    except SyntaxError as error:
        raise ValueError(f"{path}, line {error.lineno}: {error.msg}") from None
    exec(code, vars(module))
    return module


def _source(path: Path) -> bytes | str:
    """Python reads a file's declared encoding itself, but not the UTF-16 that Windows may save."""
    data = path.read_bytes()
    return data.decode("utf-16") if data.startswith((b"\xff\xfe", b"\xfe\xff")) else data


def _find(module: ModuleType, path: str, name: str) -> Problem:
    problems = {key: value for key, value in vars(module).items() if isinstance(value, Problem)}
    if name and name in vars(module) and name not in problems:
        kind = type(vars(module)[name]).__name__
        raise TypeError(f"{path}:{name} is a {kind}; wrap it in manyfront.Problem(...)")
    if not problems:
        raise ValueError(f"{path} defines no manyfront.Problem")
    if not name and len(problems) > 1:
        raise ValueError(f"{path} defines {', '.join(problems)}; name one, as in {path}:NAME")
    return problems[require_choice(name or next(iter(problems)), f"name in {path}:", problems)]
