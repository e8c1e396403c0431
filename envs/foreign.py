"""Someone else's PettingZoo environment, seen as a game: one step is one play."""

import copy
from typing import Any, Self

import numpy as np
from gymnasium import spaces
from gymnasium.utils.env_checker import data_equivalence
from pettingzoo import AECEnv, ParallelEnv
from pettingzoo.utils import aec_to_parallel

from banditgames.envs.game import Game
from banditgames.geometry.checks import Array
from banditgames.geometry.spaces import Domain

STATE_ADVICE = (
    "if actions should depend on observations, learn a policy with banditgames.PolicyGame(env)"
)


def name_of(env: Any) -> str:
    return str(getattr(env, "metadata", {}).get("name", type(env).__name__))


def as_parallel(env: Any) -> Any:
    """`env` as a ParallelEnv."""
    if not isinstance(env, ParallelEnv | AECEnv):
        raise ValueError(f"expected a PettingZoo environment, not a {type(env).__name__}")
    if not hasattr(env, "possible_agents"):
        raise ValueError(f"{name_of(env)} must list its players in possible_agents")
    if isinstance(env, ParallelEnv):
        return env
    if not getattr(env, "metadata", {}).get("is_parallelizable"):
        raise ValueError(
            f"the players of {name_of(env)} move in turn, so PettingZoo cannot make it parallel"
        )
    return aec_to_parallel(env)


class ForeignGame(Game):
    """The env is reset whenever an episode ends, so short episodes are no obstacle."""

    def __init__(self, env: Any) -> None:
        self._env = as_parallel(env)
        self.domains = {
            p: Domain.of_player(self.action_space(p), p) for p in self._env.possible_agents
        }
        sets = {player: domain.strategy_set for player, domain in self.domains.items()}
        super().__init__(sets, self._step, name=name_of(self._env))
        self._observations: dict[str, Any] = {}
        self.has_state = False  # as far as `look_for_state` has seen

    def action_space(self, player: str) -> spaces.Space[Any]:
        space: spaces.Space[Any] = self._env.action_space(player)
        return space

    def for_seed(self, seed: int, *, own_copy: bool) -> Self:
        game = self
        if own_copy:
            try:
                game = copy.deepcopy(self)
            except Exception as error:
                problem = f"each seed needs its own copy of the env, and copying failed ({error})"
                raise ValueError(f"{problem}; run one seed at a time") from error
        game._reset(seed)
        return game

    def observation(self, player: str) -> Any:
        return self._observations.get(player)

    def look_for_state(self, most_steps: int) -> int:
        """Set `has_state` if observations move while actions stand still; return the steps used."""
        held = {p: domain.action(self.sets[p].centre) for p, domain in self.domains.items()}
        self._reset(0)
        seen = [self._observations]
        self._reset(1)
        self.has_state = not data_equivalence(seen[0], self._observations)
        seen.clear()
        while len(seen) < most_steps and len(self._env.agents) == len(self.players):
            seen.append(copy.deepcopy(self._env.step(copy.deepcopy(held))[0]))
        # The first step is left out: many repeated games show the last joint action.
        self.has_state |= len(seen) > 2 and not data_equivalence(seen[-2], seen[-1])
        return len(seen)

    def _reset(self, seed: int | None) -> None:
        self._observations = copy.deepcopy(self._env.reset(seed=seed)[0])

    def _step(self, x: dict[str, Array]) -> dict[str, Any]:
        if not self._observations:
            self._reset(None)
        if absent := [player for player in self.players if player not in self._env.agents]:
            raise ValueError(f"player {absent[0]!r} is out of the episode; {STATE_ADVICE}")
        actions = {player: domain.action(x[player]) for player, domain in self.domains.items()}
        self._observations, rewards, *_ = self._env.step(actions)
        costs = {
            player: -np.asarray(reward, dtype=np.float64) for player, reward in rewards.items()
        }
        if not self._env.agents:
            self._reset(None)
        return costs
