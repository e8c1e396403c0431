"""A comparison as tidy CSV files: one observation a row."""

import csv
import io
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from banditgames.basics import printable
from banditgames.reporting.summary import MEASURES, AllRuns, Runs, Summary
from banditgames.reporting.text import Data

SHEETS = ("summary.csv", "runs.csv", "strategies.csv", "players.csv", "curves.csv")
Rows = Iterator[list[Any]]
_CURVES = (
    "iterations",
    "distance",
    "worst_distance",
    "recommended_distance",
    "nash_gap",
    "residual",
)


def spreadsheets(summary: Sequence[Summary], runs: AllRuns) -> dict[str, bytes]:
    """The content of each of the `SHEETS`."""
    tables = _summary(summary), _runs(runs), _strategies(runs), _players(runs), _curves(runs)
    return dict(zip(SHEETS, map(_as_csv, tables), strict=True))


def _summary(summary: Sequence[Summary]) -> Rows:
    plain = ["game", "agent", "status", "seeds", "reached", "converged", "seconds", "note"]
    yield [*plain, *(name + end for name in MEASURES for end in ("", "_low", "_high"))]
    for row in summary:
        intervals = [value for name in MEASURES for value in getattr(row, name)]
        yield [*(getattr(row, name) for name in plain), *intervals]


def _seeds(runs: AllRuns) -> Iterator[tuple[list[Any], Runs, int, Data]]:
    """For each seed: its game, agent and number, its pair's runs, its row in those, its data."""
    for pair, own in runs.items():
        for row, run in enumerate(own.result["runs"]):
            yield [*pair, run["seed"]], own, row, run


def _by_player(runs: AllRuns) -> Iterator[tuple[list[Any], Runs, int, Data, str]]:
    for pair, own in runs.items():
        for player in own.regret:
            yield from ((*each, player) for each in _seeds({pair: own}))


def _runs(runs: AllRuns) -> Rows:
    yield ["game", "agent", "seed", "plays", *MEASURES, "verdict", "diverged", "seconds"]
    for key, own, row, run in _seeds(runs):
        *measures, diverged, seconds = (column[row] for column in own.per_seed.values())
        yield [*key, own.result["plays"], *measures, run["status"], bool(diverged), seconds]


def _strategies(runs: AllRuns) -> Rows:
    yield ["game", "agent", "seed", "player", "coordinate", "value"]
    for key, own, _, run, player in _by_player(runs):
        strategy = run["strategies"][player]
        names = own.result["labels"].get(player, range(len(strategy)))
        yield from ([*key, player, *each] for each in zip(names, strategy, strict=True))


def _players(runs: AllRuns) -> Rows:
    yield ["game", "agent", "seed", "player", "cost", "payoff", "regret"]
    for key, own, row, run, player in _by_player(runs):
        amounts = (run[name] and run[name][player] for name in ("costs", "payoffs"))
        yield [*key, player, *amounts, own.regret[player][row]]


def _curves(runs: AllRuns) -> Rows:
    yield ["game", "agent", "seed", "plays", *_CURVES]
    for key, own, row, _ in _seeds(runs):
        curves = [getattr(own.curves, name) for name in _CURVES]
        for at, plays in enumerate(own.curves.plays):
            yield [*key, int(plays), *(None if c is None else c[row, at] for c in curves)]


def _as_csv(rows: Iterable[list[Any]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows([_cell(value) for value in row] for row in rows)
    return text.getvalue().encode()


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        text = printable(value)
        # A spreadsheet would run this as a formula; the apostrophe marks it as text.
        return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
    return "" if value is None or math.isnan(value) else value
