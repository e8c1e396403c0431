"""Users' names, numbers, strategies and columns as plain text."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from rich.cells import cell_len

from banditgames.basics.arrays import Array

_MOST_SHOWN = 30
_SHORT = 6  # a mixed strategy of up to this many entries is shown whole
_UNSEEN = 5e-5  # a probability that prints as 0.0000


def printable(text: object) -> str:
    """`text` with control characters spelt out, so that it cannot drive a terminal."""
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in str(text))


def counted(count: int, noun: str, plural: str = "") -> str:
    """As in "1 play" and "2,000 plays"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def short(value: float) -> str:
    """Two digits, as in 1.2e-5."""
    if value == 0 or 0.1 <= value < 100:
        return f"{value:.2g}"
    mantissa, exponent = f"{value:.1e}".split("e")
    return f"{mantissa}e{int(exponent)}"


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """An indented line for each row, with the columns in line on a terminal."""
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    return [
        "".join(
            f"  {cell}{' ' * (width - cell_len(cell))}"
            for cell, width in zip(row, widths, strict=True)
        ).rstrip()
        for row in rows
    ]


def spell(strategy: ArrayLike, labels: Sequence[str] = (), *, mixed: bool = False) -> str:
    """A strategy on one line, with the names of its coordinates if it has any."""
    strategy = np.round(np.ravel(strategy), 12) if mixed else np.ravel(strategy)
    if (
        mixed
        and strategy.size > _SHORT
        and (strategy.min() < _UNSEEN or strategy.size > _MOST_SHOWN)
    ):
        return _spell_support(strategy, labels or [f"[{at}]" for at in range(strategy.size)])
    if labels:
        shown = [f"{printable(name)}={x:.4f}" for name, x in zip(labels, strategy, strict=True)]
    else:
        shown = [f"{x:.6g}" for x in strategy]
    more = f", ... ({len(shown)} in all)" if len(shown) > _MOST_SHOWN else ""
    return ", ".join(shown[:_MOST_SHOWN]) + more


def _spell_support(strategy: Array, labels: Sequence[str]) -> str:
    likeliest = np.argsort(-strategy, kind="stable")[:_MOST_SHOWN]
    kept = np.sort(likeliest[strategy[likeliest] >= min(_UNSEEN, strategy.max())])
    rest = np.delete(strategy, kept)
    weight = "0" if rest.sum() < _UNSEEN else f"{rest.sum():.4f} in all"
    others = "the other one" if rest.size == 1 else f"the other {rest.size:,}"
    return f"{spell(strategy[kept], [labels[at] for at in kept])}; {others}: {weight}"


def show(values: ArrayLike) -> str:
    """An array on one short line."""
    flat = np.ravel(values)
    shown = [f"{value:.6g}" for value in flat[:12]]
    return f"[{', '.join(shown)}{', ...' if flat.size > 12 else ''}]"
