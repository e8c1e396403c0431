"""The hash behind format 1's fingerprints. A change here would shut its folders."""

import hashlib
from collections.abc import Iterator, Mapping
from functools import partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from banditgames.storing.digests import is_users, reach


def digest(*values: object, with_state: bool = False) -> str:
    """Constants, arrays and code always count. The lists, dicts and objects that a function can
    reach count only `with_state`, since they may as well be its counters and caches.
    """
    hashed = hashlib.sha256()
    for piece in _Walk(with_state).pieces(values):
        hashed.update(piece if isinstance(piece, bytes) else piece.encode(errors="replace"))
        hashed.update(b"\0")
    return hashed.hexdigest()


class _Walk:
    def __init__(self, with_state: bool) -> None:
        self._with_state = with_state
        self._seen: dict[int, object] = {}  # holding the values keeps their ids from being reused

    def pieces(self, value: Any) -> Iterator[str | bytes]:
        if isinstance(value, bool | int | float | str | bytes | None):
            yield repr(value)
        elif hasattr(type(value), "__array__") and (array := np.asarray(value)).dtype != object:
            yield from (str(array.shape), array.tobytes())
        elif isinstance(value, tuple) or id(value) not in self._seen:
            self._seen[id(value)] = value
            for each in self._inside(value):
                yield from self.pieces(each)

    def _inside(self, value: Any) -> list[Any]:
        if isinstance(value, tuple | list):
            return list(value)
        if isinstance(value, Mapping):
            return sorted(value.items(), key=lambda item: str(item[0]))
        if isinstance(value, CodeType):
            return [value.co_code, value.co_names, value.co_consts]
        if isinstance(value, partial):
            return [value.func, value.args, value.keywords]
        if isinstance(value, MethodType):
            return [value.__func__, value.__self__]
        if not is_users(value):
            return []
        if isinstance(value, FunctionType):
            read = self._kept(reach(value))
            return [value.__code__, value.__defaults__, value.__kwdefaults__, *read]
        if isinstance(value, type):
            return [value.__name__, *self._kept(vars(value)), *value.__bases__]
        if isinstance(value, ModuleType):
            return self._kept(vars(value))
        return [type(value), *(self._kept(getattr(value, "__dict__", {})) * self._with_state)]

    def _kept(self, named: Mapping[str, Any]) -> list[Any]:
        own = [v for name, v in named.items() if isinstance(v, FunctionType) or name[:2] != "__"]
        return [value for value in own if self._with_state or not isinstance(value, list | dict)]
