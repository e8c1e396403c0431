"""Whether a saving is no more than being very near an equilibrium would explain.

All scales come from the neighbourhood of the answer, so bounds that do not bind play no part.
"""

import numpy as np

from banditgames.basics import Array
from banditgames.envs import Game
from banditgames.geometry import Box
from banditgames.numerics.local import local_geometry
from banditgames.verifying.deviations import NEARBY, Deviations, Reply

EXACT, NOISY = 1e-4, 1e-2  # how far an answer may be off, as a share of its size
EXCUSE_CALLS = 60  # the most that `is_excused` makes


class Scales:
    """The sizes that tolerances are shares of. Near zero, a coordinate's own is no guide."""

    def __init__(self, game: Game, joint: Array, tolerance: float) -> None:
        self.tolerance = tolerance
        largest = float(np.abs(joint[: game.unpriced.size]).max())
        self._zero = min(max(largest, 1e-3), 1.0) if tolerance == EXACT else max(largest, 1.0)

    def of_move(self, player: Deviations, action: Array) -> Array:
        """For each axis, the size against which a move to `action` is measured."""
        local, here = player.local, player.here
        own, zero = local.magnitude(here), local.magnitude(np.full(here.size, self._zero))
        moves = np.abs(local.chart.components(action - here))
        # The reply is at zero or beyond it, and the player all but there.
        vanishing = (own <= 3 * self.tolerance * zero) & (moves >= 0.9 * own)
        vanishing &= (local.magnitude(action) <= own) | (self.tolerance == NOISY)
        if not isinstance(local.set, Box):  # its points are only as exact as its centre
            vanishing |= own <= 1e-10 * local.widest
        if self.tolerance == NOISY:
            own = np.maximum(own, np.minimum(np.sqrt(np.mean(own**2)), local.widest))
        return np.where(vanishing, zero, np.where(own > 0, own, EXACT * zero))

    def snapped(self, game: Game, joint: Array) -> Array:
        """`joint`, with zero for each action, or coordinate of a box, that is all but zero."""
        point, zero = joint.copy(), max(self._zero, 0.1)
        for player, own in game.unpriced.sets.items():
            x = point[game.slices[player]]
            if isinstance(own, Box):
                near = 3 * self.tolerance * np.minimum(zero, own.high / 2 - own.low / 2)
                x[(np.abs(x) <= near) & (own.low <= 0) & (own.high >= 0)] = 0
            elif np.abs(x).max() <= self.tolerance * min(zero, own.inner_radius):
                x[:] = own.project(0 * x)
        return point

    def length(self, player: Deviations, action: Array) -> float:
        move = player.local.chart.components(action - player.here)
        return float(np.abs(move / self.of_move(player, action)).max())

    def nudges(self, player: Deviations, count: int) -> list[tuple[slice, Array]]:
        """For each other player, its columns and some moves as large as its action."""
        game, rng, moves = player.evaluator.game, player.evaluator.rng, []
        for other, own in game.sets.items():
            if other != player.player and own.dimension:
                local, here = local_geometry(own), player.joint[game.slices[other]]
                size, zero = local.magnitude(here), local.magnitude(np.full(own.size, self._zero))
                if self.tolerance == NOISY and other != game.price_player:
                    # Noise keeps an action of either sign from resting at zero.
                    size = np.where(local.signed & (size <= NOISY * zero), zero, size)
                signs = rng.choice([-1.0, 1.0], (count // 2, size.size))
                signs *= rng.uniform(0.7, 1, signs.shape)  # or two coordinates' effects may cancel
                moves.append(
                    (game.slices[other], local.chart.direction(np.vstack([signs, -signs]) * size))
                )
        return moves


def is_excused(player: Deviations, reply: Reply, scales: Scales) -> tuple[bool, bool]:
    """Whether the saving is negligible, and whether it took steps in the cost to make it so."""
    saving, tolerance = player.cost - reply.cost, scales.tolerance
    if saving == np.inf:
        return False, False
    if saving <= 1e-13 * abs(player.cost):
        return True, False
    move = player.local.chart.components(reply.action - player.here)
    length = scales.length(player, reply.action)
    if not length:
        return True, False
    direction = move / length
    stake = _stake(player, direction, reply.cost, length)
    # A smooth cost rises with the square of the distance, and one at a kink or a bound in step.
    if saving <= (3 * tolerance / NEARBY) ** 2 * stake:
        return True, False
    if length <= _kink(tolerance) and saving <= 0.5 * _kink(tolerance) / NEARBY * stake:
        return True, False
    whole = np.linalg.norm(reply.action - player.here) / (np.linalg.norm(player.here) or 1e-300)
    if whole <= tolerance and saving <= 1e-8 * abs(player.cost):
        return True, False
    shifts = _AdvantageShifts(player, reply, scales)
    if shifts.explain(saving, _kink(tolerance)):
        return True, False
    blur, steps = _roughness(player, direction)
    most = stake / 4 if steps else max(stake / 4, 0.01 * abs(player.cost) * (length <= 2 * NEARBY))
    if saving <= min(10 * blur, most):
        return True, True
    rough = min(0.3 * np.sqrt(blur / (max(stake, shifts.wide) or np.inf)), NOISY)
    excused = bool(rough > _kink(tolerance) and shifts.explain(saving, rough))
    return excused, excused


def _kink(tolerance: float) -> float:
    return tolerance if tolerance == EXACT else 3 * tolerance


def _stake(player: Deviations, direction: Array, least: float, length: float) -> float:
    """How much a move of a tenth of the action's size costs, on its cheaper side."""
    actions = player.along(direction, [NEARBY, -NEARBY])
    moved = np.abs(player.local.chart.components(actions - player.here) @ direction)
    rises = player.samples(actions)[:, 0] - least
    # A side that the set cuts short, or that is not allowed, says nothing.
    usable = (moved > 0.3 * NEARBY * (direction @ direction)) & (rises < np.inf)
    return max(float(rises[usable].min()), 0.0) if usable.any() else 0.0


class _AdvantageShifts:
    """A player that the others keep indifferent has a distant best reply at the least error of
    theirs. Its advantage then shifts in proportion when they are nudged, and does not jump.
    """

    def __init__(self, player: Deviations, reply: Reply, scales: Scales) -> None:
        self._player, self._reply, self._scales = player, reply, scales
        self._nudges = scales.nudges(player, 4)
        self.wide = self._shift(NEARBY)

    def explain(self, saving: float, tolerance: float) -> bool:
        return saving <= tolerance / NEARBY * self.wide and saving <= 2 * self._shift(tolerance)

    def _shift(self, share: float) -> float:
        saving = self._player.cost - self._reply.cost
        advantages = nudged_advantages(self._player, self._reply.action, self._nudges, share, 1)
        shifts = np.abs(advantages[:, 0] - saving)
        return float(shifts[np.isfinite(shifts)].max(initial=0.0))


def nudged_advantages(
    player: Deviations, action: Array, nudges: list[tuple[slice, Array]], share: float, repeats: int
) -> Array:
    """What `action` saves once the others have moved, of shape (nudges, repeats)."""
    if not nudges:
        return np.empty((0, repeats))
    game, joints = player.evaluator.game, np.tile(player.joint, (len(nudges[0][1]), 1))
    owners = {game.slices[p].start: own for p, own in game.sets.items()}
    for columns, moves in nudges:
        joints[:, columns] = owners[columns.start].project(joints[:, columns] + share * moves)
    pairs = np.array([player.samples(np.array([player.here, action]), repeats, j) for j in joints])
    with np.errstate(invalid="ignore"):
        return np.asarray(pairs[:, 0] - pairs[:, 1])


def _roughness(player: Deviations, direction: Array) -> tuple[float, bool]:
    """The scatter of the costs nearby about a smooth curve, and whether they are flat in places.

    It is zero unless they often bend to and fro, which one kink or one jump does not make them.
    """
    actions = player.along(direction, NEARBY * np.sin(np.linspace(-1.3, 1.3, 32)))
    places, first = np.unique(
        player.local.chart.components(actions - player.here) @ direction, return_index=True
    )
    costs = player.samples(actions[first])[:, 0]
    if places.size < 12 or not np.isfinite(costs).all():
        return 0.0, False
    residuals = costs - np.polynomial.Polynomial.fit(places, costs, 4)(places)
    same = np.diff(costs) == 0
    steps = bool((same[1:] & ~same[:-1]).sum() >= 2)
    slopes = np.diff(costs) / np.diff(places)
    bends = np.diff(slopes)
    # A straight stretch bends to and fro in its last bits.
    turns = np.count_nonzero(np.diff(np.sign(bends[np.abs(bends) > 1e-8 * np.abs(slopes).max()])))
    scatter = float(residuals.std())
    if not steps:  # one kink among slight roughness must not pass for its size
        typical = float(np.median(np.abs(np.diff(bends)) * np.diff(places)[1:-1]))
        scatter = min(scatter, 3 * typical) if turns >= 10 else 0.0
    return scatter, bool(same.any())
