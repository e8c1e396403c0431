"""A table as named columns, and which of them could hold players' choices and payoffs."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, islice, zip_longest
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from banditgames.readers.grid import Grid, notes_length
from banditgames.readers.matrix import names_summary
from banditgames.readers.numbers import counts_up, is_gap, is_text, looks_like_number
from banditgames.readers.payoffs import MAX_STRATEGIES, distinct_names
from banditgames.readers.rows import MAX_LONG_COLUMNS, Row, as_cell

_SAMPLE = 200  # cells by which a column is judged to hold words or numbers
_CHUNK = 100  # rows; few enough to be gone before the garbage collector visits them
_TOKEN = re.compile(r"[A-Z]+(?![a-z])|[^\W\d_][^\W\dA-Z_]*|\d+")
_PAYOFF = re.compile(
    r"pay(?:off|out)?s?|profits?|rewards?|returns?|util(?:ity|ities|s)?|scores?|gains?"
    r"|win(?:s|rate)?|pi|fitness|revenues?|values?|points|earnings"
)
_COST = re.compile(r"costs?|loss(?:es)?|penalty|regret|time|years|delay|latency")
_PLAYER = re.compile(r"players?|agents?|roles?|seats?|firms?|side|who")
_STATISTIC = re.compile(
    r"std?(?:dev|ev|err)?|sd|sem?|var(?:iance)?|err(?:or)?|ci|min|max|n|num|counts?|runs|games"
    r"|samples|episodes|trials|rounds|reps"
)
_TOTAL = re.compile(r"total|sum|combined|joint|welfare|diff(?:erence)?")
_INDEX = re.compile(
    r"(?:(?:seed|run|rep(?:eat|etition|licate|lication)?|trial|episode|round|iter(?:ation)?|step"
    r"|sample|epoch|match|game|sim(?:ulation)?|profile|index|idx?|no|nr|number|unnamed \d+) ?)+"
)


@dataclass(eq=False)
class Column:
    """`header` is empty if it has none. A DataFrame's numbers stay an array."""

    place: int
    header: str
    cells: Any = field(default_factory=list)
    name: str = ""  # for messages and settings: the header made distinct, or else its number

    @cached_property
    def tokens(self) -> tuple[str, ...]:
        return tuple(token.lower() for token in _TOKEN.findall(self.header))

    def says(self, *words: re.Pattern[str]) -> bool:
        return any(each.fullmatch(token) for each in words for token in self.tokens)

    @cached_property
    def sample(self) -> list[str]:
        return [as_cell(cell) for cell in self.cells[:: 1 + len(self.cells) // _SAMPLE]]

    @cached_property
    def holds_words(self) -> bool:
        return 2 * sum(map(is_text, self.sample)) > len(self.sample)

    @cached_property
    def holds_numbers(self) -> bool:
        """A few words among numbers are slips, to be refused."""
        filled = [cell for cell in self.sample if not is_gap(cell)]
        return (
            2 * sum(map(looks_like_number, filled)) > len(filled) if filled else self.says(_PAYOFF)
        )

    @cached_property
    def values(self) -> list[Any]:
        """The distinct cells; none if they are too many to be strategies."""
        found: dict[Any, None] = {}
        for at in range(0, len(self.cells), MAX_STRATEGIES):
            found |= dict.fromkeys(self.cells[at : at + MAX_STRATEGIES])
            if len(found) > MAX_STRATEGIES:
                return []
        return list(found)

    @cached_property
    def codes(self) -> NDArray[np.int64]:
        """Each cell's place among `values`; -1 for NaN."""
        places = {value: place for place, value in enumerate(self.values)}
        return np.array([places.get(cell, -1) for cell in self.cells], dtype=np.int64)


class Listing(NamedTuple):
    grid: Grid  # its first rows, for refusals
    columns: list[Column]
    lines: Sequence[int]
    headed: bool
    overlong: Row | None = None  # the first row with more cells than there are columns


def list_grid(grid: Grid) -> Listing | None:
    """None if no long table has such a shape. This uses up the grid's `rest`."""
    top, *rows = grid.rows
    width = max(len(top.cells), len(rows[0].cells) if rows else 0)
    if not rows or not 3 <= width <= MAX_LONG_COLUMNS:
        return None
    named = [cell for cell in top.cells if cell]
    numbered = counts_up(named) and any(map(is_text, rows[0].cells))  # as by pandas
    headed = all(map(is_text, named))
    # R writes no name above its row names, and NumPy writes the header as a comment.
    header = [*[""] * (width - len(top.cells)), top.cells[0].removeprefix("# "), *top.cells[1:]]
    columns = [Column(place, name * headed) for place, name in enumerate(header)]
    body = _body(chain(rows if headed or numbered else grid.rows, grid.rest), top, headed)
    lines, overlong = list[int](), None
    shared: list[dict[str, str]] = [{} for _ in columns]  # so that a choice is held only once
    while chunk := list(islice(body, _CHUNK)):
        lines += [row.line for row in chunk]
        overlong = overlong or next((row for row in chunk if len(row.cells) > width), None)
        by_column = zip_longest([""] * width, *(row.cells for row in chunk), fillvalue="")
        for column, known, (_, *cells) in zip(columns, shared, by_column, strict=False):
            few = len(known) <= MAX_STRATEGIES
            column.cells += map(known.setdefault, cells, cells) if few else cells
    return _named(Listing(grid, columns, lines, headed, overlong)) if lines else None


def _body(rows: Iterator[Row], top: Row, headed: bool) -> Iterator[Row]:
    """Without the notes and totals at the end, and the headers of runs that were appended."""
    last: list[Row] = []
    while chunk := list(islice(rows, _CHUNK)):
        yield from last[:-20]
        last = last[-20:] + [row for row in chunk if not headed or row.cells != top.cells]
    del last[len(last) - notes_length(last) :]
    while last and names_summary(last[-1].cells[0]) and not last[-1].cell(1):
        last.pop()
    yield from last


def list_frame(frame: Any) -> Listing | None:
    """The levels of its index come first."""
    if not 3 <= frame.index.nlevels + len(frame.columns) <= MAX_LONG_COLUMNS or frame.empty:
        return None
    levels = [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
    names = [" ".join(map(str, x)) if isinstance(x, tuple) else str(x) for x in frame.columns]
    headed = all(is_text(name) or not name for name in names)
    names = [str(level.name or "") for level in levels] + [name * headed for name in names]
    series = [*levels, *(frame.iloc[:, place] for place in range(len(frame.columns)))]
    if len(levels) == 1 and not names[0] and levels[0].dtype.kind in "iu":
        names, series = names[1:], series[1:]  # it only numbers the rows
    columns = []
    for place, (name, each) in enumerate(zip(names, series, strict=True)):
        cells: Any = np.asarray(each)
        if cells.dtype.kind not in "iuf":
            cells = [
                "" if gap else as_cell(x)
                for x, gap in zip(cells, each.isna().tolist(), strict=True)
            ]
        columns.append(Column(place, name, cells))
    grid = Grid("the DataFrame", [Row(1, names)], 0, "", "a DataFrame")
    return _named(Listing(grid, columns, range(2, len(frame) + 2), headed))


def _named(listing: Listing) -> Listing:
    names = distinct_names([column.header for column in listing.columns])
    for column, name in zip(listing.columns, names, strict=True):
        column.name = name
    return listing


class Roles(NamedTuple):
    """A guess at what the columns are. With no `payoffs`, there is more than one answer."""

    choices: list[Column]
    payoffs: list[Column]
    numbers: list[Column]  # all that could be payoffs


def guess_roles(listing: Listing, choices: list[Column] | None, paid: list[Column] | None) -> Roles:
    """Either list may have been given by the user."""
    usable = [column for column in listing.columns if not is_index(column, listing)]
    choices = choices or _crossed([each for each in usable if each not in (paid or ())], bool(paid))
    if paid:
        fits = len(choices) == max(2, len(paid))
        paired = [each for each in _pairings(choices, paid) if {*each.payoffs} == {*paid}]
        return paired[0] if paired else Roles(choices, paid * fits, paid)
    numbers = [each for each in usable if each.holds_numbers and not each.says(_STATISTIC)]
    if len(pairings := _pairings(choices, numbers)) == 1:
        return pairings[0]
    numbers = [each for each in numbers if each not in choices and not each.says(_TOTAL)] or [
        each for each in numbers if each not in choices
    ]
    named = [each for each in numbers if each.says(_PAYOFF)]
    payoffs = named if len(named) in (len(choices), len(numbers)) else [] if named else numbers
    fits = len(payoffs) == len(choices) or (len(choices), len(payoffs)) == (2, 1)
    plain = not pairings and fits and _stand_in_order(choices, payoffs)
    return Roles(choices, payoffs if plain else [], numbers)


def _crossed(columns: list[Column], payoffs_known: bool) -> list[Column]:
    """The first columns whose values occur in most of their combinations."""
    # Where no column is known to hold payoffs, the last one must.
    last = None if payoffs_known or any(each.says(_PAYOFF) for each in columns) else columns[-1:]
    repeating = [
        each
        for each in columns
        if 1 < len(each.values) <= 0.7 * len(each.cells)  # two in three, if one of four is missing
        and not (each.holds_numbers and (each.says(_PAYOFF) or [each] == last))
    ]
    for start, first in enumerate(repeating):
        crossed = [first]
        for column in repeating[start + 1 :]:
            # A payoff follows from the choices, so it leaves out half of its pairings with them.
            if coverage([*crossed, column]) > 0.5:
                crossed.append(column)
        if len(crossed) > 1:
            return crossed
        if len(first.values) ** 2 <= 2 * len(first.cells):
            break  # only a column of many values, such as dates, may stand before the choices
    return [each for each in repeating if each.holds_words][:2]  # most profiles are missing


def coverage(choices: Sequence[Column]) -> float:
    """The share of the profiles that have a line; roughly, if that is under a half."""
    shape, lines = [len(column.values) for column in choices], len(choices[0].cells)
    if (count := math.prod(shape)) >= 2 * lines:
        return lines / count
    return int(np.count_nonzero(_lines_by_profile(choices))) / count


def is_balanced(choices: Sequence[Column]) -> bool:
    """Whether every profile has as many lines as any other."""
    return coverage(choices) == 1 and not np.ptp(_lines_by_profile(choices))


def _lines_by_profile(choices: Sequence[Column]) -> NDArray[np.int64]:
    shape = [len(column.values) for column in choices]
    return np.bincount(np.ravel_multi_index([each.codes for each in choices], shape, mode="clip"))


def names_players(column: Column, count: int) -> bool:
    return column.says(_PLAYER) and len(column.tokens) <= 2 and len(column.values) == count


def names_cost(column: Column) -> bool:
    return column.says(_COST)


def names_outcome(column: Column) -> bool:
    return column.says(_PAYOFF, _COST)


def is_index(column: Column, listing: Listing) -> bool:
    if column.header:
        return bool(_INDEX.fullmatch(" ".join(column.tokens))) or not column.tokens
    leads = column.place == 0 and not 0 < len(column.values) < len(column.cells)
    return leads or (listing.headed and not any(column.sample))


def _pairings(choices: list[Column], numbers: list[Column]) -> list[Roles]:
    """Where the names say whose payoff is which, as `profit_b` does beside `plan_b`."""
    found = []
    for players in _families(choices).values():
        for paid in _families([each for each in numbers if each not in players.values()]).values():
            if paid.keys() == players.keys():
                found.append(Roles([*players.values()], [paid[tag] for tag in players], numbers))
    named = [each for each in found if each.payoffs[0].says(_PAYOFF)]
    plain = [each for each in named or found if not each.payoffs[0].says(_COST)]
    return plain or [each._replace(payoffs=[]) for each in found]


def _families(columns: list[Column]) -> dict[tuple[str, ...], dict[str, Column]]:
    """Columns whose names differ in one word: by the other words, and then by that one."""
    families: dict[tuple[str, ...], dict[str, Column]] = {}
    for column in columns:
        for at, tag in enumerate(column.tokens):
            families.setdefault(column.tokens[:at] + column.tokens[at + 1 :], {})[tag] = column
    return {stem: members for stem, members in families.items() if len(members) > 1}


def _stand_in_order(choices: list[Column], payoffs: list[Column]) -> bool:
    """Whether nothing speaks against giving the first payoff to the first player, and so on."""
    if any(each.says(_COST) for each in payoffs) or len(choices) < 2:
        return False
    if not all(each.holds_words for each in choices) and payoffs[0].place < choices[-1].place:
        return False
    shared = set.intersection(*(set(each.tokens) for each in choices))
    return not any(
        set(paid.tokens) & set(other.tokens) - shared - set(own.tokens)
        for own, paid in zip(choices, payoffs, strict=False)
        for other in choices
    )
