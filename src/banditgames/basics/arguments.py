"""Checks of users' arguments, with errors that name the cause."""

import difflib
import math
from collections.abc import Iterable
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from banditgames.basics.arrays import Array
from banditgames.basics.text import show


def real_array(values: ArrayLike, what: str) -> Array:
    """A private float copy of `values`, which may be infinite."""
    array = _floats(values, what)
    if np.isnan(array).any():
        raise ValueError(f"{what} must be numbers, not {values!r:.80}")
    return array


def finite_array(values: ArrayLike, what: str) -> Array:
    """A private float copy of `values`."""
    array = _floats(values, what)
    if not np.isfinite(array).all():
        raise ValueError(f"{what} must be finite, not {show(array)}")
    return array


def _floats(values: ArrayLike, what: str) -> Array:
    try:
        return np.array(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise ValueError(f"{what} must be numbers, not {values!r:.80}") from None


def whole_number(value: object, what: str, least: int = 1, most: float = math.inf) -> int:
    """`value` as an int; a whole float such as 1e5 counts."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise ValueError(f"{what} must be a whole number, not {value!r}")
    number = int(value)
    if number < least:
        raise ValueError(f"{what} must be at least {least}, not {number}")
    if number > most:
        raise ValueError(f"{what} is limited to {most:,}, and {number:,} is too many")
    return number


def real_number(value: object, what: str, *, zero: bool = False) -> float:
    """`value` as a finite float that is positive or, if `zero`, not negative."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if math.isfinite(number) and (number > 0 or (zero and number == 0)):
            return number
    kind = "zero or a positive number" if zero else "a positive number"
    raise ValueError(f"{what} must be {kind}, not {value!r}")


def unknown(kind: str, name: object, known: Iterable[object]) -> ValueError:
    """The error for a misspelt name. It offers the nearest right one."""
    names = [str(each) for each in known]
    nearest = difflib.get_close_matches(str(name).lower(), names, n=1, cutoff=0.5)
    if nearest:
        return ValueError(f"unknown {kind} {name!r}; did you mean {nearest[0]!r}?")
    listed = ", ".join(names[:20]) or "none"
    return ValueError(f"unknown {kind} {name!r}; the choices are: {listed}")
