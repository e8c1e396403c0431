"""Replies to mixtures, where one try costs a call for each profile of the others.

Against many actions a cost that jumps becomes a saw, on which a search for dips is lost. But each
tooth comes from a few of the others' profiles, and against those alone it is cheap to find.
"""

import numpy as np

from banditgames.basics import Array
from banditgames.envs import Game
from banditgames.geometry import Box
from banditgames.verifying.expectations import Expectation, Indices

_HAIR = 1e-6  # of a gap: how far beside a jump a reply stands
_TRISECTIONS = 5  # they locate a jump to within 1/243 of its gap
_ROUGH = 0.02  # of a gap's largest surprise; against profiles with less, costs are interpolated


def is_line(game: Game, player: str) -> bool:
    """Whether the player's action is one quantity."""
    return isinstance(game.sets[player], Box) and game.sets[player].size == 1


class Gaps:
    """The stretches between sorted places on a line, and the best reply within each."""

    def __init__(self, player: Expectation, places: Array) -> None:
        self._player, self._places, self._widths = player, places, np.diff(places)
        form = player.game.forms.get(player.player)
        self._whole = form is not None and form.parts.whole
        table = player.table(places[:, None])
        finite = table[np.isfinite(table)]
        # What is not allowed becomes a jump like any other.
        self._ceiling = finite.max() + 10 * (np.ptp(finite) or 1) if finite.size else 0.0
        self._table = np.minimum(table, self._ceiling)
        self._rises = np.diff(self._table, axis=0)
        # The gentler of the slopes on either side holds no jump, if either is free of one.
        slopes = self._rises / self._widths[:, None]
        beyond = np.clip([3, len(slopes) - 4], 0, len(slopes) - 1)  # for the end gaps, past any tie
        sides = np.vstack([slopes[beyond[0]], slopes, slopes[beyond[1]]]) * (len(slopes) > 2)
        trend = np.where(np.abs(sides[:-2]) < np.abs(sides[2:]), sides[:-2], sides[2:])
        self._drifts = np.abs(trend @ player.weights) * self._widths
        self._surprises = np.abs(slopes - trend) * self._widths[:, None] * player.weights

    def best(self) -> tuple[Array, Array, Array]:
        """For each gap an action, about what it saves, and what one beside a jump there could
        save, had the others' weights fallen out differently.
        """
        means, cost = self._table @ self._player.weights, self._player.cost
        hopes = np.minimum(means[:-1], means[1:]) - self._surprises.sum(axis=1)
        hopes[[0, -1]] = -np.inf  # with one side to go by, a jump may hide in the trend
        gaps = np.flatnonzero(
            (hopes < cost + _HAIR * self._player.stake) & (self._widths > self._whole)
        )
        jumps = self._jumps(gaps)
        # A parabola through the ends and the middle finds the dip of a smooth cost.
        smooth = gaps[np.isnan(jumps).all(axis=1)]
        shares, least = np.full(len(hopes), 0.5), np.full(len(hopes), np.inf)
        least[smooth] = self._estimates(smooth, shares[smooth])
        bend, tilt = 2 * (means[:-1] + means[1:] - 2 * least), np.diff(means)
        dips = (np.abs(tilt) < bend) & (self._widths > 2 * self._whole)
        shares[dips] -= tilt[dips] / bend[dips] / 2
        least[dips] -= tilt[dips] ** 2 / bend[dips] / 4
        for beside in jumps.T:
            some, share = gaps[~np.isnan(beside)], beside[~np.isnan(beside)]
            found = self._estimates(some, share)
            better = found < least[some]
            shares[some[better]], least[some[better]] = share[better], found[better]
        risks = np.zeros(len(hopes))
        risks[gaps] = np.where(np.isin(gaps, smooth), 0, self._drifts[gaps])
        return self._at(np.arange(len(hopes)), shares), cost - least, risks

    def _jumps(self, gaps: Indices) -> Array:
        """Shares of each gap, or NaN: beside a jump at either end, and on both sides of one within.

        They are looked for against the one profile whose cost there is the largest surprise.
        A tie makes jumps in both of the gaps that meet there.
        """
        rivals = self._surprises[gaps].argmax(axis=1)
        brackets = np.tile([_HAIR, 1 - _HAIR], (len(gaps), 1))
        levels = np.column_stack([self._costs(gaps, share, rivals) for share in brackets.T])
        ends = np.column_stack([self._table[gaps, rivals], self._table[gaps + 1, rivals]])
        sizes = self._surprises[gaps, rivals] / self._player.weights[rivals]
        sizes = np.maximum(sizes, _ROUGH * self._player.stake)  # a jump can just undo a slope
        tied = (np.abs(levels - ends) > _ROUGH * sizes[:, None]).any(axis=1, keepdims=True)
        tied |= np.isin(gaps[:, None] + [-1, 1], gaps[tied[:, 0]]).any(axis=1, keepdims=True)
        at_ends, live = np.where(tied, brackets, np.nan), np.arange(len(gaps))
        for _ in range(_TRISECTIONS):
            shares = np.linspace(brackets[live, 0], brackets[live, 1], 4, axis=1)
            inner = [self._costs(gaps[live], shares[:, at], rivals[live]) for at in (1, 2)]
            costs = np.column_stack([levels[live, 0], *inner, levels[live, 1]])
            # Along a curve the three rises differ evenly, and at a jump one stands out.
            odd = np.abs(np.diff(costs) - np.median(np.diff(costs), axis=1, keepdims=True))
            abrupt = odd.max(axis=1) > 0.75 * odd.sum(axis=1) + _ROUGH * sizes[live]
            kept = np.flatnonzero(abrupt)[:, None], odd[abrupt].argmax(axis=1)[:, None] + [0, 1]
            live = live[abrupt]
            brackets[live], levels[live] = shares[kept], costs[kept]
        return np.hstack([at_ends, np.where(np.diff(brackets) < 0.2, brackets, np.nan)])

    def _estimates(self, gaps: Indices, shares: Array) -> Array:
        """Expected costs, which are interpolated against the profiles that hold no surprise."""
        along = (self._at(gaps, shares) - self._places[gaps]) / self._widths[gaps]
        costs = self._table[gaps] + along[:, None] * self._rises[gaps]
        surprises = self._surprises[gaps]
        rows, rivals = np.nonzero(surprises >= _ROUGH * surprises.max(axis=1, keepdims=True))
        costs[rows, rivals] = self._costs(gaps[rows], shares[rows], rivals)
        return np.asarray(costs @ self._player.weights)

    def _costs(self, gaps: Indices, shares: Array, rivals: Indices) -> Array:
        costs = self._player.against(self._at(gaps, shares)[:, None], rivals)
        return np.asarray(np.minimum(costs, self._ceiling))

    def _at(self, gaps: Indices, shares: Array) -> Array:
        """Among whole numbers, a hair away is the next one."""
        low, high = self._places[gaps], self._places[gaps + 1]
        at = low + shares * (high - low)
        return np.asarray(np.clip(np.rint(at), low + 1, high - 1) if self._whole else at)


def evolve(player: Expectation, tries: int, rng: np.random.Generator) -> None:
    """Try moves of all lengths away from the player's actions, and then from the best so far."""
    own, generations = player.game.sets[player.player], np.array_split(np.arange(tries), 4)
    for count in map(len, generations if tries >= 4 else ()):
        costs = player.tried_costs
        fittest = np.argsort(costs, kind="stable")[: max(len(costs) // 8, 1)]
        gaining = player.saving > 1e-3 * player.stake
        parents = rng.choice(player.tried[fittest] if gaining else player.own.actions, count)
        mates = rng.choice(np.vstack([player.own.actions, own.sample(rng, 2)]), (2, count))
        # Jumps are crossed by a hair, and dips are reached by a stride.
        lengths = 10 ** np.where(rng.random(count) < 0.3, -4, rng.uniform(-2, 0, count))
        moves = lengths[:, None] * (
            mates[0] - np.where(len(player.own.shares) > 2, mates[1], parents)
        )
        player.costs(player.playable(parents + moves))
