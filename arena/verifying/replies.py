"""The search for a player's best reply, within a budget of calls."""

import math
from dataclasses import dataclass

import numpy as np

from banditgames.basics import Array
from banditgames.verifying.cost_scale import WIDEST_RADIUS, CostScale
from banditgames.verifying.oracle import Deviations, OutOfCalls

_REPEATS = 3


@dataclass(frozen=True)
class Reply:
    saving: float
    move: Array  # from where the player stands to its best reply, in unit coordinates
    slope: Array  # of its cost where it stands, in unit coordinates
    doubt: float = 0.0  # how far noise may have put the saving off


def best_reply(player: Deviations, calls: int, scale: CostScale, index: int) -> Reply:
    radius, noise, stop = scale.radii[index], scale.noise[index], player.oracle.calls + calls
    if not noise:
        share = max(calls // 2, min(calls, 100 * (player.own.dimension + 1)))
        reply = _search_exact(player, share - 2 * _REPEATS, radius, scale.stake[index])
        # Rare events can hide from a few repeats, but a search for the lowest cost finds them.
        repeats = player.samples(player.here + np.outer([0, 1], reply.move), _REPEATS)
        surprise = np.abs(repeats[0] - repeats[1] - reply.saving).max()
        if surprise <= 1e-6 * reply.saving + 8 * scale.rounding[index]:
            return reply
        radius, noise = WIDEST_RADIUS, float(repeats.std(axis=1).max())
    return _search_noisy(player, stop - player.oracle.calls, radius, noise)


def _search_exact(player: Deviations, calls: int, radius: float, stake: float) -> Reply:
    """Try many points, then descend from where the player stands and from the best of them."""
    oracle, here = player.oracle, player.here
    stop = oracle.calls + calls
    slope = player.slope(here, radius)
    # In a very wide set, all that matters may lie nearer than a slope can see.
    inward = here * (1 - np.geomspace(1e-11, 1e-3, 5)[:, None])
    points = np.vstack([here, inward, _candidates(player, slope, min(calls // 4, 256))])
    costs = player.costs(points)
    best, least = points[costs.argmin()], costs.min()
    for start in dict.fromkeys([int(costs.argmin()), 0, *np.argsort(costs)[:4].tolist()]):
        point, cost = _descend(player, points[start], costs[start], radius, 1e-12 * stake, stop)
        if cost < least:
            best, least = point, cost
    return Reply(float(costs[0] - least), best - here, slope)


def _search_noisy(player: Deviations, calls: int, radius: float, noise: float) -> Reply:
    """Halve the candidates round by round, then measure the winner afresh."""
    here, size = player.here, player.own.dimension
    repeats = calls // 4 // (2 * size)
    if not repeats or calls < 100:
        raise OutOfCalls
    slope = player.slope(here, radius, repeats)
    points = _candidates(player, slope, min(calls // 40, 48))
    rounds = math.ceil(math.log2(len(points)))
    for _ in range(rounds):
        costs = player.costs(points, max(1, calls // 3 // rounds // len(points)))
        points = points[np.argsort(costs)[: math.ceil(len(points) / 2)]]
    # Fresh samples, since the winner's own were lucky.
    final = player.samples(np.vstack([here, points]), calls // 6)
    error = math.sqrt(final.var(axis=1, ddof=1).sum() / final.shape[1])
    # In many dimensions a slope lost in the noise can hide a saving that no candidate found.
    hidden = noise / (radius * math.sqrt(2 * repeats)) * math.sqrt(size - 1) / 2
    saving = max(float(final[0].mean() - final[1].mean()), 0.0)
    return Reply(saving, points[0] - here, slope, max(3 * error, hidden))


def _candidates(player: Deviations, slope: Array, count: int) -> Array:
    """Points downhill at several distances, on the boundary, and all over the set."""
    own, oracle = player.own, player.oracle
    downhill = -slope / (np.linalg.norm(slope) or 1.0) * own.unit_diameter
    spread = own.unit_chart.coordinates(own.sample(oracle.rng, max(count - 6, 2)))
    outward = oracle.rng.standard_normal((1 + len(spread) // 16, own.dimension))
    wild = [player.here + downhill / 3**power for power in range(6)]
    wild += list(100 * own.unit_diameter * np.vstack([outward, -outward]))
    return np.vstack([*map(own.unit_project, wild), spread])


def _descend(
    player: Deviations, z: Array, cost: float, radius: float, negligible: float, stop: int
) -> tuple[Array, float]:
    """Projected gradient descent with Barzilai and Borwein's step, until `stop` calls are made."""
    oracle, own = player.oracle, player.own
    last: tuple[Array, Array] | None = None
    step = 0.0
    for _ in range(100):
        if oracle.calls + 2 * own.dimension >= stop:
            break
        slope = player.slope(z, radius)
        if not slope.any():
            break
        if last is None:
            step = 0.1 / float(np.linalg.norm(slope))
        else:
            moved, turned = z - last[0], slope - last[1]
            curvature = float(moved @ turned)
            step = float(moved @ moved) / curvature if curvature > 0 else 4 * step
        while True:
            trial = own.unit_project(z - step * slope)
            promised = float(slope @ (z - trial))
            if promised <= negligible or oracle.calls >= stop:
                return z, cost
            trial_cost = float(player.costs(trial[None])[0])
            if trial_cost < cost:
                break
            # Back off to the lowest point of the parabola that fits what has been seen.
            step *= max(promised / (2 * (promised + (trial_cost - cost))), 1e-3)
        last, z, cost = (z, slope), trial, trial_cost
    return z, cost
