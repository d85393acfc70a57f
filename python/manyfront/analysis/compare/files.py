"""Runs that other tools made, from their result files."""

import glob
import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from manyfront.analysis.compare.plan import Case
from manyfront.analysis.compare.runs import Run
from manyfront.analysis.fronts.model import Fronts, Reading, listing, numbered_names
from manyfront.analysis.fronts.read import align, directions, load_fronts
from manyfront.benchmarks.catalog import get_problem, problem_summaries
from manyfront.kernels.arrays import as_points
from manyfront.kernels.dominance import is_nondominated
from manyfront.problem.problem import Problem

Results: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]

_PLACEHOLDER = "{problem}"
_UNNAMED = "results"
_NOT_FRONTS = (".roles.json", ".md", ".png", ".pdf", ".svg", ".html", ".log", "-wal", "-shm")
# A file's name that tells its run, but no problem.
_RUN = re.compile(r"(?i)(?:fun|run|seed|trial|rep|front|results?|output|out|pop|[-_. \d])*+")
_RUN_SUFFIX = re.compile(r"(?i)[-_. ](?:(?:run|seed)[-_]?)?\d+$")
_ENDINGS = re.compile(r"(?i)(\.[a-z]\w{0,3})?(\.(gz|xz|bz2|zip))?$")


@dataclass
class Imported:
    """For each algorithm and each problem's name, the files or arrays that hold its runs."""

    sources: dict[str, dict[str, list[Any]]]
    reading: Reading
    remarks: dict[str, str] = field(default_factory=dict)

    def problem_names(self) -> list[str]:
        names = {_bare(name): name for found in self.sources.values() for name in found}
        return sorted(names.values(), key=_natural)

    def objectives(self, label: str, *, alone: bool) -> list[str]:
        """The objectives' names in the first result on a problem, whose order the others take."""
        first = self._find(next(iter(self.sources)), label, Case(label), alone)[0]
        return self._load(first)[1].names

    def read(self, label: str, case: Case, *, alone: bool) -> tuple[Case, list[Run]]:
        """The runs on one problem, and the case with a `Problem` that describes their objectives.

        If the problem is `alone` in the comparison, files that name none are its own.
        """
        read = {
            algorithm: [self._load(each) for each in self._find(algorithm, label, case, alone)]
            for algorithm in self.sources
        }
        problem = case.problem
        if isinstance(problem, str):
            first = next(iter(read.values()))[0][1]
            problem = _built_in(problem, first) or _described(problem, first)
        maximize = [way == "max" for way in problem.objectives.values()]
        runs = []
        for algorithm, loaded in read.items():
            for name, fronts in loaded:
                align(fronts, list(problem.objectives), name, label)
                if any(fronts.maximize) and fronts.maximize != maximize:
                    raise ValueError(f"{name} and {label} differ in which objectives are maximised")
                for F in fronts:
                    if not np.isfinite(F).all():
                        raise ValueError(f"{name} has values that are not finite")
                    front = F[is_nondominated(F, maximize=maximize)] if len(F) else F
                    runs.append(Run(problem=label, algorithm=algorithm, F=front))
        return replace(case, problem=problem), runs

    def _find(self, algorithm: str, label: str, case: Case, alone: bool) -> list[Any]:
        found = {_bare(name): each for name, each in self.sources[algorithm].items()}
        names = [label, *[_UNNAMED] * alone]
        if isinstance(case.problem, Problem):
            names += [f"{case.problem.name} M={case.problem.n_obj}", case.problem.name]
        for name in names:
            if found.get(_bare(name)):
                return found[_bare(name)]
        if _UNNAMED in found:
            raise ValueError(f"the path of {algorithm}'s results needs {_PLACEHOLDER} in it")
        present = listing(list(self.sources[algorithm]))
        raise ValueError(f"the results of {algorithm} have no runs on {label}, only on {present}")

    def _load(self, source: Any) -> tuple[str, Fronts]:
        if not isinstance(source, str | os.PathLike):
            points = as_points(source, "a front in results", allow_empty=True)
            fronts = Fronts([points], numbered_names(points.shape[1]))
            fronts.maximize = directions(self.reading.maximize, fronts.names, "results")
            return "a front in results", fronts
        fronts = load_fronts(source, self.reading)
        for doubt in fronts.doubts:
            self.remarks.setdefault(doubt, f"{source}: {doubt}")
        return str(source), fronts


def find_results(results: Results | None, reading: Reading) -> Imported:
    if results is None:
        return Imported({}, reading)
    if isinstance(results, Mapping):
        return Imported({str(label): _by_problem(each) for label, each in results.items()}, reading)
    if not isinstance(results, str | os.PathLike):
        raise TypeError(f"results must be a folder or a dict by algorithm, not {results!r}")
    return find_results(folders_of(results), reading)


def folders_of(results: str | os.PathLike[str]) -> dict[str, Path]:
    """The algorithms of a folder of results: its folders, or if it has none, its files."""
    if not Path(results).is_dir():
        raise ValueError(f"there is no folder {results} of results")
    entries = _entries(Path(results))
    if not entries:
        raise ValueError(f"the folder {results} has no results")
    folders = {entry.name: entry for entry in entries if entry.is_dir()}
    return folders or {_stem(entry): entry for entry in entries}


def _by_problem(given: Any) -> dict[str, list[Any]]:
    if isinstance(given, Mapping):
        return {str(name): _runs(each) for name, each in given.items()}
    if isinstance(given, str | os.PathLike) and _PLACEHOLDER in os.fspath(given):
        return _matching(os.fspath(given))
    if not isinstance(given, str | os.PathLike) or not Path(given).is_dir():
        return {_UNNAMED: _runs(given)}
    entries = _entries(Path(given))
    if folders := [entry for entry in entries if entry.is_dir()]:
        return {folder.name: _runs(folder) for folder in folders}
    found: dict[str, list[Any]] = {}
    for file in _runs(given):
        stem = re.sub(rf"^{re.escape(Path(given).name)}(?![A-Za-z])", "", _stem(file))
        name = _UNNAMED if _RUN.fullmatch(stem) else _RUN_SUFFIX.sub("", stem).strip("-_. ")
        found.setdefault(name, []).append(file)
    return found


def _matching(pattern: str) -> dict[str, list[Any]]:
    """The files that fit a pattern with * and {problem}, by what stands for the problem."""
    pattern = os.path.normpath(pattern)
    parts = re.escape(pattern).replace(r"\*", ".*").replace(r"\?", ".")
    placeholder = re.escape(_PLACEHOLDER)
    naming = parts.replace(placeholder, r"([^/\\]+?)", 1).replace(placeholder, r"(?:\1)")
    found: dict[str, list[Any]] = {}
    for path in _expanded(pattern.replace(_PLACEHOLDER, "*")):
        if match := re.fullmatch(naming, str(path)):
            found.setdefault(match[1], []).extend(_runs(path))
    if not found:
        raise ValueError(f"no file matches {pattern}")
    return found


def _runs(given: Any) -> list[Any]:
    """The files or arrays in a path, a pattern, a folder or a list."""
    if isinstance(given, str | os.PathLike):
        path = Path(given)
        if path.exists() and not path.is_dir():
            return [path]
        paths = _entries(path) if path.is_dir() else _expanded(os.fspath(given))
        if not (files := _fronts_among([each for each in paths if not each.is_dir()])):
            raise ValueError(f"no file of results is at {given}")
        return files
    if not isinstance(given, Iterable):
        raise TypeError(f"results must hold paths or lists of fronts, not {given!r}")
    return [
        run for each in given for run in (_runs(each) if isinstance(each, str | Path) else [each])
    ]


def _expanded(pattern: str) -> list[Path]:
    literal = pattern.replace("[", "[[]")
    return _usable(map(Path, glob.glob(literal, recursive=True)))  # noqa: PTH207


def _entries(folder: Path) -> list[Path]:
    return _usable(folder.iterdir())


def _usable(paths: Iterable[Path]) -> list[Path]:
    kept = (p for p in paths if p.name[0] not in ".~" and not p.name.lower().endswith(_NOT_FRONTS))
    return sorted(kept, key=lambda path: _natural(str(path)))


def _fronts_among(files: list[Path]) -> list[Path]:
    """jMetal keeps its fronts in FUN files, beside those of variables and indicators."""
    return [file for file in files if re.match(r"FUN(?![A-Za-z])", file.name)] or files


def _built_in_name(name: str) -> str | None:
    """The built-in problem in a name such as DTLZ2 or dtlz2_M5."""
    stem = re.sub(r"(?:[-_ ][md]=?\d+)+$", "", name.lower())
    return stem if stem in problem_summaries() else None


def _built_in(name: str, fronts: Fronts) -> Problem | None:
    if (known := _built_in_name(name)) and not any(fronts.maximize):
        with suppress(ValueError):
            return get_problem(known, n_obj=len(fronts.names))
    return None


def _described(name: str, fronts: Fronts) -> Problem:
    """A problem of which only the objectives are known."""
    names = fronts.names
    names = names if len(set(names)) == len(names) else numbered_names(len(names))
    ways: Any = {
        each: "max" if up else "min" for each, up in zip(names, fronts.maximize, strict=True)
    }
    return Problem(variables={"".join(names) + "?": (0, 1)}, objectives=ways, name=name)


def _stem(path: Path) -> str:
    return _ENDINGS.sub("", path.name)


def _bare(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold()) or name


def _natural(text: str) -> list[Any]:
    """Sorts run2 before run10."""
    return [int(part) if at % 2 else part for at, part in enumerate(re.split(r"([0-9]+)", text))]
