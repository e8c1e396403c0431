"""Showing users' names and strategies as plain text."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from banditgames.basics.arrays import Array

_MOST_SHOWN = 30


def printable(text: object) -> str:
    """`text` with control characters spelt out, so that it cannot drive a terminal."""
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in str(text))


def spell(strategy: Array, labels: Sequence[str] = ()) -> str:
    """A strategy on one line, with the names of its coordinates if it has any."""
    if labels:
        shown = [f"{printable(name)}={x:.4f}" for name, x in zip(labels, strategy, strict=True)]
    else:
        shown = [f"{x:.6g}" for x in strategy]
    more = f", ... ({len(shown)} in all)" if len(shown) > _MOST_SHOWN else ""
    return ", ".join(shown[:_MOST_SHOWN]) + more


def show(values: ArrayLike) -> str:
    """An array on one short line."""
    flat = np.ravel(values)
    shown = [f"{value:.6g}" for value in flat[:12]]
    return f"[{', '.join(shown)}{', ...' if flat.size > 12 else ''}]"
