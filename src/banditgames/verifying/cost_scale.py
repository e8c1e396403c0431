"""How much a player's choice matters to it, how precise its cost is, and what that excuses."""

import math
from dataclasses import dataclass

import numpy as np

from banditgames.basics import Array
from banditgames.numerics.local import size_of_zero
from banditgames.numerics.precision import (
    LAST_BITS,
    SPACING,
    Rounding,
    central_radius,
    mean_and_error,
    precision,
    roughness,
)
from banditgames.verifying import tuning
from banditgames.verifying.deviations import Deviations, Trials

_MOST_AXES = 12  # along which the stake is measured
_LINE = np.sin(np.linspace(-1.3, 1.2, 18))  # uneven, so as not to fall in step with a staircase


@dataclass(frozen=True)
class CostScale:
    """Amounts, in the units of one player's cost."""

    noise: float  # the standard deviation of one call
    added: float  # that of the game's `noise`, which learners meet and measuring does not
    spread: float  # what is left of the noise between plays that share a draw
    outlier: float  # the farthest that a repeat has been from the others
    step: float  # by which rounding or roughness may put a gain off, however often it is played
    last_bits: float  # the same for floats, which no stake is too small to excuse
    stake: float
    steepness: float  # the same from the dearer side of each axis, which is never negative

    @property
    def precision(self) -> float:
        return max(self.noise, self.step / 4, self.last_bits / 4)

    @property
    def luck(self) -> float:
        """The noise that a search meets. Shared draws cancel none of an event too rare to show."""
        return self.noise if self.outlier > 6 * self.noise else min(self.spread, self.noise)

    @property
    def excused(self) -> float:
        """The gain that imprecision explains."""
        amount = tuning.NOISE_EXCUSED * math.hypot(self.noise, self.added) + self.step
        return min(amount, tuning.OFF_AT_MOST**2 * self.stake) + self.last_bits

    @property
    def negligible(self) -> float:
        """The gain that a search need not resolve."""
        least = min(tuning.NOISE_EXCUSED * self.noise, tuning.OFF_AT_MOST**2 * self.steepness / 10)
        return max(self.excused, least, tuning.OFF_IF_SMOOTH**2 * self.stake, 1e-300)

    @property
    def radius(self) -> float:
        """That of central differences, as a share of the action's size."""
        best = (
            central_radius(
                max(self.luck, self.precision - self.noise, self.last_bits) / self.steepness
            )
            / 2
            if self.steepness
            else 1.0
        )
        return float(np.clip(best, tuning.NARROWEST, tuning.WIDEST))

    def missable(self, share_of_stake: float) -> float:
        """The gain that a pass may have missed."""
        faint = min(10 * self.noise, tuning.OFF**2 * self.stake)
        amount = tuning.NOISE_MISSED * math.hypot(self.noise, self.added) + self.step
        return min(amount, share_of_stake * self.stake) + self.last_bits + faint

    def lost_to_slopes(self, dimension: int, repeats: int) -> float:
        """What a descent falls short by, on average, for the noise in its differences."""
        noise, stake = self.luck, max(self.stake, self.steepness / 10)
        return (
            dimension * noise * (noise / stake) / (8 * self.radius**2 * repeats) if stake else 0.0
        )

    def repeats_for(self, wanted: float, most: float) -> int:
        """`wanted` calls for each point, as far as there are calls; it may be infinite."""
        return max(math.ceil(min(wanted, most // 1)), 1)


def repeat_answer(trials: Trials, calls: int) -> Array:
    """Its costs, again and again: the more they vary, the more there is to learn."""
    few, some, many = tuning.REPEATS
    costs = trials.repeats(few, fresh=False)
    level = np.where(np.isfinite(costs), np.abs(costs), 0).max(axis=0)
    blur = float((precision(costs) / np.where(level > 0, level, np.inf)).max())
    wanted = some if blur > SPACING else few
    if trials.evaluator.drew or blur > tuning.OFF:  # some draws may be rare events
        wanted = many if blur > SPACING else calls
    return np.vstack([costs, trials.repeats(max(min(wanted, calls) - few, 0))])


def measure_scale(player: Deviations, repeats: Array) -> CostScale:
    """`repeats` are the player's costs at the answer."""
    known = repeats[np.isfinite(repeats)]
    noise = float(precision(repeats[:, None])[0])
    outlier = float(np.abs(known - np.median(known)).max()) if known.size else 0.0
    direction = player.rng.choice([-1, 1], player.size.size) * player.size
    # At a bound nothing may be at risk, and the noise shows only away from it.
    aside = player.samples(player.along(direction, [tuning.NEARBY, -tuning.NEARBY]), 3, fresh=True)
    noise = max(noise, (beside := float(precision(aside.T).max())) * (beside > 5 * noise))
    stake, steepness, spread = _stake(player, noise)
    step, last_bits = _step(player, direction, noise, tuning.OFF_IF_SMOOTH**2 * stake / 10)
    added = player.trials.game.noise
    if max(noise, added, step) >= tuning.OFF_AT_MOST**2 * stake:
        stake = max(stake, _stake_in_others(player, direction, noise))
    return CostScale(noise, added, spread, outlier, step, last_bits, stake, steepness)


def _stake(player: Deviations, noise: float) -> tuple[float, float, float]:
    """The stake on the cheaper side of the dearest axis, the steepness, and the spread."""
    axes = player.rng.permutation(player.size.size)[: min(_MOST_AXES, player.left // 40 + 1)]
    moves = np.array([player.size * (np.arange(player.size.size) == axis) for axis in axes])
    moves, repeats, most = np.vstack([moves, -moves]), 1, player.left // (12 * len(moves) + 12)
    if player.trials.evaluator.drew and most >= 6:  # to see how much of the luck cancels
        repeats = 6
    for length, pick in (tuning.WIDE, np.nanmin), (tuning.FAR, np.nanmean):
        actions = np.array([player.local.moved(player.here, length * move) for move in moves])
        moved = np.abs(player.move_to(actions) / player.size).max(axis=1) > length / 3
        while True:
            losses = -player.gains(actions, repeats)
            # A side that the set cuts short, or that is not allowed, says nothing.
            usable = moved & np.isfinite(losses).all(axis=1)
            means, errors = mean_and_error(np.where(usable[:, None], losses, 0))
            errors = errors if repeats > 4 else np.sqrt(2 / repeats) * noise + 0 * errors
            sides = np.where(usable, means - 2 * errors, np.nan).reshape(2, -1)
            stake = float(pick(sides[:, usable.reshape(2, -1).any(axis=0)], axis=0).max(initial=0))
            if 3 * errors.max() <= np.abs(means).max() / 4 or 4 * repeats > most or not noise:
                break
            repeats *= 4
        if length == tuning.WIDE:
            steepness = float(np.median(np.abs(means).reshape(2, -1).max(axis=0))) / length**2
            spread = float(errors.max()) * math.sqrt(repeats / 2) * (1.5 if repeats > 4 else 1)
        if stake > errors.max():
            break
    return stake / length**2, steepness or stake, spread


def _stake_in_others(player: Deviations, direction: Array, noise: float) -> float:
    """A player that the others keep indifferent has a stake as soon as they move."""
    zero = float(size_of_zero(player.trials.joint, 0.1))
    actions, shifts = player.along(direction, [tuning.WIDE, -tuning.WIDE]), [0.0]
    repeats = max(min(player.left // 150, 1 + 15 * (noise > 0)), 1)
    for nudge in (tuning.WIDE * player.nudges(zero=zero) for _ in range(2)):
        if nudge.any() and player.left > 60:
            changes = player.gains(actions, repeats, nudge) - player.gains(actions, repeats, -nudge)
            means, errors = mean_and_error(changes[np.isfinite(changes).all(axis=1)])
            shifts += [float(each) for each in np.abs(means) - tuning.SURE * errors]
    return max(shifts) / (2 * tuning.WIDE**2)


def _step(
    player: Deviations, direction: Array, noise: float, negligible: float
) -> tuple[float, float]:
    """Rounding is as rough up close as from afar, and a sawtooth bends to and fro. A cost that
    only bends sharply does neither.
    """
    places, costs = _line(player, direction * tuning.NEARBY)
    wide = roughness(places, costs)
    # A search finds the luckiest of many roundings, and a cost may be a sum of larger terms.
    level = float(np.median(np.abs(costs))) if costs.size else 0.0
    last_bits = max(32 * SPACING * level, min(20 * wide, 10 * LAST_BITS * level))
    rounding, step = Rounding(), 0.0
    rounding.add(costs)
    if rounding.step and wide > rounding.step / 20 and np.ptp(costs) > 10 * rounding.step:
        step = 1.01 * rounding.step
    if 4 * wide > max(step, last_bits, negligible, 12 * noise) and player.left > 3 * _LINE.size:
        bends = np.diff(np.diff(costs) / np.diff(places))
        turns = np.count_nonzero(np.diff(np.sign(bends[np.abs(bends) > wide])))
        places, costs = _line(player, direction * tuning.NEARBY / 20)
        if (
            turns > _LINE.size / 3
            or roughness(places, costs) > wide / 30
            or not np.diff(costs).all()
        ):
            step = 4 * wide
    return step, last_bits


def _line(player: Deviations, move: Array) -> tuple[Array, Array]:
    """Places along a move and its reverse, as shares of it, and their finite costs."""
    actions = player.along(move, _LINE)
    if len(np.unique(actions, axis=0)) < _LINE.size:  # a bound cuts one side off
        side = np.sign((player.move_to(actions) @ move).sum())
        actions = player.along(move, side * (1.01 + _LINE) / 2)
    # Out of order, so that an inner solver's warm start shows.
    order, costs = player.rng.permutation(_LINE.size), np.empty(_LINE.size)
    costs[order] = player.costs(actions[order])
    allowed = np.isfinite(costs)
    places, first = np.unique(player.move_to(actions[allowed]) @ move, return_index=True)
    return places / np.abs(places).max(initial=1e-300), costs[allowed][first]
