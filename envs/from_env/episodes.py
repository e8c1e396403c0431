"""An env's episodes, end to end, as one run of plays."""

import copy
from contextlib import suppress
from typing import Any, Self

import numpy as np

from banditgames.basics import Array
from banditgames.envs.from_env.conversion import as_parallel, name_of
from banditgames.envs.from_env.outcomes import checked_reset, checked_step, still_playing
from banditgames.envs.game import CostError
from banditgames.spaces.action_parts import ActionParts
from banditgames.spaces.domain import Domain
from banditgames.spaces.nesting import Allowed, mask_in

Play = dict[str, Array]  # a point of each player's set
_TRIAL_STEPS = 16
_MOST_UNPAID = 1000  # steps in a row, beyond any lag; a reward that is lost so often is a mistake


class Episodes:
    """Resets the env when an episode ends, and never sends it an action that a mask forbids.

    The env pays `lag` steps late, within an episode. A reward that it leaves out is lost.
    """

    def __init__(self, env: Any, lag: int = 0) -> None:
        self.env, self.lag, self.as_paid = as_parallel(env), lag, False
        self.unpaid: dict[str, int] = {}  # for how many steps
        self.name = name_of(self.env)
        spaces = {player: self.env.action_space(player) for player in self.env.possible_agents}
        self.domains = {player: Domain.of_player(space, player) for player, space in spaces.items()}
        self._parts = {
            player: domain.parts or ActionParts(spaces[player])
            for player, domain in self.domains.items()
            if domain.discrete or domain.parts
        }
        self.observations: Any = {}
        self.masks: dict[str, Any] = {}  # a mask holds until the env shows another
        self.masks_change = False
        self.steps = self._age = 0  # the current episode's plays, and its steps with those held
        self._allowed: dict[str, list[Allowed]] = {}
        self._ready = False

    def reset(self, seed: int | None = None) -> None:
        self._ready = False
        observations, infos = checked_reset(self.env, seed=seed)
        self.steps = self._age = 0
        self._see(copy.deepcopy(observations), infos, self.env.agents)

    def play(self, x: Play) -> Array:
        """The players' rewards for `x`, which is held until they have all come.

        If `as_paid`, it takes one step instead: its rewards are for the action `lag` steps before,
        and NaN for the players who are then `unpaid`.
        """
        if not self._ready:
            self.reset()
        paid: dict[str, float] = {}
        held = 0  # steps of this episode
        while len(paid) < len(self.domains):
            steps, rewards = self._age if self.as_paid else held, self._step(x)
            if steps >= self.lag:
                paid |= {p: rewards[p] for p in self.domains if p in rewards}
            self._note_unpaid(paid)
            held = min(held + 1, self._age)
            if self.as_paid:
                break
        self.steps += self._age > 0
        return np.array([paid.get(player, np.nan) for player in self.domains])

    def random_plays(self, count: int) -> list[Play]:
        """Plays that any mask leaves playable. Discrete actions repeat as late as they can."""
        rng = np.random.default_rng(0)
        points = {p: domain.strategy_set.sample(rng, count) for p, domain in self.domains.items()}
        for player, parts in self._parts.items():
            for columns in parts.columns:
                shares = points[player][:, columns]
                shares[range(count), np.resize(rng.permutation(shares.shape[1]), count)] += 1
                shares /= 2
        return [{p: own[row] for p, own in points.items()} for row in range(count)]

    def driving(self, env: Any) -> Self:
        return type(self)(env, self.lag)

    def trial(self) -> Array:
        rewards = np.full((_TRIAL_STEPS, len(self.domains)), np.nan)
        self.reset(0)
        for row, play in enumerate(self.random_plays(_TRIAL_STEPS)):
            with suppress(Exception):  # the run reports a failure, should it meet one
                rewards[row] = self.play(play)
        return rewards

    def _step(self, x: Play) -> dict[str, float]:
        actions = {p: domain.action(self._obeying(p, x[p])) for p, domain in self.domains.items()}
        self._ready = False
        observations, rewards, *ends, infos = checked_step(self.env, actions, sparse=True)
        self._age += 1
        if playing := still_playing(self.env, *ends):
            self._see(observations, infos, playing)
        else:
            self.reset()
        return dict(rewards)

    def _note_unpaid(self, paid: dict[str, float]) -> None:
        self.unpaid = {p: self.unpaid.get(p, 0) + 1 for p in self.domains if p not in paid}
        for player, steps in self.unpaid.items():
            if steps > _MOST_UNPAID + 2 * self.lag:
                hint = "; its episodes must outlast reward_lag" * bool(self.lag)
                blame = f"gave player {player!r} no reward in {steps:,} steps{hint}"
                raise CostError(f"step() of {self.name} {blame}")

    def _obeying(self, player: str, point: Array) -> Array:
        if player not in self._allowed:
            return point
        try:
            return self._parts[player].restricted(point, self._allowed[player])
        except ValueError:
            raise CostError(
                f"player {player!r} chose {self.domains[player].action(point)}, which the action "
                f"mask of {self.name} forbids; agents from make_agents obey masks"
            ) from None

    def _see(self, observations: Any, infos: Any, playing: list[str]) -> None:
        if len(playing) < len(self.domains):
            absent = next(player for player in self.domains if player not in playing)
            how = "leaves an episode" if self._age else "is missing from the start of an episode"
            raise CostError(
                f"player {absent!r} {how} of the environment {self.name} while others play, so a "
                "step is not a play of all; learn policies with banditgames.PolicyGame(env)"
            )
        self.observations, self._ready = observations, True
        for player, parts in self._parts.items():
            mask = mask_in(observations.get(player), infos.get(player))
            if mask is None:
                continue
            try:
                allowed = parts.allowed(mask)
            except ValueError as error:
                raise CostError(f"player {player!r} of {self.name}: {error}") from None
            before = self._allowed.get(player, allowed)
            self.masks_change |= not all(map(np.array_equal, before, allowed))
            self.masks[player], self._allowed[player] = mask, allowed
