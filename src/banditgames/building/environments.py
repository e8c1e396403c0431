"""Environments by name: registered ones, and those that an installed module makes."""

import importlib
import re
from collections.abc import Callable
from functools import partial
from typing import Any

import gymnasium
import pettingzoo

from banditgames.basics import unknown
from banditgames.building import spelling

_MODULE = re.compile(r"[^\W\d]\w*(\.\w+)*")
_VERSIONED = re.compile(r"[\w./-]+-v\d+")


def env_maker(name: str, rest: str) -> tuple[Callable[..., Any], str] | None:
    """What makes the env `name`, and the text of its settings; None if this names no env."""
    # Older releases of PettingZoo have no registry.
    registries = {kind: getattr(pettingzoo, f"{kind}_registry", {}) for kind in ("parallel", "aec")}
    for kind, registry in registries.items():
        if name in registry:
            return partial(pettingzoo.make, kind, name), rest
    if name in gymnasium.registry:
        return partial(gymnasium.make, name), rest
    if _VERSIONED.fullmatch(name):
        if "/" in name and not hasattr(pettingzoo, "make"):
            raise ValueError(
                f"no Gymnasium environment is called {name}, and this PettingZoo "
                "has no registry of names; upgrade it, or write module:function"
            )
        known = {**registries["parallel"], **registries["aec"], **gymnasium.registry}
        raise unknown("environment", name, known)
    attribute, rest = spelling.split_attribute(rest, "")
    if not _MODULE.fullmatch(name) or not attribute.isidentifier():
        return None
    try:
        module = importlib.import_module(name)
    except Exception as error:
        if isinstance(error, ModuleNotFoundError) and error.name == name and "." not in name:
            return None  # as likely a misspelt game
        raise ValueError(f"cannot import {name}: {type(error).__name__}: {error}") from error
    if not callable(maker := getattr(module, attribute, None)):
        raise unknown(f"function of {name}:", attribute, [x for x in dir(module) if x[0] != "_"])
    return maker, rest
