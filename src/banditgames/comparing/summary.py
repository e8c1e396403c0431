"""One line of statistics for each game and agent."""

import numpy as np

from banditgames.basics import Array
from banditgames.recording.curves import Distance
from banditgames.recording.statistics import interquartile_mean
from banditgames.reporting.summary import MEASURES, UNKNOWN, Interval, Summary
from banditgames.result import Result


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
