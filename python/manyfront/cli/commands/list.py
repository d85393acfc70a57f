"""`manyfront list`."""

from manyfront.algorithms.catalog import ALGORITHMS


def command() -> None:
    """List the algorithms and the built-in problems."""
    from manyfront.benchmarks.catalog import problem_summaries

    algorithms = {name: entry.made_for for name, entry in ALGORITHMS.items()}
    algorithms["auto"] = "picks one of these from the objectives, variables and budget"
    for title, entries in (("Algorithms", algorithms), ("\nProblems", problem_summaries())):
        print(title)
        width = max(map(len, entries))
        for name, summary in entries.items():
            print(f"  {name:<{width}}  {summary}")
