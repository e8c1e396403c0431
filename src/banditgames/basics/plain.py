"""Answers as plain data: to be shown as JSON, or to be stored and made again without a pickle."""

import dataclasses
import math
from collections.abc import Callable, Mapping
from enum import StrEnum
from typing import Any, TypeVar

import numpy as np

Kind = TypeVar("Kind", bound=type)
_KINDS: dict[str, type] = {}


class Word(StrEnum):
    """One of a few typed words, which is equal to its text and prints as that."""

    def __repr__(self) -> str:
        return repr(self.value)


def storable(name: str) -> Callable[[Kind], Kind]:
    """Lets a dataclass be part of a stored result. `name` is in the files, so it never changes."""

    def register(kind: Kind) -> Kind:
        _KINDS[name] = kind
        return kind

    return register


def shown(value: Any) -> Any:
    """For JSON that people read: None for what is not finite, and text for a user's own objects."""
    if isinstance(value, np.ndarray | np.generic):
        return shown(value.tolist())
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {str(key): shown(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [shown(each) for each in value]
    if type(value) in _KINDS.values():
        return shown(_fields(value))
    return value if isinstance(value, int | None) else str(value)


def stored(value: Any) -> Any:
    """Data from which `restored` makes the value again. A user's own object becomes its text."""
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        return {"array": [value.dtype.str, value.shape, value.ravel().tolist()]}
    if isinstance(value, np.ndarray | np.generic):
        return stored(value.tolist())
    if isinstance(value, Mapping):
        return {"dict": [[stored(key), stored(each)] for key, each in value.items()]}
    if isinstance(value, list | tuple):
        items = [stored(each) for each in value]
        return items if isinstance(value, list) else {"tuple": items}
    for name, kind in _KINDS.items():
        if type(value) is kind:
            return {name: {key: stored(each) for key, each in _fields(value).items()}}
    return value if isinstance(value, int | float | None) else str(value)


def restored(data: Any) -> Any:
    if isinstance(data, list):
        return [restored(each) for each in data]
    if not isinstance(data, dict):
        return data
    ((name, content),) = data.items()
    if name == "array":
        return np.array(content[2], dtype=content[0]).reshape(content[1])
    if name == "dict":
        return {restored(key): restored(each) for key, each in content}
    if name == "tuple":
        return tuple(restored(content))
    return _KINDS[name](**{key: restored(each) for key, each in content.items()})


def _fields(value: Any) -> dict[str, Any]:
    return {each.name: getattr(value, each.name) for each in dataclasses.fields(value) if each.init}
