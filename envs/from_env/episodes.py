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


class Episodes:
    """Resets the env when an episode ends, and never sends it an action that a mask forbids."""

    def __init__(self, env: Any) -> None:
        self.env = as_parallel(env)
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
        self.steps = 0  # of the current episode
        self._allowed: dict[str, list[Allowed]] = {}
        self._ready = False

    def reset(self, seed: int | None = None) -> None:
        self._ready = False
        observations, infos = checked_reset(self.env, seed=seed)
        self.steps = 0
        self._see(copy.deepcopy(observations), infos, self.env.agents)

    def play(self, x: Play) -> Array:
        """The players' rewards."""
        if not self._ready:
            self.reset()
        actions = {p: domain.action(self._obeying(p, x[p])) for p, domain in self.domains.items()}
        self._ready = False
        observations, rewards, *ends, infos = checked_step(self.env, actions)
        self.steps += 1
        if playing := still_playing(self.env, *ends):
            self._see(observations, infos, playing)
        else:
            self.reset()
        return np.array(list(rewards.values()))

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
        return type(self)(env)

    def trial(self) -> Array:
        rewards = np.full((_TRIAL_STEPS, len(self.domains)), np.nan)
        self.reset(0)
        for row, play in enumerate(self.random_plays(_TRIAL_STEPS)):
            with suppress(Exception):  # the run reports a failure, should it meet one
                rewards[row] = self.play(play)
        return rewards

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
            how = "leaves an episode" if self.steps else "is missing from the start of an episode"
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
