"""Descent along a kink or a limit that runs across the axes, where every single move loses."""

from collections import deque
from itertools import product

import daqp
import numpy as np

from banditgames.basics import Array, Mask
from banditgames.geometry import Box
from banditgames.verifying import tuning
from banditgames.verifying.cost_scale import CostScale
from banditgames.verifying.deviations import Deviations, Place
from banditgames.verifying.lines import LineSearch

_ALONG_LIMITS = 0.01, 0.15  # of the size
_BACK_TO_LIMIT = np.array([-30, -5, -1.5, -0.4, 0, 0.4, 1.5, 5, 30])  # times such a move
_ASIDE, _PROBE = 0.1, 0.1  # of a step, where a plane is taken; and of that, the probes there


def kinked_axes(player: Deviations, scale: CostScale, point: Array) -> Mask:
    """Those along which the cost bends far more sharply at `point` than it does overall."""
    radius = max(scale.radius, 10 * tuning.OFF)
    radii = np.minimum(radius * player.size, player.local.widest / 2)
    middle = player.costs(player.local.inside(point, radii)[None])
    bends = sum(player.differences(point, radii)) - 2 * middle
    return np.asarray(~(bends <= 5 * scale.steepness * radius**2 + 8 * scale.precision))


def follow_limits(
    player: Deviations, lines: LineSearch, point: Array, kinked: Mask, calls: int
) -> None:
    """Move one coordinate regardless, and let a kinked one find the limit again."""
    moves, end, moved = np.diag(player.size), player.left - calls, player.local.moved
    every = range(len(moves))
    pairs = [(i, j) for i, j in product(every, every) if kinked[j] and (i > j or not kinked[i])]
    chosen = player.rng.permutation(len(pairs))[: tuning.EDGES]
    for length, row, side in product(_ALONG_LIMITS, chosen, (1, -1)):
        if player.left - end > tuning.LINE[1]:
            aside, back = length * moves[list(pairs[row])]
            start = moved(point, side * aside)
            lines.along(
                lambda place, start=start, back=back: moved(start, place * back),  # type: ignore[misc]
                _BACK_TO_LIMIT,
                tuning.LINE[1],
            )


class Bundle:
    """The proximal bundle method: the highest of some tangent planes stands for the cost.

    Its steps end on kinks, where differences mean nothing, so each plane is taken a little aside.
    """

    def __init__(self, player: Deviations, scale: CostScale) -> None:
        self._player, self._scale, self._size = player, scale, player.size
        self._planes: deque[tuple[Place, Array]] = deque(maxlen=3 * self._size.size + 6)
        self._steepness = scale.steepness or 1e-300
        self._blur = scale.luck + scale.step + scale.last_bits / 10
        self._finest = float(np.clip(np.sqrt(self._blur / self._steepness), 1e-7, 0.02))

    def descend(self, start: Place, calls: int, share: float) -> Place:
        """Until all that is left is negligible, or a `share` of what has been saved."""
        player, axes, end = self._player, self._size.size, self._player.left - calls
        best, trial, length, weight, failures = start, start.action, 0.01, self._steepness, 0
        while player.left - end > axes + 3 and failures < 3 * axes + 4:
            failures += 1
            if not self._add_plane(trial, length):
                continue
            move, promised = self._step(best, weight)
            worth = max(self._scale.negligible / 10, share * (start.cost - best.cost))
            while promised < worth and weight > self._steepness / 100:
                weight /= 4
                move, promised = self._step(best, weight)
            if promised < worth:
                break
            trial = player.local.moved(best.action, move * self._size)
            cost, length = float(player.costs(trial[None])[0]), float(np.abs(move).max())
            saved = best.cost - cost
            weight *= 0.4 if saved > 0.6 * promised else 1 if saved > 0 else 1.4
            if saved > self._blur:
                best, failures = Place(trial, cost), failures * (saved < worth)
        return best

    def _add_plane(self, near: Array, length: float) -> bool:
        """False if the probes met a kink themselves, or a cost that is not finite."""
        player, local, axes = self._player, self._player.local, self._size.size
        radius = max(_ASIDE * _PROBE * length, self._finest)
        aside = radius / _PROBE * player.rng.uniform(-1, 1, axes)
        centre = local.inside(local.moved(near, aside * self._size), radius * self._size)
        moves = radius * np.vstack([np.zeros(axes), np.eye(axes), np.full(axes, -1 / axes)])
        cost, *probed = player.samples(centre + local.chart.direction(moves * self._size))[:, 0]
        rises = np.array(probed) - cost
        bend = abs(rises[:-1].mean() + rises[-1])
        if flat := bool(bend <= 10 * self._steepness * radius**2 + 4 * self._blur):
            self._planes.append((Place(centre, cost), rises[:-1] / radius))
        return flat

    def _step(self, here: Place, weight: float) -> tuple[Array, float]:
        """The move, in sizes, that least adds `weight` |move|²/2 to the highest plane; and the
        fall that the planes promise for it.
        """
        local, size = self._player.local, self._size
        slopes = np.array([slope for _, slope in self._planes]) / weight
        apart = np.array(
            [local.chart.components(here.action - at.action) for at, _ in self._planes]
        )
        rises = np.array([here.cost - at.cost for at, _ in self._planes]) / weight
        # A plane that passes above the cost here is as doubtful as one that far below it.
        below = np.abs(rises - (slopes * apart / size).sum(axis=1))
        low, high = np.full((2, size.size + 1), [[-1.0], [1.0]])
        if isinstance(local.set, Box):
            for limits, end in (low, local.set.low), (high, local.set.high):
                room = local.chart.components(np.clip(end - here.action, -1e300, 1e300))
                limits[:-1] = np.clip(room / size, -1, 1)
        low[-1], high[-1] = -1e30, 1e30
        found, _, status, _ = daqp.solve(
            np.diag([*np.ones(size.size), 1e-4]),
            np.eye(size.size + 1)[-1],
            np.column_stack([slopes, -np.ones(len(slopes))]),
            np.append(high, below),
            np.append(low, np.full(below.size, -1e30)),
            primal_tol=1e-12,
        )
        return found[:-1], -weight * float(found[-1]) if status > 0 else 0.0
