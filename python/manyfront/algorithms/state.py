"""An algorithm's state as JSON and plain arrays, so that saving it needs no pickle."""

from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

Arrays = list[NDArray[Any]]


class Saved:
    """An object whose attributes, apart from those in `unsaved`, are part of a run's state.

    They may be None, numbers, strings, numeric arrays, NumPy generators, other `Saved` objects, and
    lists, tuples, sets and dicts of these. Two references to one object come back as two objects.
    """

    unsaved: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(cls) -> None:
        _CLASSES[_class_name(cls)] = cls


_CLASSES: dict[str, type[Saved]] = {}
_CONTAINERS: dict[str, Any] = {"list": list, "tuple": tuple, "set": set}


def flatten(value: Any, arrays: Arrays) -> Any:
    """`value` in a form that `json` can write; its arrays are appended to `arrays`."""
    if isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
        arrays.append(np.asarray(value))
        return ["array" if isinstance(value, np.ndarray) else "scalar", len(arrays) - 1]
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, bytes):
        return ["bytes", value.hex()]
    if type(value) in _CONTAINERS.values():
        return [type(value).__name__, [flatten(item, arrays) for item in value]]
    if type(value) is dict:
        return ["dict", [flatten(item, arrays) for item in value.items()]]
    if isinstance(value, np.random.Generator) and type(value.bit_generator) is np.random.PCG64:
        return ["generator", value.bit_generator.state]
    if isinstance(value, Saved):
        return ["object", [_class_name(type(value)), flatten(attributes(value), arrays)]]
    raise TypeError(
        f"a {type(value).__name__} cannot be saved; keep arrays and numbers in an algorithm,"
        " or name the attribute in `unsaved`"
    )


def rebuild(flat: Any, arrays: Arrays) -> Any:
    """The value that `flatten` was given."""
    if not isinstance(flat, list):
        return flat
    match flat:
        case ["array", index]:
            return arrays[index].copy()
        case ["scalar", index]:
            return arrays[index][()]
        case ["bytes", digits]:
            return bytes.fromhex(digits)
        case ["dict", items]:
            return dict(rebuild(item, arrays) for item in items)
        case ["generator", state]:
            generator = np.random.default_rng(0)
            generator.bit_generator.state = state
            return generator
        case ["object", [name, saved]] if name in _CLASSES:
            instance = object.__new__(_CLASSES[name])
            vars(instance).update(rebuild(saved, arrays))
            return instance
        case [kind, items] if kind in _CONTAINERS:
            return _CONTAINERS[kind](rebuild(item, arrays) for item in items)
    raise ValueError(f"the state holds something unknown: {str(flat)[:80]}")


def attributes(instance: Saved) -> dict[str, Any]:
    return {name: value for name, value in vars(instance).items() if name not in instance.unsaved}


def _class_name(cls: type) -> str:
    return f"{cls.__module__}.{cls.__qualname__}"
