"""`python -m benches.reproduce METHOD`. Finished runs are kept in `benches/results`."""

import argparse
import ast
import dataclasses
import fnmatch
from statistics import fmean
from typing import Any

from benches import reproduce
from benches.reproduce.papers import PROTOCOLS, Row, published_rows
from benches.reproduce.report import print_summary, print_table
from benches.reproduce.runs import Entrant, add_grid_options, score_rows


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("python -m benches.reproduce", description=reproduce.__doc__)
    add = parser.add_argument
    add("method", choices=PROTOCOLS, help="whose table to rerun")
    add("--problem", nargs="+", default=["*"], help="only these problems; 'wfg*' is a pattern")
    add("--n-obj", nargs="+", type=int, help="only these objective counts")
    add("--n-var", nargs="+", type=int, help="only these variable counts")
    add("--seeds", type=int, help="runs per row (default: as in the docs)")
    add("--first-seed", type=int, default=1)
    add("--variant", nargs="+", choices=["published", "default"], default=["published"])
    add(
        "--algorithm",
        nargs="+",
        metavar="NAME[:KEY=VALUE,...]",
        help="run these on the method's rows, each with its own constructor arguments",
    )
    add("--set", nargs="+", default=[], metavar="KEY=VALUE", help="constructor arguments for all")
    add("--scale", type=float, default=1.0, help="multiply the first objective during the search")
    add("--minus", action="store_true", help="negate the DTLZ or WFG problems")
    add("--misses", action="store_true", help="list only the rows that miss")
    add_grid_options(parser)
    return parser


def _setting(text: str) -> tuple[str, Any]:
    name, _, value = text.partition("=")
    try:
        return name, ast.literal_eval(value)
    except (ValueError, SyntaxError):
        return name, value


def _entrants(options: argparse.Namespace) -> list[Entrant]:
    entrants = []
    for text in options.algorithm or [options.method]:
        name, _, own = text.partition(":")
        overrides = dict(map(_setting, [*options.set, *filter(None, own.split(","))]))
        settings = tuple(sorted(overrides.items()))
        entrants += [Entrant(name, variant, settings, options.scale) for variant in options.variant]
    return entrants


def _rows(options: argparse.Namespace) -> list[Row]:
    rows = [
        row
        for row in published_rows(options.method)
        if any(fnmatch.fnmatch(row.problem, pattern.lower()) for pattern in options.problem)
        and row.n_obj in (options.n_obj or [row.n_obj])
        and row.n_var in (options.n_var or [row.n_var])
    ]
    if not options.minus:
        return rows
    return [dataclasses.replace(r, problem=f"minus-{r.problem}", mean=None, std=None) for r in rows]


def _seeds(options: argparse.Namespace, row: Row) -> range:
    protocol = PROTOCOLS[options.method]
    usual = (row.n_obj >= 10 and protocol.seeds_from_ten_objectives) or protocol.seeds
    return range(options.first_seed, options.first_seed + (options.seeds or usual))


def main(arguments: list[str] | None = None) -> None:
    parser = _parser()
    options = parser.parse_args(arguments)
    entrants, rows = _entrants(options), _rows(options)
    if not rows:
        parser.error(f"no row of {options.method}'s table fits these filters")
    seeds = {row: _seeds(options, row) for row in rows}
    means = {
        entrant: {row: fmean(scores) for row, scores in score_rows(entrant, seeds, options).items()}
        for entrant in entrants
    }
    title = f"{options.method}: mean {rows[0].indicator} (over the paper's)"
    if options.misses:
        published = (row for row in rows if row.mean is not None)
        rows = [row for row in published if not all(row.matches(of[row]) for of in means.values())]
    print_table(title, means, rows)
    print_summary(PROTOCOLS[options.method], means)


if __name__ == "__main__":
    main()
