"""A hash for each piece of code and each setting that lies behind a game, by its path.

An env keeps its settings and its state side by side. With a hash for each, whatever play itself
changes can be left out, and whatever else has changed can be named.
"""

import argparse
import functools
import os
import sys
import time
from collections import deque
from collections.abc import Iterator, Mapping, Set
from enum import Enum
from pathlib import PurePath
from types import FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any, NamedTuple

from banditgames.envs import Game
from banditgames.evaluating.packing import imported_by, is_users, nested
from banditgames.storing.digests import Digest, data_in, reach

_MOST_PATHS = 1000  # the nearest ones; it bounds the manifest, and a walk into a large library
_MOST_LISTED = 40  # a longer list or dict has one hash for all that it holds
_RECENT = 7 * 86_400  # seconds; a number this near to the time is taken for a time
_PLAIN = bool | int | float | complex | str | bytes | None
# What our own objects work out from the rest, or keep for show.
_DERIVED = frozenset(
    "name reading wording labels suggested reply_class state_advice sets indices slices parts "  # noqa: SIM905
    "domains decoders decoder constraints masks observations steps test observed stairs".split()
)


class Item(NamedTuple):
    hash: str
    firm: bool  # code, a distribution or an argument of the game, none of which can be a cache


def inventory(game: Game) -> dict[str, Item]:
    items: dict[str, Item] = {}
    seen: dict[int, object] = {}  # holding the values keeps their ids from being reused
    due: deque[tuple[str, Any, bool]] = deque([("", game, True)])
    while due and len(items) < _MOST_PATHS:
        path, value, firm = due.popleft()
        if _differs_at_each_start(value):
            continue
        own, inside = _opened(value)
        is_code = isinstance(value, FunctionType | type)
        firm |= _package(type(value), 2) == "scipy.stats"
        if own is not None:
            items[path] = Item(Digest(own, with_state=True).text[:10], firm or is_code)
        if inside and id(value) not in seen:
            seen[id(value)] = value
            for name, each in sorted(inside.items()):
                is_function = isinstance(value, Game) and name in ("function", "shared")
                due.append((f"{path}.{name}".lstrip("."), each, firm and not is_function))
    return items


def _opened(value: Any) -> tuple[Any, Mapping[str, Any]]:
    """What stands for the value itself, if anything does; and its named parts."""
    if isinstance(value, _PLAIN | range | PurePath | Enum):
        return [value if isinstance(value, _PLAIN) else str(value)], {}
    if isinstance(value, Set):
        return sorted(repr(each) for each in value if isinstance(each, _PLAIN | tuple)), {}
    if isinstance(value, Mapping | list | tuple | deque) and not is_users(type(value)):
        return _container(value)
    if isinstance(value, MethodType):
        return None, {"code": value.__func__, "self": value.__self__}
    if isinstance(value, functools.partial):
        return None, {"code": value.func, "args": value.args, "keywords": value.keywords}
    if isinstance(value, staticmethod | classmethod | property | functools.cached_property):
        name = next(name for name in ("__func__", "fget", "func") if hasattr(value, name))
        return None, {"code": getattr(value, name)}
    if isinstance(value, FunctionType | type):
        return _code(value)
    if isinstance(value, ModuleType):
        return None, _attributes(value) if is_users(value) else {}
    if (data := data_in(value)) is not None:
        return data, {}
    return _instance(value)


def _container(value: Any) -> tuple[Any, Mapping[str, Any]]:
    parts = dict(value) if isinstance(value, Mapping) else dict(enumerate(value))
    named = {str(key): each for key, each in parts.items() if isinstance(key, _PLAIN | tuple)}
    if len(parts) > _MOST_LISTED:
        return named, {}
    return sorted(named), named


def _code(value: Any) -> tuple[Any, Mapping[str, Any]]:
    if _package(value) == "banditgames":
        return None, {}
    if isinstance(value, type):
        if not is_users(value):
            return value.__name__, {}
        # Python writes a dataclass's methods, each version in its own way.
        members = {k: v for k, v in vars(value).items() if _is_written(v) or k[:2] != "__"}
        return value.__name__, members | {"bases": value.__bases__}
    read = reach(value)
    if not is_users(value) or value.__globals__.get("__name__") != value.__module__:
        return value.__name__, {k: v for k, v in read.items() if k in value.__code__.co_freevars}
    read |= {name: sys.modules[name] for name in imported_by(value)}
    mentioned = {name for code in nested(value.__code__) for name in code.co_names}
    parts = {"defaults": value.__defaults__, "keywords": value.__kwdefaults__}
    for name, each in read.items():
        if isinstance(each, ModuleType):
            used = mentioned & vars(each).keys() if is_users(each) else ()
            parts |= {f"{name}.{inner}": vars(each)[inner] for inner in used}
        elif not name.startswith("__"):
            parts[name] = each
    return value.__code__, {name: each for name, each in parts.items() if each is not None}


def _instance(value: Any) -> tuple[Any, Mapping[str, Any]]:
    kind, parts = type(value), _attributes(value)
    if _package(kind) == "banditgames" and not is_users(kind):
        public = {name.lstrip("_"): each for name, each in parts.items()}
        return None, {name: each for name, each in public.items() if name not in _DERIVED}
    if is_users(kind):
        # A default of the class is a setting that an instance may overrule.
        defaults = {
            k: v for each in kind.__mro__[::-1] if is_users(each) for k, v in vars(each).items()
        }
        plain = {k: v for k, v in defaults.items() if isinstance(v, _PLAIN) and k[:2] != "__"}
        items = _container(value)[1] if isinstance(value, Mapping | list | tuple) else {}
        return kind.__name__, {**plain, **items, **parts, "class": kind}
    if hasattr(kind, "cache_clear") or "__wrapped__" in getattr(value, "__dict__", ()):
        return None, {"code": value.__wrapped__}
    is_standard = _package(kind) in sys.stdlib_module_names
    if is_standard and not isinstance(value, SimpleNamespace | argparse.Namespace):
        return getattr(value, "__name__", kind.__name__), {}
    # A library's private text is its own templates and names, which change with its version.
    parts = {k: v for k, v in parts.items() if not (k[0] == "_" and isinstance(v, str))}
    return [kind.__name__, getattr(value, "__dict__", {}).get("__name__")], parts


def _attributes(value: Any) -> dict[str, Any]:
    slots = {name: getattr(value, name, None) for name in _slots(type(value))}
    return {k: v for k, v in {**slots, **getattr(value, "__dict__", {})}.items() if k[:2] != "__"}


def _slots(kind: type) -> Iterator[str]:
    for each in kind.__mro__:
        names = vars(each).get("__slots__", ()) if is_users(each) else ()
        yield from [names] if isinstance(names, str) else names


def _package(value: Any, depth: int = 1) -> str:
    return ".".join(str(value.__module__).split(".")[:depth])


def _is_written(method: Any) -> bool:
    code = getattr(getattr(method, "__wrapped__", method), "__code__", None)
    return code is not None and is_users(method) and code.co_filename != "<string>"


def _differs_at_each_start(value: Any) -> bool:
    """A scratch folder, or the time."""
    if isinstance(value, str | PurePath):
        return os.path.isabs(value)  # noqa: PTH117
    return type(value) is float and abs(value - time.time()) < _RECENT
