"""A comparison as plain data, and as a table with a row for each game and agent."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from banditgames.basics import Array, aligned, printable, short
from banditgames.recording.curves import Curves
from banditgames.reporting.text import Data

Interval = tuple[float, float, float]  # the interquartile mean, and its 95% interval
UNKNOWN: Interval = (math.nan, math.nan, math.nan)
MEASURES = ("plays_to_tolerance", "distance", "recommended_distance", "nash_gap")


@dataclass(frozen=True)
class Summary:
    """One row of a comparison's table.

    The plays, distances and gap are interquartile means over seeds, each with a 95%
    percentile-bootstrap interval.

    Attributes:
        game: The game's name.
        agent: The agent's name.
        status: "ok", "diverged", "stopped", "unfit", "failed" or "missing".
        note: What more there is to say of it.
        seeds: How many seeds were run.
        converged: How many of them ended at an equilibrium.
        reached: How many came within the tolerance and stayed.
        plays_to_tolerance: The plays that this took; infinite if over a quarter of the seeds never
            did.
        distance: The last play's, from the known equilibrium.
        recommended_distance: The recommendation's.
        nash_gap: The sum of the players' regrets.
        seconds: The time for one seed.

    Examples:
        >>> import banditgames as bg
        >>> comparison = bg.compare("bilinear", "adaptive-omd", plays=50, seeds=2, measure=False)
        >>> comparison.summary[0].seeds
        2
    """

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


@dataclass(frozen=True)
class Runs:
    """The seeds of one game and agent, as the spreadsheets and the report need them."""

    result: Data
    curves: Curves
    per_seed: Mapping[str, Array]  # the `MEASURES`, "diverged" and "seconds"
    regret: Mapping[str, Array]  # as `result` cannot tell an infinite one from an unknown one
    answers: Mapping[str, str]  # the first seed's, in words
    method: str  # what stands behind the agent's label, if that is another name
    tuned: bool


AllRuns = Mapping[tuple[str, str], Runs]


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
        lines += [printable(game), *aligned(table)]
        lines += [printable(f"  {row.agent}: {row.note}") for row in own if row.note] + [""]
    return "\n".join([*lines, "Interquartile means over seeds, with 95% bootstrap intervals."])
