"""Tables that are in memory already. A DataFrame is known by its attributes, without pandas."""

from typing import Any

from .grid import Grid
from .labels import counts_up
from .numbers import is_text
from .rows import Limits, as_cell, stored_rows


def is_frame(source: object) -> bool:
    return hasattr(source, "columns") and hasattr(source, "itertuples")


def frame_grid(frame: Any, limits: Limits, *, index: bool) -> Grid:
    """The frame under its columns' names, and with `index` beside its rows' labels."""
    file = "the DataFrame"
    limits.check(file, 1, len(frame), len(frame.columns), roughly=True)
    if frame.empty:
        raise ValueError(f"{file} is empty.")
    # A file read without index_col has its labels in the first column.
    if index and counts_up([*map(str, frame.index)]):
        index = not all(is_text(as_cell(value)) for value in frame.iloc[:, 0])
    players = (frame.index.name, frame.columns.name)
    corner = ["\\".join(map(str, players)) if all(players) else ""] if index else []
    rows = stored_rows([[*corner, *frame.columns], *frame.itertuples(index=index, name=None)])
    return Grid(file, list(rows), 0, "", "a DataFrame")
