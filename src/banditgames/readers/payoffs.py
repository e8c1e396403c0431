"""What a reader of finite games returns, and how large it may be."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from banditgames.geometry.base import MAX_DENSE_SIZE

MAX_STRATEGIES = MAX_DENSE_SIZE  # of one player, whose set is a simplex
MAX_PAYOFFS = 50_000_000
MAX_TABLE_PLAYERS = 24


@dataclass(frozen=True)
class PayoffTable:
    """A finite game as its file gave it.

    `payoffs` has the shape (players, n_1, ..., n_N), and players maximise it. The players' names
    are distinct, and so are each player's strategies. `reading` says how the file was read.
    """

    payoffs: NDArray[np.float64]
    players: tuple[str, ...]
    strategies: tuple[tuple[str, ...], ...]
    reading: str


def tidy_name(name: str) -> str:
    """The name as one would type it: on one line, with single spaces and composed accents."""
    return unicodedata.normalize("NFC", " ".join(name.split()))


def distinct_names(names: Sequence[str], prefix: str = "") -> tuple[str, ...]:
    """Name the nameless by `prefix` and position, and turn a second "A" into "A (2)"."""
    given = [tidy_name(name) for name in names]
    reserved = set(given)
    unclaimed = reserved - {""}
    copies: dict[str, int] = {}
    distinct = []
    for position, name in enumerate(given, start=1):
        if name in unclaimed:
            unclaimed.remove(name)
        else:
            name = stem = name or f"{prefix}{position}"
            while name in reserved:
                copies[stem] = copies.get(stem, 1) + 1
                name = f"{stem} ({copies[stem]})"
            reserved.add(name)
        distinct.append(name)
    return tuple(distinct)
