"""The search for a player's best reply when its costs are exact."""

import numpy as np

from banditgames.basics import Array
from banditgames.geometry import Simplex
from banditgames.verifying.deviations import Deviations, Reply
from banditgames.verifying.line_search import Line, search_line

_NARROW, _WIDE = 1e-5, 0.03  # radii of differences, as shares of the action's size
_LINE_CALLS = 24  # the fewest that are worth spending on a line


def fewest_calls(dimension: int) -> int:
    return 12 * (dimension + 1) + _LINE_CALLS


def search_exact(player: Deviations, calls: int) -> Array:
    """Leaves the best replies found in `player`, and returns the slope where it stands."""
    evaluator, size = player.evaluator, player.size
    stop = evaluator.calls + calls
    slope = player.slope(player.here, _NARROW * size)
    if size.size == 1:
        _search_axis(player, 0, stop - evaluator.calls)
        return slope
    _descend(player, Reply(player.here, player.cost), evaluator.calls + calls // 4, slope)
    descended = player.best
    # Steps and rounding hide from narrow differences what wide ones show.
    downhill = -player.slope(player.here, _WIDE * size) * size**2
    share = max(calls // 10, _LINE_CALLS // 2)
    if downhill.any():
        direction = downhill / np.abs(downhill / size).max()
        line = direction_line(player, direction)
        search_line(lambda t: player.costs(player.along(direction, t)), line, player.cost, share)
    player.costs(scattered(player, min(share, 64)))
    # Flat axes come first, since no slope says where their savings lie.
    axes = np.argsort(slope != 0, kind="stable")
    spare = stop - evaluator.calls - calls // 5
    each = min(max(spare // axes.size, _LINE_CALLS), 80)
    for axis in axes[: max(spare, 0) // each].tolist():
        _search_axis(player, axis, each)
    if player.best is not descended:
        _descend(player, player.best, stop)
    return slope


def direction_line(player: Deviations, direction: Array) -> Line:
    """The multiples of a move, up to where the set ends in all of its coordinates."""
    moving = np.flatnonzero(direction).tolist()
    at, low, high = np.array([player.local.line(player.here, axis) for axis in moving]).T
    ends = (np.stack([low, high]) - at) / direction[moving]
    return Line(0.0, float(ends.min()), float(ends.max()), 1.0)


def scattered(player: Deviations, count: int) -> Array:
    """Actions all over the set, at its corners, and at other multiples of the present one."""
    own, rng = player.local.set, player.evaluator.rng
    multiples = np.append(0.0, 10.0 ** rng.uniform(-6, 2, count // 3))
    actions = [own.project(np.outer(multiples, player.here)), own.sample(rng, count // 3 + 1)]
    if isinstance(own, Simplex):
        corners = np.zeros((min(count // 3, own.size), own.size))
        corners[range(len(corners)), rng.permutation(own.size)[: len(corners)]] = own.high[0]
        actions.append(corners)
    return np.vstack(actions)


def _search_axis(player: Deviations, axis: int, calls: int) -> None:
    def costs_at(places: Array) -> Array:
        return player.costs(np.array([player.local.placed(player.here, axis, t) for t in places]))

    line = Line(*player.local.line(player.here, axis), float(player.size[axis]))
    search_line(costs_at, line, player.cost, calls)


def _descend(player: Deviations, start: Reply, stop: int, slope: Array | None = None) -> None:
    """Projected gradient descent, in units of the start's size, until `stop` calls are made."""
    evaluator, local, point, cost = player.evaluator, player.local, start.action, start.cost
    size = local.size(point)
    size = np.maximum(size, np.minimum(1e-3 * size.max(), local.widest))
    last: tuple[Array, Array] | None = None
    step = 0.0
    while evaluator.calls + 2 * size.size < stop and cost < np.inf:
        slope = (player.slope(point, _NARROW * size) if slope is None else slope) * size
        if not slope.any():
            return
        if last is None:
            step = 0.1 / float(np.linalg.norm(slope))
        else:
            # Barzilai and Borwein's step.
            moved, turned = local.chart.components(point - last[0]) / size, slope - last[1]
            curvature = float(moved @ turned)
            step = float(moved @ moved) / curvature if curvature > 0 else 4 * step
        while True:
            trial = local.moved(point, -step * slope * size)
            promised = float(slope @ (local.chart.components(point - trial) / size))
            negligible = max(1e-15 * abs(cost), 1e-9 * (start.cost - cost))
            if promised <= negligible or evaluator.calls >= stop:
                return
            trial_cost = float(player.costs(trial[None])[0])
            if trial_cost < cost:
                break
            # Back off to the lowest point of the parabola that fits what has been seen.
            step *= max(promised / (2 * (promised + (trial_cost - cost))), 1e-2)
            if step * np.abs(slope).max() < 1e-9:
                return
        last, point, cost, slope = (point, slope), trial, trial_cost, None
