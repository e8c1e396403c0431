"""One line of statistics for each game and agent."""

import numpy as np

from banditgames.basics import Array, Mask
from banditgames.recording.curves import Curves, Distance
from banditgames.recording.statistics import interquartile_mean
from banditgames.reporting.summary import MEASURES, UNKNOWN, Interval, Summary
from banditgames.result import Result


def per_seed(result: Result, tolerance: float) -> dict[str, Array]:
    """Each of the `MEASURES`, with NaN for what cannot be known."""
    blank = np.full(len(result.seeds), np.nan)
    plays = None if result.distance is None else result.plays_to(tolerance)
    values = plays, result.distance, result.recommended_distance, result.nash_gap
    return {n: blank if each is None else each for n, each in zip(MEASURES, values, strict=True)}


def began_elsewhere(curves: Curves) -> Mask:
    """For each seed, whether the method began at a start of its own instead of the shared one."""
    if curves.shared_start is None:
        return np.zeros(len(curves.start), dtype=bool)
    same = np.isclose(curves.start, curves.shared_start) | np.isnan(curves.shared_start)
    return np.asarray(~same.all(axis=1))


def diverged(result: Result) -> Mask:
    """For each seed, whether it ended farther off than its own start and the shared one."""
    curves = result.curves
    farther = np.zeros(len(result.seeds), dtype=bool)
    if result.equilibrium is not None:
        distance = Distance(np.concatenate([result.equilibrium[p] for p in result.strategies]))
        shared = curves.start if curves.shared_start is None else curves.shared_start
        began = np.fmax(distance(curves.start), distance(shared))
        farther = distance(curves.strategies[:, -1]) > began
    else:
        for curve in (curves.residual, curves.nash_gap):
            if curve is not None:  # the gap overrules the residual where both of its ends are known
                known = ~np.isnan(curve[:, [0, -1]]).any(axis=1)
                farther = np.where(known, curve[:, -1] > curve[:, 0], farther)
        farther &= ~began_elsewhere(curves)  # nothing was measured at the shared start
    return np.asarray(farther & ~result.converged)


def summarise(game: str, agent: str, result: Result, tolerance: float) -> Summary:
    values, seeds = per_seed(result, tolerance), len(result.seeds)
    status, note, away = "ok", "", int(diverged(result).sum())
    if result.stopped in ("interrupted", "error"):
        status, note = "stopped", f"after {result.plays:,} plays"
    elif 2 * away >= seeds:
        status, note = "diverged", f"{away} of {seeds} seeds ended farther off than they began"
    if began_elsewhere(result.curves).any():
        note += "; " * bool(note) + "began at its own start, not the shared one"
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
