"""Symmetric equilibria of a black box, as the equilibria of a smaller game."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from banditgames.basics import Array, spell
from banditgames.envs.joint import JointGame
from banditgames.envs.wording import COSTS
from banditgames.numerics.precision import agree, is_single_precision, mean_and_error
from banditgames.solving.plays import Plays
from banditgames.solving.starts import random_start
from banditgames.solving.tables.symmetry import ALIKE, find_roles, swapped
from banditgames.verifying.expectations import playable

_SAMPLES = 6  # plays, at which two players of a black box swap actions
_REPEATS, _NOISY = 16, 7  # of each under noise, and the standard errors that make a difference


def played_roles(plays: Plays) -> list[int]:
    """Those of a black box, as far as swapping actions at a few random plays shows."""
    game = plays.game
    joints = np.array([random_start(game, plays.rng) for _ in range(_SAMPLES)])
    for player, own in game.split(joints).items():
        own[:] = playable(game, player, own)

    def costs(rows: Array, repeats: int) -> Array:
        """Of shape (rows, players, repeats). A play that fails counts as not allowed."""
        failed = np.full((1, len(game.players)), np.inf)
        each = [plays.costs(rows, [draw] * len(rows), lambda *_: failed) for draw in range(repeats)]
        return np.stack(each, axis=-1)

    twice = costs(joints, 2)
    repeats = (
        1 if agree(twice[..., 0], twice[..., 1], ALIKE / 100) and not plays.random else _REPEATS
    )
    before = twice[..., :1] if repeats == 1 else costs(joints, repeats)

    @np.errstate(invalid="ignore")
    def difference(first: int, second: int) -> str:
        a, b = game.players[first], game.players[second]
        if game.sets[a] != game.sets[b] or game.labels.get(a) != game.labels.get(b):
            return "they choose from different sets"
        order = swapped(len(game.players), first, second)
        parts = list(game.split(joints).values())
        after = costs(np.hstack([parts[at] for at in order]), repeats)[:, order]
        gaps, errors = mean_and_error(np.where(before == after, 0, before - after))
        sizes = np.nan_to_num(np.abs(before[..., 0]), posinf=0)
        rounding = 1e-6 if is_single_precision(sizes) else ALIKE
        apart = ~(np.abs(gaps) <= rounding * np.maximum(sizes, np.median(sizes)) + _NOISY * errors)
        if not apart.any():
            return ""
        row, player = np.argwhere(apart)[0]
        sign, noun = (1, "cost") if game.wording == COSTS else (-1, "payoff")
        was, now = (sign * each[row, player].mean() for each in (before, after))
        actions = game.split(joints[row])
        at = (
            game.forms[p].spell(actions[p]) if p in game.forms else spell(actions[p])
            for p in (a, b)
        )
        return (
            f"when they play {' and '.join(at)}, the {noun} of {game.players[player]!r} is "
            f"{was:.10g}, and with the two swapped that of {game.players[order[player]]!r} "
            f"is {now:.10g}"
        )

    roles = find_roles(game.unpriced, difference)
    return roles + [max(roles) + 1] * (game.price_player is not None)


class CrowdGame(JointGame):
    """The first player of each role, and a crowd that plays for the role's other players.

    A crowd wants only to act as its first player does, so the equilibria of this game are the
    symmetric ones of the game that `plays` calls. It is no larger for more players.
    """

    def __init__(self, plays: Plays, roles: Sequence[int]) -> None:
        game, self._plays = plays.game, plays
        self._firsts = [roles.index(role) for role in range(max(roles) + 1)]
        self._copied = [role for role in range(len(self._firsts)) if roles.count(role) > 1]
        seats = self._firsts + [roles.index(r, self._firsts[r] + 1) for r in self._copied]
        names = [game.players[seat] for seat in seats]
        sets: dict[str, Any] = {name: game.forms.get(name) or game.sets[name] for name in names}
        super().__init__(sets, game.function, name=game.name)
        self.takes_rng, self.wording = plays.drew, game.wording
        crowds = dict(zip(self._copied, names[len(self._firsts) :], strict=True))
        self._pairs = [(names[role], crowds[role]) for role in self._copied]
        self._first_names = [names[role] for role in roles]
        self._actors = [
            player if player == names[role] else crowds[role]
            for player, role in zip(game.players, roles, strict=True)
        ]

    def symmetric(self, strategies: Mapping[str, Array]) -> Array:
        """The joint action in which all play as the first of their role does."""
        return np.concatenate([strategies[name].ravel() for name in self._first_names])

    def joint_costs(self, joint: Array, rng: np.random.Generator) -> Array:
        x = self.split(joint)
        draws = [int(rng.integers(2**31))] * len(joint) if self.takes_rng else None
        costs = self._plays.costs(np.hstack([x[name] for name in self._actors]), draws)
        misses = [np.square(x[first] - x[crowd]).sum(axis=1) for first, crowd in self._pairs]
        return np.column_stack([costs[:, self._firsts], *misses])
