"""A hash of the text of a user's functions, and of the data that they name."""

import ast
import dataclasses
import dis
import hashlib
import linecache
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache, partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np
import scipy

from banditgames.evaluating.packing import is_users as is_users
from banditgames.evaluating.packing import nested

# Where SciPy's interpolators show their data. Their private attributes vary with its version.
_INTERPOLATED = ("c", "d", "grid", "points", "tck", "values", "x", "y")


class Digest:
    """Text, constants and arrays always count. The lists, dicts and objects that a function can
    reach count only `with_state`, since they may as well be its counters and caches.
    """

    def __init__(self, *values: object, with_state: bool = False) -> None:
        self.names: set[str] = set()  # all that the code mentions, in libraries too
        self._with_state = with_state
        self._seen: dict[int, object] = {}  # holding the values keeps their ids from being reused
        hashed = hashlib.sha256()
        for piece in self._pieces(values):
            hashed.update(piece if isinstance(piece, bytes) else piece.encode(errors="replace"))
            hashed.update(b"\0")
        self.text = hashed.hexdigest()

    def _pieces(self, value: Any) -> Iterator[str | bytes]:
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, bool | int | float | complex | str | bytes | None):
            yield repr(value)
        elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
            yield from (str(value.shape), value.tobytes())
        elif isinstance(value, tuple) or id(value) not in self._seen:
            self._seen[id(value)] = value
            for each in self._inside(value):
                yield from self._pieces(each)

    def _inside(self, value: Any) -> list[Any]:
        if isinstance(value, tuple | list):
            return list(value)
        if (data := data_in(value)) is not None:
            return data
        if isinstance(value, Mapping):
            return sorted(value.items(), key=lambda item: str(item[0]))
        if isinstance(value, CodeType):
            text = source_text(value)
            return [text] if text else [value.co_code, value.co_names, value.co_consts]
        if isinstance(value, partial):
            return [value.func, value.args, value.keywords]
        if isinstance(value, MethodType):
            return [value.__func__, value.__self__]
        if isinstance(value, staticmethod | classmethod | property):
            return [value.fget if isinstance(value, property) else value.__func__]
        return self._inside_code(value)

    def _inside_code(self, value: Any) -> list[Any]:
        attributes = getattr(value, "__dict__", {})
        wrapped = [attributes.get("__wrapped__")]  # by a cache or a compiler
        if isinstance(value, FunctionType):
            self.names.add(value.__name__)
            # A decorator gives its wrapper the module of the function inside.
            own = is_users(value) and value.__globals__.get("__name__") == value.__module__
            if not own and (wrapped[0] or not is_users(value)):
                return wrapped
            read = reach(value)
            self.names |= read.keys()
            return [value.__code__, value.__defaults__, value.__kwdefaults__, *self._kept(read)]
        if not is_users(value) or wrapped[0]:
            return wrapped
        if isinstance(value, type):
            if dataclasses.is_dataclass(value):  # Python writes these, each version in its own way
                attributes = {k: v for k, v in attributes.items() if not _generated(v)}
            return [value.__name__, *self._kept(attributes), *value.__bases__]
        if isinstance(value, ModuleType):
            return self._kept(attributes)
        return [type(value), *(self._kept(attributes) * self._with_state)]

    def _kept(self, named: Mapping[str, Any]) -> list[Any]:
        return [
            value
            for name, value in sorted(named.items(), key=lambda item: item[0])
            if value is not None
            and (isinstance(value, FunctionType) or not name.startswith("__"))
            and (self._with_state or not isinstance(value, list | dict))
            # A scratch folder has a new name at each start.
            and not (isinstance(value, str) and os.path.isabs(value))  # noqa: PTH117
        ]


def _generated(method: Any) -> bool:
    if not isinstance(method, FunctionType):
        return False
    return not is_users(method) or getattr(method, "__wrapped__", method).__code__.co_filename == (
        "<string>"
    )


def data_in(value: Any) -> list[Any] | None:
    """The contents of a library's array, table or interpolator; None for anything else."""
    kind = type(value)
    if scipy.sparse.issparse(value):
        entries = value.tocoo(copy=True)
        entries.sum_duplicates()
        return [value.shape, np.array(entries.coords, dtype=np.int64), entries.data]
    if str(kind.__module__).startswith("scipy.interpolate"):
        coefficients = value.get_coeffs() if hasattr(kind, "get_coeffs") else None
        return [coefficients, *(getattr(value, name, None) for name in _INTERPOLATED)]
    if not hasattr(kind, "__array__"):
        return None
    try:
        # A tensor that is being trained, or lies on a GPU, refuses to become an array.
        array = np.asarray(value.detach().cpu() if hasattr(kind, "detach") else value)
    except (TypeError, ValueError, RuntimeError):
        return []  # the game's costs must speak for it
    # A table is read by its labels, so the same numbers under other labels are other data.
    labels = [getattr(value, name, None) for name in ("columns", "index")]
    return [
        array.tolist() if array.dtype.hasobject else array,
        *(list(map(str, each)) for each in labels if isinstance(each, Iterable)),
    ]


_REBINDING = ("STORE_GLOBAL", "STORE_DEREF")


def reach(function: FunctionType) -> dict[str, Any]:
    """The globals and enclosing variables that a function reads, but does not overwrite."""
    codes = nested(function.__code__)
    read = {name: function.__globals__.get(name) for code in codes for name in code.co_names}
    for name, cell in zip(codes[0].co_freevars, function.__closure__ or (), strict=True):
        try:
            read[name] = cell.cell_contents
        except ValueError:  # it has no value yet
            continue
    steps = [step for code in codes for step in dis.get_instructions(code)]
    rebound = {step.argval for step in steps if step.opname in _REBINDING}
    return {name: value for name, value in read.items() if name not in rebound}


def source_text(code: CodeType) -> str | None:
    """A function's own text, which outlasts a change of Python; None if that is not to be had."""
    for _ in range(2):
        source = "".join(linecache.getlines(code.co_filename))
        codes, definitions = _compiled(source)
        # A file may have been edited since it ran, and then its text says nothing of this code.
        if code in codes:
            spans = [
                ((first, left or 0), (last, right or 0))
                for first, last, left, right in code.co_positions()
                if first and last and (first, left) != (last, right)
            ]
            # Several lambdas can share a line, so the one meant is the last to hold all the code.
            for node in reversed(definitions.get((code.co_name, code.co_firstlineno), [])):
                begin, end = (node.lineno, node.col_offset), (node.end_lineno, node.end_col_offset)
                if code.co_name != "<lambda>" or all(begin <= a and b <= end for a, b in spans):
                    return ast.get_source_segment(source, node)
        linecache.checkcache(code.co_filename)
    return None


@lru_cache(maxsize=8)
def _compiled(source: str) -> tuple[list[CodeType], dict[tuple[str, int], list[Any]]]:
    """A file's code, and its definitions by name and first line, the outer ones first."""
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(source)
            codes = nested(compile(tree, "", "exec", dont_inherit=True))
    except (SyntaxError, ValueError):
        return [], {}
    definitions: dict[tuple[str, int], list[Any]] = {}
    for node in ast.walk(tree):
        if isinstance(node, ast.Lambda):
            definitions.setdefault(("<lambda>", node.lineno), []).append(node)
        elif isinstance(node, ast.FunctionDef):
            first = node.decorator_list[0].lineno if node.decorator_list else node.lineno
            definitions.setdefault((node.name, first), []).append(node)
    return codes, definitions
