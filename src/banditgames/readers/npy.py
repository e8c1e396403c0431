"""An array that NumPy saved, which may hold a finite game."""

from pathlib import Path
from tokenize import TokenError

import numpy as np
from numpy.typing import NDArray

from .messages import shape_in_words
from .payoffs import MAX_PAYOFFS, MAX_STRATEGIES, PayoffTable, distinct_names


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
        players=("row", "column") if count == 2 else distinct_names([""] * count, "player_"),
        strategies=tuple(distinct_names([""] * size) for size in shape),
        reading=f"Read as {form}, with {shape_in_words(shape)}.",
    )
