"""Objects as bytes for another process, with what has been set in the user's modules.

A function of an imported module travels by name. The other process imports the module afresh, and
would never see `market.configure(demand=30)`. So the values of such modules travel too.
"""

import dis
import importlib
import io
import os
import pickle
import random
import sys
import sysconfig
import tempfile
import uuid
from collections.abc import Mapping
from contextlib import suppress
from enum import EnumMeta
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import cloudpickle
import numpy as np

_STANDARD_LIBRARY = sysconfig.get_path("stdlib")
# Every way of installing ends in one of these: a venv, --user, conda or the system's packages.
_INSTALLED = {"site-packages", "dist-packages"}
_TOKEN = uuid.uuid4().hex  # with the process's number, it tells this process from any other
_GENERATORS = (np.random.Generator, np.random.RandomState, random.Random)


def is_users(value: Any) -> bool:
    name = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", None)
    module = value if isinstance(value, ModuleType) else sys.modules.get(str(name))
    if name is None or str(name).partition(".")[0] in ("banditgames", *sys.stdlib_module_names):
        return False
    file = Path(str(getattr(module, "__file__", "")))
    return _INSTALLED.isdisjoint(file.parts) and not file.is_relative_to(_STANDARD_LIBRARY)


def nested(code: CodeType) -> list[CodeType]:
    """`code`, and all the code defined inside it."""
    codes = [code]
    for each in codes:
        codes += [inner for inner in each.co_consts if isinstance(inner, CodeType)]
    return codes


def imported_by(function: FunctionType) -> list[str]:
    """The user's modules that a function imports when it is called, if they are loaded."""
    steps = (step for code in nested(function.__code__) for step in dis.get_instructions(code))
    names = [step.argval or "" for step in steps if step.opname == "IMPORT_NAME"]
    package = function.__globals__.get("__package__")
    names += [f"{package}.{name}".rstrip(".") for name in names if package]  # if relative
    return [name for name in names if name in sys.modules and is_users(sys.modules[name])]


def packed(value: object) -> bytes:
    modules: list[str] = []
    try:
        content = _dumped(modules, None, value)
        # The list grows as the values of one module turn out to need another.
        state = {name: _members(sys.modules[name], modules, set()) for name in modules}
        return _dumped([], ((_TOKEN, os.getpid()), state), value) if state else content
    except Exception as error:
        raise ValueError(
            f"a game or an agent cannot be sent to another process ({error}); use one job"
        ) from error


def unpacked(content: bytes, *, with_modules: bool = True) -> Any:
    unpickler = pickle.Unpickler(io.BytesIO(content))
    sender, state = unpickler.load() or (None, {})
    # A cluster's workers may be threads of the sender, whose modules are right as they are.
    for name in state if with_modules and sender != (_TOKEN, os.getpid()) else ():
        _restore(importlib.import_module(name), state[name])
    return unpickler.load()


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Notes in `modules` those of the user's that the other process will import."""

    modules: list[str]

    def reducer_override(self, value: Any) -> Any:
        # A frozen distribution draws from NumPy's generator, and must not take a copy along.
        if value is _numpys_generator():
            return _numpys_generator, ()
        own = isinstance(value, FunctionType) and is_users(value)
        for name in [_home(value), *(imported_by(value) if own else ())]:
            if name and name not in self.modules and _travels_by_name(name):
                self.modules.append(name)
        return super().reducer_override(value)


def _dumped(modules: list[str], *values: object) -> bytes:
    """What the values share, they share again when they are loaded."""
    pickler = _Pickler(buffer := io.BytesIO())
    pickler.modules = modules
    for value in values:
        pickler.dump(value)
    return buffer.getvalue()


def _numpys_generator() -> Any:
    return np.random.mtrand._rand


def _home(value: Any) -> str | None:
    """The module in which a function or class is found under its own name."""
    if isinstance(value, ModuleType):
        return value.__name__
    if not isinstance(value, FunctionType | type) and not hasattr(type(value), "cache_clear"):
        return None
    found = sys.modules.get(value.__module__)
    for name in value.__qualname__.split("."):
        found = getattr(found, name, None)
    return value.__module__ if found is value else None


def _travels_by_name(name: str) -> bool:
    module, by_value = sys.modules.get(name), cloudpickle.list_registry_pickle_by_value()
    if module is None or name == "__main__" or {name, name.partition(".")[0]} & by_value:
        return False
    return str(getattr(module, "__file__", "")).endswith(".py") and is_users(module)


class _Members(NamedTuple):
    """What to set on an object that the other process has made for itself."""

    values: dict[Any, Any]
    inside: dict[Any, "_Members"]  # for its functions and classes, and what cannot travel whole


def _members(owner: Any, modules: list[str], seen: set[int]) -> _Members:
    seen.add(id(owner))
    members = _Members({}, {})
    for name, value in _named(owner).items():
        if _belongs_to_its_process(name, value):
            continue
        try:
            _dumped(modules, value)
        except Exception:  # a lock or a connection, or something that holds one
            has_settings = isinstance(value, dict) or is_users(type(value))
        else:
            members.values[name] = value
            has_settings = not isinstance(value, ModuleType | EnumMeta) and _home(value) in modules
        if has_settings and id(value) not in seen:
            members.inside[name] = _members(value, modules, seen)
    return members


def _named(owner: Any) -> Mapping[Any, Any]:
    if isinstance(owner, dict):
        return dict(owner)
    named = {k: v for k, v in getattr(owner, "__dict__", {}).items() if not k.startswith("__")}
    if isinstance(owner, FunctionType):
        return named | {"__defaults__": owner.__defaults__, "__kwdefaults__": owner.__kwdefaults__}
    if isinstance(owner, type):  # less its properties and other descriptors
        return {k: v for k, v in named.items() if _home(v) or not hasattr(type(v), "__get__")}
    return named


def _belongs_to_its_process(name: Any, value: Any) -> bool:
    """Copies of a generator would all draw alike, and one of `os.environ` would be a mere dict."""
    if isinstance(value, _GENERATORS) or isinstance(getattr(value, "__self__", None), _GENERATORS):
        return True
    if isinstance(
        value, int | float | str | bytes | tuple | FunctionType | ModuleType | type | None
    ):
        return False
    modules = (each for each in list(sys.modules.values()) if type(each) is ModuleType)
    return any(vars(each).get(name) is value and not is_users(each) for each in modules)


def _restore(owner: Any, members: _Members) -> None:
    for name, value in members.values.items():
        if not _is_local_path(_named_one(owner, name), value):
            with suppress(AttributeError, TypeError):  # what cannot be set was not set there either
                (dict.__setitem__ if isinstance(owner, dict) else setattr)(owner, name, value)
    for name, inner in members.inside.items():
        if (own := _named_one(owner, name)) is not None:
            _restore(own, inner)
    if hasattr(type(owner), "cache_clear"):  # a cluster's worker may remember an earlier run's
        owner.cache_clear()


def _named_one(owner: Any, name: Any) -> Any:
    return owner.get(name) if isinstance(owner, dict) else getattr(owner, name, None)


def _is_local_path(own: Any, sent: Any) -> bool:
    """A worker keeps its own scratch folder, and its own place for a file that lies elsewhere."""
    if not isinstance(own, str | Path) or not isinstance(sent, str | Path):
        return False
    here, there = os.path.exists(own), os.path.exists(sent)  # noqa: PTH110 (any text may come)
    is_scratch = here and Path(own).is_dir() and Path(own).parent == Path(tempfile.gettempdir())
    return is_scratch or (here and not there and Path(own).is_absolute())
