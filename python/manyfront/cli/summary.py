"""The short account of a result that the command line prints."""

from manyfront.run.result import Result

_SHOWN_ERRORS = 3
_STOPS = {
    "time": "Stopped at the time limit.",
    "stall": "Stopped because the front no longer advanced.",
    "interrupted": "Stopped by an interrupt.",
    "exhausted": "Stopped because the algorithm has no design left to propose.",
}


def summarize(result: Result, seconds: float | None = None) -> str:
    problem = result.problem
    failed = f" ({result.failures:,} failed)" if result.failures else ""
    took = "" if seconds is None else f" in {seconds:.2f} s"
    lines = [
        f"{problem.name}: {result.algorithm}, seed {result.seed},"
        f" {result.evaluations:,} evaluations{failed}{took}"
    ]
    if result.stopped in _STOPS:
        lines.append(_STOPS[result.stopped])
    lines += _failures(result.errors)
    if not len(result):
        return "\n".join([*lines, "No evaluation succeeded."])
    if result.feasible:
        lines.append(f"{len(result):,} non-dominated design{'s' if len(result) > 1 else ''}")
    else:
        lines.append("No feasible design was found; these are the values of the least violating.")
    goals: dict[str, str] = dict(problem.objectives)
    goals |= {name: _interval(*limits) for name, limits in problem.constraints.items()}
    table = [("", "goal", "least", "greatest")]
    for (name, goal), column in zip(goals.items(), result.values.T, strict=True):
        table.append((name, goal, f"{column.min():.6g}", f"{column.max():.6g}"))
    names, goal_width = (max(len(row[at]) for row in table) for at in (0, 1))
    lines += [f"  {a:<{names}}  {b:<{goal_width}}  {c:>12}  {d:>12}" for a, b, c, d in table]
    return "\n".join(lines)


def _failures(errors: dict[str, int]) -> list[str]:
    """The commonest messages, each on one line and without what would steer a terminal."""
    lines = []
    for message, count in list(errors.items())[:_SHOWN_ERRORS]:
        text = "".join(each if each.isprintable() else " " for each in message)
        lines.append(f"  {count:,} failed: {text[:200]}")
    if others := sum(list(errors.values())[_SHOWN_ERRORS:]):
        lines.append(f"  {others:,} failed in other ways")
    return lines


def _interval(lower: float | None, upper: float | None) -> str:
    if lower is None:
        return "any" if upper is None else f"<= {upper:g}"
    return f">= {lower:g}" if upper is None else f"{lower:g} to {upper:g}"
