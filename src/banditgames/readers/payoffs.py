"""What a reader of finite games returns, how large it may be, and the reader of NumPy's files."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.typing import NDArray

from banditgames.basics import warn
from banditgames.geometry.base import MAX_DENSE_SIZE
from banditgames.readers.text import check_setting, shape_in_words

MAX_STRATEGIES = MAX_DENSE_SIZE  # of one player, whose set is a simplex
MAX_PAYOFFS = 50_000_000
MAX_TABLE_PLAYERS = 24
CELLS = ("single", "pairs", "symmetric")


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


def numbered_players(count: int) -> tuple[str, ...]:
    return ("row", "column") if count == 2 else distinct_names([""] * count, "player_")


def by_player(given: Any, array: NDArray[np.float64], cells: str | None) -> NDArray[np.float64]:
    """`array`, which is `given` as numbers, with the players first if it was typed cell by cell."""
    check_setting("the payoffs", "cells", cells, CELLS)
    fits_cells = array.ndim > 2 and array.shape[-1] == array.ndim - 1
    if cells is None and fits_cells and _ends_in_tuples(given):
        if len(array) != array.ndim - 1:
            cells = "pairs"
        elif not np.array_equal(array, np.moveaxis(array, -1, 0)):
            warn(
                "these payoffs were read as one array for each player; if each tuple holds the "
                'players\' payoffs in one cell, use make_game(payoffs, cells="pairs"), and if not, '
                'cells="single" ends this warning'
            )
    if cells == "pairs" and fits_cells:
        return np.ascontiguousarray(np.moveaxis(array, -1, 0))
    if cells == "symmetric" and array.ndim == 2 and len(array) == array.shape[1]:
        return np.stack([array, array.T])
    if cells in ("pairs", "symmetric"):
        needs = "a payoff for each player in each cell" if cells == "pairs" else "one square matrix"
        raise ValueError(f"cells={cells} needs {needs}, but the payoffs have shape {array.shape}")
    return array


def _ends_in_tuples(given: Any) -> bool:
    while isinstance(given, list | tuple) and isinstance(given[0], list | tuple):
        given = given[0]
    return isinstance(given, tuple) and np.ndim(given[0]) == 0


def read_array(path: str | Path) -> NDArray[np.float64]:
    """The file's numbers, mapped and not yet read. A pickle is never loaded."""
    try:
        array = np.lib.format.open_memmap(path, mode="r")
    except (ValueError, OverflowError, TokenError):
        raise ValueError(f"{path}: this .npy file is damaged or holds pickled objects.") from None
    if array.dtype.kind not in "biuf" or not array.size:
        raise ValueError(f"{path}: this array of {array.size:,} {array.dtype} has no real numbers.")
    return array


def read_npy(path: str | Path) -> PayoffTable:
    """Read a matrix as a zero-sum game, or one array for each player."""
    array = read_array(path)
    form = "a matrix paid to the row player by the column player (zero-sum)"
    if array.ndim > 2 and len(array) == array.ndim - 1:
        form = "an array with the players along its first axis"
    elif array.ndim != 2:
        raise ValueError(
            f"{path}: payoffs have the shape (rows, columns) or (players, n_1, ..., n_N), "
            f"not {array.shape}."
        )
    if max(array.shape) > MAX_STRATEGIES or array.size > MAX_PAYOFFS:
        raise ValueError(
            f"{path}: the shape {array.shape} is past the limit of {MAX_STRATEGIES:,} strategies "
            f"a player or {MAX_PAYOFFS:,} payoffs."
        )
    payoffs = np.array(array, dtype=np.float64)
    if not np.isfinite(payoffs).all():
        place = np.argwhere(~np.isfinite(payoffs))[0].tolist()
        raise ValueError(f"{path}: the entry {place} is not a finite number.")
    payoffs = np.stack([payoffs, 0.0 - payoffs]) if array.ndim == 2 else payoffs
    count, *shape = payoffs.shape
    return PayoffTable(
        payoffs=payoffs,
        players=numbered_players(count),
        strategies=tuple(distinct_names([""] * size) for size in shape),
        reading=f"Read as {form}, with {shape_in_words(shape)}.",
    )
