"""A long table: a line for each profile, with columns of choices and columns of payoffs."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import product

import numpy as np
from numpy.typing import NDArray

from banditgames.basics import Array, counted
from banditgames.readers.columns import (
    Column,
    Listing,
    Roles,
    names_cost,
    names_outcome,
    names_players,
)
from banditgames.readers.numbers import parse_number
from banditgames.readers.payoffs import (
    MAX_PAYOFFS,
    MAX_STRATEGIES,
    MAX_TABLE_PLAYERS,
    PayoffTable,
    numbered_players,
    tidy_name,
)
from banditgames.readers.rows import Row, as_cell
from banditgames.readers.text import listed, quoted, shape_in_words
from banditgames.readers.values import Block, read_values, refuse_mixed_percentages

Names = str | Sequence[str | int]
_BARE_NUMBERS = re.compile(r"[-+0-9.eE\n]*")


def find_columns(listing: Listing, wanted: Names, setting: str) -> list[Column]:
    """Those in a list of names or numbers, or in one text with commas between them."""
    known = {str(column.place + 1): column for column in listing.columns}
    known |= {column.name.casefold(): column for column in listing.columns}
    known |= {column.name: column for column in listing.columns}
    if not isinstance(wanted, list | tuple):
        wanted = [str(wanted)] if wanted in known else str(wanted).split(",")
    found = []
    for name in (tidy_name(str(each)) for each in wanted):
        if not (column := known.get(name) or known.get(name.casefold())):
            names = listed([quoted(each.name) for each in listing.columns], most=20)
            raise _refusal(listing, f"{setting}= names {quoted(name)}, but the columns are {names}")
        found.append(column)
    return found


def doubt(listing: Listing, roles: Roles, *, may_be_matrix: bool) -> ValueError:
    """The refusal of a table whose columns could be read in two ways."""
    choices = roles.choices if len(roles.choices) > 1 else listing.columns[:2]
    others = [each for each in roles.numbers if each not in choices]
    payoffs = roles.payoffs or [each for each in others if names_outcome(each)] or others
    count = len(choices) if len(payoffs) >= len(choices) else 2
    setting, other = "payoffs", "costs= for what players minimise"
    if payoffs and all(map(names_cost, payoffs[:count])):
        setting, other = "costs", "payoffs= for what players maximise"
    example = f"choices={_spelt(choices[:count])},{setting}={_spelt(payoffs[:count]) or '...'}"
    matrix = f"; or, if it is a matrix, say labels={'columns' if listing.headed else 'none'}"
    return _refusal(
        listing,
        "this looks like a line for each profile, but its columns could be read in more than one "
        f"way, so say which are which, as in {example} ({other})" + matrix * may_be_matrix,
    )


def read_long(
    listing: Listing, roles: Roles, *, costs: bool, symmetric: bool, decimal: str | None
) -> PayoffTable:
    choices, paid, _ = roles
    _check(listing, roles, symmetric)
    values, decimal = _numbers(listing, paid, decimal)
    values = 0.0 - values if costs else values
    groups = [choices] * 2 if symmetric else [[column] for column in choices]
    strategies, codes = zip(
        *(_strategies(listing, *pair, decimal) for pair in zip(choices, groups, strict=True)),
        strict=True,
    )
    if symmetric and len(paid) == 2:  # each line tells of its mirror image too
        codes, values = (np.hstack(codes), np.hstack(codes[::-1])), values.reshape(1, -1)
    payoffs, repeats = _means(listing, choices, strategies, codes, values)
    if symmetric or len(paid) < len(choices):
        payoffs = np.stack([payoffs[0], payoffs[0].T if symmetric else 0.0 - payoffs[0]])
    names = tuple(each.name for each in choices)
    players = names if all(x.header for x in choices) else numbered_players(len(choices))
    form = f"{'costs' if costs else 'payoffs'} in {_shown(paid)}"
    if symmetric:
        form += ", the same for either player (symmetric)"
    elif len(paid) < len(choices):
        form += f", those of {quoted(players[0])} against {quoted(players[1])} (zero-sum)"
    others = [
        each for each in listing.columns if each not in [*choices, *paid] and any(each.sample)
    ]
    remarks = f", leaving out {_shown(others)}" if others else ""
    remarks += f", averaging up to {repeats:,} lines a profile" * (
        len(listing.lines) > payoffs[0].size
    )
    marks = f"decimal {decimal}s, " if listing.grid.separator else ""
    reading = (
        f"Read as {listing.grid.reading}, a line for each profile{remarks}, with "
        f"{shape_in_words(payoffs.shape[1:])}, {marks}choices in {_shown(choices)}, and {form}."
    )
    return PayoffTable(payoffs, players, strategies, reading)


def _check(listing: Listing, roles: Roles, symmetric: bool) -> None:
    players, paid = len(roles.choices), len(roles.payoffs)
    if row := listing.overlong:
        cause = f"this row has {len(row.cells):,} cells but the first has {len(listing.columns):,}"
        raise listing.grid.refusal(row, cause)
    if len({*roles.choices, *roles.payoffs}) < players + paid:
        raise _refusal(listing, "a column is named twice among the choices and the payoffs")
    if not 1 <= players <= MAX_TABLE_PLAYERS:
        raise _refusal(listing, f"a table has 1 to {MAX_TABLE_PLAYERS} players, not {players}")
    others = (each for each in listing.columns if each not in [*roles.choices, *roles.payoffs])
    if paid == 1 < players and (named := [each for each in others if names_players(each, players)]):
        raise _refusal(
            listing,
            f"each player seems to have its own lines, as {quoted(named[0].name)} says; pivot that "
            "into a column of payoffs for each, or else leave it out",
        )
    if paid != players and (players, paid) != (2, 1):
        cause = f"{counted(players, 'column')} of choices need as many of payoffs, not {paid}"
        raise _refusal(listing, cause)
    if symmetric and players != 2:
        raise _refusal(listing, f"cells=symmetric is for two players, not {players}")


def _numbers(listing: Listing, paid: list[Column], decimal: str | None) -> tuple[Array, str]:
    """The payoffs (columns, lines), and their decimal mark, which the first lines settle."""
    rows = [Row(line, [""] * len(listing.columns)) for line in listing.lines[:MAX_STRATEGIES]]
    for column in paid:
        for row, cell in zip(rows, column.cells, strict=False):
            row.cells[column.place] = as_cell(cell) if type(cell) is not str else cell
        refuse_mixed_percentages(Block(listing.grid, rows, [column.place]))
    block = Block(listing.grid, rows, [column.place for column in paid])
    decimal = read_values(block, cells="single", decimal=decimal)[1].decimal
    return np.array([_parsed(listing, column, decimal) for column in paid]), decimal


def _parsed(listing: Listing, column: Column, decimal: str) -> Array:
    cells = column.cells
    with suppress(ValueError):  # all at once, if they are plain
        if not isinstance(cells, np.ndarray):
            text = "\n".join(cells)
            text = text.replace(".", "?").replace(",", ".") if decimal == "comma" else text
            cells = text.split("\n") if _BARE_NUMBERS.fullmatch(text) else []
        numbers = np.array(cells, dtype=np.float64)
        if len(numbers) == len(listing.lines) and np.isfinite(numbers).all():
            return numbers
    numbers = np.empty(len(listing.lines))
    for at, given in enumerate(column.cells):
        cell = given if isinstance(given, str) else as_cell(given)
        try:
            numbers[at] = parse_number(cell, decimal)
        except ValueError as error:
            cause = f"{quoted(cell)} {error}" if cell else "a number is missing"
            raise listing.grid.refusal(Row(listing.lines[at], []), cause, column.place) from None
    return numbers


def _strategies(
    listing: Listing, column: Column, group: list[Column], decimal: str
) -> tuple[tuple[str, ...], NDArray[np.int64]]:
    """The names in `group`, sorted so that the lines' order is nothing; and each line's place."""

    def key(value: object) -> tuple[float, list[str]]:
        name = tidy_name(as_cell(value))
        with suppress(ValueError):  # 1 and 1.0 are one strategy
            return parse_number(name, decimal), []
        return math.inf, [re.sub(r"\d+", lambda x: x[0].zfill(20), name.casefold()), name]

    if not column.values:
        cause = f"{quoted(column.name)} is past the limit of {MAX_STRATEGIES:,} strategies"
        raise _refusal(listing, cause)
    blank = (
        column.values.index("") if isinstance(column.cells, list) and "" in column.values else -1
    )
    for at in np.flatnonzero(column.codes == blank)[:1]:
        raise listing.grid.refusal(Row(listing.lines[at], []), "a choice is missing", column.place)
    values = sorted((value for each in group for value in each.values), key=key)
    names: dict[str, tuple[int, str]] = {}
    for value in values:
        names.setdefault(repr(key(value)), (len(names), tidy_name(as_cell(value))))
    places = np.array([names[repr(key(value))][0] for value in column.values])
    return tuple(name for _, name in names.values()), places[column.codes]


def _means(
    listing: Listing,
    choices: list[Column],
    strategies: Sequence[Sequence[str]],
    codes: Sequence[NDArray[np.int64]],
    values: Array,
) -> tuple[Array, int]:
    """Each column's mean by profile, and the most lines that a profile has."""
    shape = [len(names) for names in strategies]
    count = math.prod(shape)
    if count <= len(codes[0]) and count * len(shape) <= MAX_PAYOFFS:
        profiles = np.ravel_multi_index(codes, shape)
        lines = np.bincount(profiles, minlength=count)
        if lines.all():
            # Large payoffs are divided first, so that no sum overflows.
            scale = 1.0 if np.abs(values).max() < 1e300 else 2.0**32
            means = [np.bincount(profiles, each / scale) / lines * scale for each in values]
            return np.reshape(means, (-1, *shape)), int(lines.max())
    present = set(zip(*(each.tolist() for each in codes), strict=True))
    if len(present) == count:
        raise _refusal(listing, f"the game is past the limit of {MAX_PAYOFFS:,} payoffs")
    first = next(each for each in product(*map(range, shape)) if each not in present)
    named = zip(choices, strategies, first, strict=True)
    profile = ", ".join(f"{_shown([c])} = {quoted(names[at])}" for c, names, at in named)
    others = count - len(present) - 1
    cause = f"no line has the profile {profile}" + f", nor {counted(others, 'other')}" * (
        others > 0
    )
    if len(shape) == 2 and first[::-1] in present and set(strategies[0]) & set(strategies[1]):
        cause += "; if each pairing is listed once, say cells=symmetric"
    raise _refusal(listing, cause)


def _refusal(listing: Listing, cause: str) -> ValueError:
    return listing.grid.refusal(listing.grid.rows[0], cause)


def _spelt(columns: Sequence[Column]) -> str:
    return ",".join(
        x.name if re.fullmatch(r"[\w.-]+", x.name) else str(x.place + 1) for x in columns
    )


def _shown(columns: Sequence[Column]) -> str:
    return listed([quoted(x.name) if x.header else f"column {x.place + 1}" for x in columns])
