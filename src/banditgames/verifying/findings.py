"""What a player's best reply gains, on fresh draws, and whether being very near explains that."""

import math
from dataclasses import dataclass, replace

import numpy as np

from banditgames.basics import Array
from banditgames.geometry import Box
from banditgames.numerics.precision import Z_95, mean_and_error
from banditgames.verifying import tuning
from banditgames.verifying.cost_scale import CostScale, measure_scale
from banditgames.verifying.deviations import Deviations
from banditgames.verifying.replies import ReplySearch


@dataclass(frozen=True)
class Finding:
    reply: Array
    gain: float
    error: float  # the gain's standard error
    scale: CostScale
    objects: bool  # whether the gain is surely more than is excused
    unseen: float  # the largest gain that noise could have hidden from the search
    unsure: bool  # whether that is too large for a pass
    slope: Array  # of the cost where the player stands, in the user's units
    sloping: bool = False  # whether a small move downhill helps it
    flat_nearby: bool = False
    flat: bool = False  # at every action tried

    @property
    def interval(self) -> tuple[float, float]:
        return self.gain - Z_95 * self.error, self.gain + Z_95 * self.error


def find_reply(player: Deviations, repeats: Array) -> Finding:
    """`repeats` are its costs at the answer, the first on the draw that the search meets."""
    scale = measure_scale(player, repeats)
    flat_nearby = all((costs == repeats[0]).all() for costs in player.all_costs)
    search = ReplySearch(player, scale, float(repeats[0]))
    best, downhill = search.run()
    shortfall = tuning.SHORTFALLS * scale.lost_to_slopes(player.size.size, search.repeats)
    slope = player.local.chart.gradient_out(search.slope)
    # A distant reply that is excused must not cover for a near one that is not.
    apart = not player.is_nearby(best) and (downhill != player.here).any()
    found = _confirm(player, best, scale, shortfall, slope, player.left // (1 + apart))
    near = _confirm(player, downhill, scale, shortfall, slope, player.left) if apart else found
    promised = -float(search.slope @ player.move_to(downhill if apart else best))
    return replace(
        near if near.objects and not found.objects else found,
        sloping=near.objects and promised > near.gain / 10,
        flat_nearby=flat_nearby,
        flat=all((costs == repeats[0]).all() for costs in player.all_costs),
    )


def _confirm(
    player: Deviations, reply: Array, scale: CostScale, shortfall: float, slope: Array, calls: int
) -> Finding:
    """The repeats double until the gain is surely too large, or surely small, or the calls end."""
    end, explained = player.left - calls, None
    gains = player.gains(reply[None], max(min(4, calls // 2), 1))[0]
    while np.isfinite(gains).all():
        gain, error = map(float, mean_and_error(gains))
        # A sample that has shown no rare event is off by about one.
        error = math.hypot(error, scale.outlier / gains.size)
        least, unseen = gain - tuning.SURE * error, max(gain, 0) + tuning.SURE * error + shortfall
        faint = scale.missable(tuning.MISSED_AT_BEST)
        if explained is None and (unseen > faint or least > scale.excused):
            explained = _explained(player, reply, scale)
        objects = least > scale.excused + (explained or 0)
        passes = unseen <= max(faint, shortfall * 1.2) + (explained or 0)
        more = min(gains.size, (player.left - end) // 2)
        if (objects and error < gain / 10) or (passes and not objects) or more < 1 or not error:
            missable = scale.missable(tuning.MISSED_AT_WORST) + (explained or 0)
            if gain + Z_95 * error <= 0:
                reply, gain, error = player.here, 0.0, 0.0
            unsure = unseen > missable and unseen > 2 * max(gain, 0) + scale.step
            return Finding(reply, gain, error, scale, objects, unseen, unsure, slope)
        gains = np.append(gains, player.gains(reply[None], more)[0])
    escapes = bool(gains.min() > -np.inf)  # from an infinite cost
    reply, gain = (reply, math.inf) if escapes else (player.here, 0.0)
    stuck = not np.isfinite(player.samples(player.here[None])).all() if player.left else True
    return Finding(reply, gain, 0.0, scale, escapes or stuck, 0.0, False, slope)


def _explained(player: Deviations, reply: Array, scale: CostScale) -> float:
    """The gain that the reply would lose if everybody's action were put right by a hair.

    Each part is a slope times that hair. A jump changes a gain as much over a hair as over a
    tenth of the action, so the slope over the tenth is the most that counts.
    """
    if player.left < 24 or not (move := player.move_to(reply)).any():
        return 0.0
    local, hair = player.local, tuning.OFF / tuning.NEARBY
    size = local.magnitude(player.here)
    if not isinstance(local.set, Box):  # its points are only as exact as its centre
        size = np.maximum(size, 1e-6 * local.widest)
    size = np.where(size > 0, size, size.max() / 100 or np.abs(move).max())
    direction = move / np.abs(move / size).max()
    around = player.along(direction, [tuning.NEARBY, -tuning.NEARBY])
    righted = local.moved(player.here, np.clip(move, -tuning.OFF * size, tuning.OFF * size))
    gain, own, *sides = player.gains(np.vstack([reply, righted, around]), 1)[:, 0]
    moved = np.abs(player.move_to(around) / size).max(axis=1) > tuning.NEARBY / 3
    losses = (gain - np.array(sides))[moved & np.isfinite(sides)]
    loss = max(float(losses.min()), 0.0) if losses.size else 0.0
    smooth = (tuning.OFF_IF_SMOOTH / tuning.NEARBY) ** 2 * loss
    explained = smooth + float(
        np.clip(own, 0, hair * max(loss, tuning.NEARBY**2 * scale.stake) * 2)
    )
    if gain <= explained:
        return explained

    def shift(nudge: Array) -> float:
        """A slope shows to both sides, and a penalty that the reply runs into shows to one."""
        changes = [player.gains(reply[None], 1, side * nudge)[0, 0] - gain for side in (1, -1)]
        return min((abs(each) for each in changes if each and np.isfinite(each)), default=0.0)

    shifts = [0.0]
    for nudge in (player.nudges() for _ in range(3)):
        if nudge.any() and player.left >= 16 and gain > explained + max(shifts):
            wide = hair * shift(tuning.NEARBY * nudge)
            shifts.append(2 * min(wide, shift(tuning.OFF * nudge) + 6 * scale.precision))
    return explained + max(shifts)
