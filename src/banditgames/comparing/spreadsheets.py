"""A comparison as tidy CSV files: one observation a row."""

import csv
import io
import math
from collections.abc import Iterable, Iterator
from typing import Any

from banditgames.basics import printable
from banditgames.comparing.comparison import Comparison
from banditgames.comparing.summary import MEASURES, diverged, per_seed

Rows = Iterator[list[Any]]
_CURVES = (
    "iterations",
    "distance",
    "worst_distance",
    "recommended_distance",
    "nash_gap",
    "residual",
)


def summary_rows(comparison: Comparison) -> Rows:
    plain = ["game", "agent", "status", "seeds", "reached", "converged", "seconds", "note"]
    yield [*plain, *(name + end for name in MEASURES for end in ("", "_low", "_high"))]
    for row in comparison.summary:
        intervals = [value for name in MEASURES for value in getattr(row, name)]
        yield [*(getattr(row, name) for name in plain), *intervals]


def run_rows(comparison: Comparison) -> Rows:
    yield ["game", "agent", "seed", "plays", *MEASURES, "verdict", "diverged", "seconds"]
    for pair, result in comparison.results.items():
        measures, away = per_seed(result, comparison.tolerance).values(), diverged(result)
        for row, seed in enumerate(result.seeds):
            outcome = result.verdicts[row].status, bool(away[row]), result.seconds / len(away)
            yield [*pair, seed, result.plays, *(each[row] for each in measures), *outcome]


def strategy_rows(comparison: Comparison) -> Rows:
    yield ["game", "agent", "seed", "player", "coordinate", "value"]
    for pair, result in comparison.results.items():
        for player, strategies in result.strategies.items():
            names = result.labels.get(player, range(strategies.shape[1]))
            for seed, strategy in zip(result.seeds, strategies, strict=True):
                yield from (
                    [*pair, seed, player, *each] for each in zip(names, strategy, strict=True)
                )


def player_rows(comparison: Comparison) -> Rows:
    yield ["game", "agent", "seed", "player", "cost", "payoff", "regret"]
    for pair, result in comparison.results.items():
        columns = result.costs, result.payoffs, result.regret
        for player in result.strategies:
            for row, seed in enumerate(result.seeds):
                yield [*pair, seed, player, *(each and each[player][row] for each in columns)]


def curve_rows(comparison: Comparison) -> Rows:
    yield ["game", "agent", "seed", "plays", *_CURVES]
    for pair, result in comparison.results.items():
        curves = [getattr(result.curves, name) for name in _CURVES]
        for row, seed in enumerate(result.seeds):
            for at, plays in enumerate(result.curves.plays):
                yield [
                    *pair,
                    seed,
                    int(plays),
                    *(None if c is None else c[row, at] for c in curves),
                ]


SHEETS = {
    "summary.csv": summary_rows,
    "runs.csv": run_rows,
    "strategies.csv": strategy_rows,
    "players.csv": player_rows,
    "curves.csv": curve_rows,
}


def as_csv(rows: Iterable[list[Any]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows([_cell(value) for value in row] for row in rows)
    return text.getvalue().encode()


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        text = printable(value)
        # A spreadsheet would run this as a formula; the apostrophe marks it as text.
        return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
    return "" if value is None or math.isnan(value) else value
