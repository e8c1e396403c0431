"""The actions that the double oracle keeps for one player, and how it finds further ones.

Where costs jump, the best reply is a hair beyond a rival's action, and such replies would make
clusters with holes between them. So pools grow on grids that are halved where replies gain.
"""

from dataclasses import dataclass, replace

import numpy as np

from banditgames.basics import Array
from banditgames.envs import Game
from banditgames.geometry import Simplex
from banditgames.verifying.expectations import Expectation, playable
from banditgames.verifying.mixed_replies import Gaps, evolve, is_line

_IDLE = 3  # rounds for which an action that is far from a best reply stays
_TRIES = 24  # random ones in a round, off a line
_DIRECTIONS = 8  # from each action played; of more, a round tries some
_ATOM = 0.1  # a rival's probability from which its action bounds a gap, as one's own do
_OPEN_WIDTH = 16.0  # the width that an unbounded coordinate is first taken to have


@dataclass(frozen=True)
class Offer:
    """What a round found for one player, in shares of its stake."""

    actions: Array  # that could join the pool
    savings: Array  # by each, or by a reply that it would forestall
    gain: float  # the most that any reply saved
    stake: float


class Pool:
    def __init__(self, game: Game, player: str, rng: np.random.Generator) -> None:
        self._game, self.player, self._rng = game, player, rng
        self._set, self.on_line = game.sets[player], is_line(game, player)
        form = game.forms.get(player)
        self._on_grid = not (self.on_line or (form and form.parts.whole))
        width = self._set.high - self._set.low
        # The centre is a point of the first grid.
        self._step = np.where(np.isfinite(width), width, _OPEN_WIDTH) / (
            self._set.size if isinstance(self._set, Simplex) else 2
        )
        self._grain = np.where(self._step > 0, self._step, 1) / 2**40
        self.actions, self._shortfalls = np.empty((0, self._set.size)), np.empty(0)
        self._wanted: dict[bytes, int] = {}  # the last round in which each was near a best reply

    def begin(self, start: Array, count: int) -> None:
        """With `start` and about that many actions. Those on a line are alike for like sets."""
        own = self._set
        if self.on_line and own.bounded:
            points = np.linspace(own.low, own.high, count)
        elif self.on_line:
            points = own.project(np.zeros(1)) + np.array([0, 1, -1, 8, -8, 64, -64])[:, None]
        elif self._on_grid:
            points = self._beside(own.centre[None], self._step)[: count - 1]
            start = self._rounded(start)
        else:
            points = own.sample(self._rng, count - 1)
        self.actions = np.unique(self._playable(np.vstack([points, start])), axis=0)

    def offer(self, player: Expectation) -> Offer:
        self._shortfalls = (player.costs(self.actions) - player.cost) / player.stake
        if self.on_line and len(self.actions) > 1:
            atoms = self._playable(player.rivals_places(_ATOM)[:, None])
            places = np.union1d(self.actions, atoms)
            _, savings, risks = Gaps(player, places).best()
            actions = self._playable(places[1:, None] / 2 + places[:-1, None] / 2)
            offer = _offer(actions, savings, player)
            return replace(offer, savings=np.fmax(offer.savings, risks / player.stake))
        known = len(player.tried)
        evolve(player, _TRIES, self._rng)
        if not self._on_grid:
            return _offer(player.tried[known:], player.cost - player.tried_costs[known:], player)
        actions = self._beside(player.own.actions, self._step)
        return _offer(actions, player.cost - player.costs(actions), player)

    def finer(self, played: Array) -> Array:
        """The new points around these actions, were the grid halved."""
        return self._beside(played, self._step / 2) if self._on_grid else played[:0]

    def halve(self) -> None:
        self._step = self._step / 2

    def kept(self, gain: float, now: int) -> Array:
        """The actions that have lately been near a best reply; on a line also those beside one."""
        good = ~(self._shortfalls > gain)
        if self.on_line:
            good = np.convolve(good, [1, 1, 1])[1:-1] > 0
            good[[0, -1]] = True
        keys = [row.tobytes() for row in self.actions]
        for key, is_good in zip(keys, good, strict=True):
            self._wanted[key] = now if is_good else self._wanted.get(key, now)
        return np.asarray(self.actions[[now - self._wanted[key] < _IDLE for key in keys]])

    def _beside(self, actions: Array, step: Array) -> Array:
        """Their neighbours on a grid, but for those in the pool."""
        axes = np.diag(step)
        if isinstance(self._set, Simplex):
            moves = (axes[:, None] - axes)[~np.eye(len(axes), dtype=bool)]
        else:
            moves = np.vstack([axes, -axes])
        points = actions[:, None] + self._rng.permutation(moves)[:_DIRECTIONS]
        points = self._rounded(points.reshape(-1, len(axes)))
        if isinstance(self._set, Simplex):  # whose projection would leave the grid
            points = points[(points >= 0).all(axis=1)]
        known = set(map(tuple, self.actions.tolist()))
        points = np.unique(self._playable(points), axis=0)
        return np.asarray(points[[tuple(row) not in known for row in points.tolist()]])

    def _rounded(self, points: Array) -> Array:
        """So that a point of the grid has the same last bits however it was reached."""
        return np.asarray(np.rint(points / self._grain) * self._grain)

    def _playable(self, points: Array) -> Array:
        return playable(self._game, self.player, points)


def _offer(actions: Array, savings: Array, player: Expectation) -> Offer:
    savings = np.nan_to_num(savings / player.stake, nan=-np.inf)
    return Offer(
        actions, savings, float(savings.max(initial=player.saving / player.stake)), player.stake
    )
