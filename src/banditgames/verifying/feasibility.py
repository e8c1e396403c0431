"""How far shared constraints are from holding. None of this calls the cost function."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from banditgames.basics import Array
from banditgames.envs import CostError
from banditgames.envs.joint import project
from banditgames.envs.prices import PricedGame
from banditgames.numerics.local import local_geometry, size_of_zero

_RADIUS = 1e-5
_STARTS, _STEPS = 4, 200


def gradients(game: PricedGame, actions: Array, player: str) -> Array:
    """Of shape (axes, constraints): what a move as long as its action along each axis changes."""
    local, columns = local_geometry(game.sets[player]), game.slices[player]
    size = local.size(actions[columns])
    if not size.size:
        return np.empty((0, game.constraints.count))
    moves = _RADIUS * size[:, None] * local.chart.axes(0, size.size)
    rows = np.tile(actions, (2 * size.size, 1))
    rows[:, columns] = local.inside(actions[columns], _RADIUS * size) + np.vstack([moves, -moves])
    ahead, behind = np.vsplit(game.constraints(rows), 2)
    return np.asarray((ahead - behind) / (2 * _RADIUS))


def sensitivity(game: PricedGame, actions: Array) -> Array:
    """For each constraint, how much it changes as the actions change by their own size."""
    # An action that is all but zero is measured against the others.
    floor = 1e-3 * size_of_zero(actions)
    at = project(game.unpriced, np.where(np.abs(actions) < floor, floor, actions))
    changes = np.abs(np.vstack([gradients(game, at, p) for p in game.unpriced.players]))
    return np.asarray(changes.max(axis=0, initial=0.0))


def least_violation(game: PricedGame, actions: Array, players: Sequence[str]) -> float | None:
    """The largest violation at the best point that `players` can reach; None if it has none."""
    rng, least = np.random.default_rng(0), np.inf
    for start in range(_STARTS):
        point = actions.copy()
        for player in players if start else ():
            point[game.slices[player]] = game.sets[player].sample(rng, 1)[0]
        with suppress(CostError), np.errstate(all="ignore"):
            point = _descend(game, point, players)
            values = game.constraints(point[None])[0]
            if (values <= 1e-5 * sensitivity(game, point)).all():
                return None
            least = min(least, float(values.max()))
    return least if least < np.inf else None


def _descend(game: PricedGame, point: Array, players: Sequence[str]) -> Array:
    """Projected Gauss–Newton steps on the squared violations."""
    geometries = {player: local_geometry(game.sets[player]) for player in players}

    def excess(x: Array) -> Array:
        return np.asarray(np.maximum(game.constraints(x[None])[0], 0.0))

    def moved(step: Array) -> Array:
        x, first = point.copy(), 0
        for player, local in geometries.items():
            here, last = point[game.slices[player]], first + local.set.dimension
            x[game.slices[player]] = local.moved(here, step[first:last] * sizes[first:last])
            first = last
        return x

    for _ in range(_STEPS):
        now = excess(point)
        if not now.any():
            break
        own_sizes = [local.size(point[game.slices[p]]) for p, local in geometries.items()]
        slopes = np.vstack([gradients(game, point, p) for p in players])[:, now > 0]
        # A small coordinate may have to grow, so all move on the scale of the largest.
        sizes = np.minimum(
            np.concatenate(own_sizes).max(), np.concatenate([g.widest for g in geometries.values()])
        )
        slopes *= (sizes / np.concatenate(own_sizes))[:, None]
        downhill = -slopes @ now[now > 0]
        steps = [
            np.linalg.lstsq(slopes.T, -now[now > 0], rcond=1e-8)[0],
            downhill * (now @ now) / (downhill @ downhill or 1.0),
        ]
        trials = [moved(step * 4.0**power) for step in steps for power in range(-8, 4)]
        merits = [float(np.square(excess(trial)).sum()) for trial in trials]
        if min(merits) > (1 - 1e-6) * (now @ now):
            break
        point = trials[int(np.argmin(merits))]
    return point
