"""Which code is the user's, what its text is, and which variables it reads."""

import ast
import dis
import linecache
import sys
import sysconfig
import warnings
from functools import lru_cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

_REBINDING = ("STORE_GLOBAL", "STORE_DEREF")
_STANDARD_LIBRARY = sysconfig.get_path("stdlib")
# Every way of installing ends in one of these: a venv, --user, conda or the system's packages.
_INSTALLED = {"site-packages", "dist-packages"}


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
