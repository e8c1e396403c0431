"""The spelling `name:key=value,key=value`, and the settings that a function takes."""

import inspect
import math
import os
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from banditgames.basics import unknown

SUFFIXES = (".py", ".nfg", ".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".npy")

_FILE = re.compile(
    rf"(.*?(?:{'|'.join(map(re.escape, SUFFIXES))}))(?::(.*))?", re.IGNORECASE | re.DOTALL
)
_KEY = r"\s*[\w-]+\s*="
# A comma inside a value, as in a file's name, is followed by no `key=`.
_NEXT_SETTING = re.compile(rf",(?={_KEY})")
_WORDS = {"true": True, "false": False, "none": None}


def split_name(text: str, built_in: Iterable[str]) -> tuple[str, str]:
    """The name or the file, and the settings after its colon."""
    name, _, rest = text.partition(":")
    # A path may hold a colon, as after a Windows drive, but no `key=` comes straight after that.
    if name not in built_in and not re.match(_KEY, rest) and (file := _FILE.fullmatch(text)):
        return file[1], file[2] or ""
    return name, rest


def split_attribute(rest: str, default: str) -> tuple[str, str]:
    """In `file.py:name,key=value`, the name and the settings."""
    first, _, others = rest.partition(",")
    return (first, others) if first and "=" not in first else (default, rest)


def read_settings(text: str, *functions: Callable[..., Any]) -> dict[str, Any]:
    """The settings in `text`, as values of the kinds that `functions` declare."""
    declared = {key: each for function in functions for key, each in parameters(function).items()}
    settings = {}
    for pair in _NEXT_SETTING.split(text) if text else ():
        key, equals, value = (part.strip() for part in pair.partition("="))
        key = key.replace("-", "_")
        if not equals or not value:
            raise ValueError(f"a setting is written key=value, which {pair!r} is not")
        if key in settings:
            raise ValueError(f"the setting {key!r} is given twice")
        annotation = declared[key].annotation if key in declared else None
        settings[key] = _value(key, value, annotation)
    return settings


def _value(key: str, text: str, annotation: object) -> Any:
    kinds = str(getattr(annotation, "__name__", annotation)).split(" | ")
    if kinds[0] == "bool" and text.lower() not in _WORDS:
        raise ValueError(f"{key} must be true or false, not {text!r}")
    # A column or a file may well be called 2024.
    if kinds[0] == "str" or key in ("data", "target"):
        return text
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text


def parameters(function: Callable[..., Any]) -> Mapping[str, inspect.Parameter]:
    return inspect.signature(function).parameters


def accepts(function: Callable[..., Any], key: str) -> bool:
    declared = parameters(function)
    return key in declared or any(each.kind is each.VAR_KEYWORD for each in declared.values())


def check_settings(settings: Iterable[str], function: Callable[..., Any], owner: str) -> None:
    for key in settings:
        if not accepts(function, key):
            raise unknown(f"setting of {owner}:", key, defaults(function))


def defaults(function: Callable[..., Any]) -> dict[str, Any]:
    """The settings that a user can choose, with their default values."""
    return {
        key: each.default
        for key, each in parameters(function).items()
        if each.default is not each.empty and key not in ("seed", "agreement")
    }


def label(name: str, settings: Mapping[str, Any]) -> str:
    """`name` with its settings, in the spelling that this module reads where they have one."""
    pairs = ",".join(f"{key}={_spell(value)}" for key, value in settings.items())
    has_settings = split_name(name, ())[0] != name
    return f"{name}{',' if has_settings else ':'}{pairs}" if pairs else name


def plain(value: Any) -> Any:
    """`value` if JSON can hold it, and else a word for it."""
    if isinstance(value, bool | int) or (isinstance(value, float) and math.isfinite(value)):
        return value
    if value is None or isinstance(value, str | float | os.PathLike):
        return str(value)
    return f"<{getattr(value, '__name__', type(value).__name__)}>"


def _spell(value: Any) -> str:
    return str(value).lower() if isinstance(value, bool | None) else str(plain(value))
