"""One line of statistics for each game and agent."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from banditgames.basics import Array, printable
from banditgames.recording.curves import Distance
from banditgames.recording.statistics import interquartile_mean
from banditgames.result import Result

Interval = tuple[float, float, float]  # the interquartile mean, and its 95% interval
UNKNOWN: Interval = (math.nan, math.nan, math.nan)
MEASURES = ("plays_to_tolerance", "distance", "recommended_distance", "nash_gap")


@dataclass(frozen=True)
class Summary:
    """`status` is "ok", "diverged", "stopped", "unfit", "failed" or "missing"."""

    game: str
    agent: str
    status: str
    note: str = ""
    seeds: int = 0
    converged: int = 0
    reached: int | None = None  # seeds that came within the tolerance and stayed
    plays_to_tolerance: Interval = UNKNOWN  # infinite if over a quarter of the seeds never did
    distance: Interval = UNKNOWN
    recommended_distance: Interval = UNKNOWN
    nash_gap: Interval = UNKNOWN
    seconds: float = math.nan  # a seed


def per_seed(result: Result, tolerance: float) -> dict[str, Array]:
    """Each of the `MEASURES`, with NaN for what cannot be known."""
    blank = np.full(len(result.seeds), np.nan)
    plays = None if result.distance is None else result.plays_to(tolerance)
    values = plays, result.distance, result.recommended_distance, result.nash_gap
    return {n: blank if each is None else each for n, each in zip(MEASURES, values, strict=True)}


def diverged(result: Result) -> Array:
    """For each seed, whether it ended farther from an equilibrium than it began."""
    curves = result.curves
    if result.equilibrium is not None:
        distance = Distance(np.concatenate([result.equilibrium[p] for p in result.strategies]))
        farther = distance(curves.strategies[:, -1]) > distance(curves.start)
        return np.asarray(farther & ~result.converged)
    for curve in (curves.nash_gap, curves.residual):
        if curve is not None:
            return np.asarray((curve[:, -1] > curve[:, 0]) & ~result.converged)
    return np.zeros(len(result.seeds))


def summarise(game: str, agent: str, result: Result, tolerance: float) -> Summary:
    values, seeds = per_seed(result, tolerance), len(result.seeds)
    status, note, away = "ok", "", int(diverged(result).sum())
    if result.stopped in ("interrupted", "error"):
        status, note = "stopped", f"after {result.plays:,} plays"
    elif 2 * away >= seeds:
        status, note = "diverged", f"{away} of {seeds} seeds ended farther off than they began"
    plays = values["plays_to_tolerance"]
    return Summary(
        game,
        agent,
        status,
        note,
        seeds,
        int(result.converged.sum()),
        None if result.distance is None else int(np.isfinite(plays).sum()),
        _interval(plays),
        _interval(values["distance"]),
        _interval(values["recommended_distance"]),
        _interval(values["nash_gap"]),
        result.seconds / seeds,
    )


def _interval(values: Array) -> Interval:
    if np.isnan(values).any():
        return UNKNOWN
    value, low, high = interquartile_mean(values)
    return float(value), float(low), float(high)


def headings(tolerance: float) -> list[str]:
    plays = f"plays to {short(tolerance).replace('.0e', 'e')}"
    return ["agent", "reached", plays, "played", "recommended", "Nash gap", "converged", "s/seed"]


def columns(row: Summary) -> list[tuple[str, str]]:
    """For each of the `headings`, the value and its interval as text."""
    if not row.seeds:
        return [(printable(row.agent), ""), (row.status, ""), *[("", "")] * 6]
    name = printable(row.agent) + ("" if row.status == "ok" else f" ({row.status})")
    return [
        (name, ""),
        ("-" if row.reached is None else f"{row.reached}/{row.seeds}", ""),
        _spell(row.plays_to_tolerance, count=True),
        *map(_spell, (row.distance, row.recommended_distance, row.nash_gap)),
        (f"{row.converged}/{row.seeds}", ""),
        (f"{row.seconds:.2f}", ""),
    ]


def short(value: float) -> str:
    """Two digits, as in 1.2e-5."""
    if value == 0 or 0.1 <= value < 100:
        return f"{value:.2g}"
    mantissa, exponent = f"{value:.1e}".split("e")
    return f"{mantissa}e{int(exponent)}"


def _spell(interval: Interval, count: bool = False) -> tuple[str, str]:
    value, low, high = (
        "-" if math.isnan(x) else "never" if math.isinf(x) else f"{x:,.0f}" if count else short(x)
        for x in interval
    )
    return value, "" if low == high else f"[{low}, {high}]"


def as_text(rows: Sequence[Summary], tolerance: float) -> str:
    """A table for each game, with every interval under its value."""
    lines = []
    for game in dict.fromkeys(row.game for row in rows):
        own, table = [row for row in rows if row.game == game], [headings(tolerance)]
        for row in own:
            table += [list(line) for line in zip(*columns(row), strict=True) if any(line)]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines.append(printable(game))
        lines += ["  " + "  ".join(map(str.ljust, line, widths)).rstrip() for line in table]
        lines += [printable(f"  {row.agent}: {row.note}") for row in own if row.note] + [""]
    return "\n".join([*lines, "Interquartile means over seeds, with 95% bootstrap intervals."])
