"""Containers that carry names without being dicts."""

from collections.abc import Collection, Mapping
from typing import Any


def labelled(given: Any, names: Collection[str]) -> Any:
    """A named tuple, series or data frame as a dict if it has all `names`; anything else as it is.

    Read by position, one whose labels stand in another order would silently swap its values.
    """
    if isinstance(given, tuple) and hasattr(given, "_fields"):
        items = dict(zip(given._fields, given, strict=True))
    elif hasattr(given, "columns"):
        items = {name: given[name] for name in given.columns}
    elif hasattr(given, "items") and not isinstance(given, Mapping):
        items = dict(given.items())
    else:
        return given
    return items if all(name in items for name in names) else given
