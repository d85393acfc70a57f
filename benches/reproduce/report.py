"""Our means beside the paper's, as Markdown."""

from collections.abc import Iterable, Mapping
from statistics import geometric_mean

from benches.reproduce.papers import Protocol, Row
from benches.reproduce.runs import Entrant
from benches.timing import print_header, print_row

Means = Mapping[Row, float]


def print_table(title: str, means: Mapping[Entrant, Means], rows: Iterable[Row]) -> None:
    print_header(title, ["Problem", "Objectives", "Variables", "Paper", *map(str, means)])
    for row in rows:
        paper = "" if row.mean is None else f"{row.mean:.5g}"
        spread = "" if row.std is None else f" ({row.std:.2g})"
        ours = [_cell(row, column[row]) for column in means.values()]
        print_row([row.problem, row.n_obj, row.n_var, paper + spread, *ours])


def print_summary(protocol: Protocol, means: Mapping[Entrant, Means]) -> None:
    """Each entrant against the paper, then the later ones against the first."""
    print()
    for entrant, column in means.items():
        if published := {row: row.mean for row in column if row.mean is not None}:
            matched = sum(row.matches(column[row]) for row in published)
            ratio_target = f" (target: at most {protocol.most_ratio})" * bool(protocol.most_ratio)
            share_target = f", target {protocol.least_share:.0%}" if protocol.least_share else ""
            print(
                f"- {entrant}: {_mean_ratio(column, published):.4f} of the paper's value in"
                f" geometric mean{ratio_target}; {matched} of {len(published)} rows match"
                f" ({matched / len(published):.0%}{share_target})."
            )
    (first, baseline), *others = means.items()
    for entrant, column in others:
        wins = sum((column[row] > baseline[row]) == row.larger_is_better for row in column)
        print(
            f"- {entrant}: {_mean_ratio(column, baseline):.4f} of {first} in geometric mean,"
            f" and better on {wins} of {len(column)} rows."
        )


def _cell(row: Row, ours: float) -> str:
    if row.mean is None:
        return f"{ours:.5g}"
    return f"{ours:.5g} ({ours / row.mean:.3f}){'' if row.matches(ours) else ' **miss**'}"


def _mean_ratio(ours: Means, theirs: Means) -> float:
    # A front wholly beyond the reference point has no hypervolume.
    tiny = 1e-300
    return geometric_mean(max(ours[row], tiny) / max(theirs[row], tiny) for row in theirs)
