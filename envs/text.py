"""Showing users' names and strategies as plain text."""

from collections.abc import Sequence

from banditgames.geometry.checks import Array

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
