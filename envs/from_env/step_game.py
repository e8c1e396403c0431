"""Someone else's PettingZoo environment, seen as a game: one step is one play."""

import copy
from typing import Any, Self

import numpy as np
from gymnasium import spaces
from gymnasium.utils.env_checker import data_equivalence

from banditgames.basics import Array
from banditgames.envs.from_env.conversion import as_parallel, name_of
from banditgames.envs.game import Game
from banditgames.geometry.spaces import Domain

STATE_ADVICE = (
    "if actions should depend on observations, learn a policy with banditgames.PolicyGame(env)"
)


class StepGame(Game):
    """The env is reset whenever an episode ends, so short episodes are no obstacle."""

    wraps_env = True

    def __init__(self, env: Any) -> None:
        self._env = as_parallel(env)
        self.domains = {
            p: Domain.of_player(self.action_space(p), p) for p in self._env.possible_agents
        }
        sets = {player: domain.strategy_set for player, domain in self.domains.items()}
        super().__init__(sets, self._step, name=name_of(self._env))
        self._observations: dict[str, Any] = {}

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
        """State shows as observations that move while actions stand still."""
        held = {p: domain.action(self.sets[p].centre) for p, domain in self.domains.items()}
        self._reset(0)
        seen = [self._observations]
        self._reset(1)
        moved = not data_equivalence(seen[0], self._observations)
        seen.clear()
        while len(seen) < most_steps and len(self._env.agents) == len(self.players):
            seen.append(copy.deepcopy(self._env.step(copy.deepcopy(held))[0]))
        # The first step is left out: many repeated games show the last joint action.
        moved |= len(seen) > 2 and not data_equivalence(seen[-2], seen[-1])
        self.state_advice = STATE_ADVICE if moved else ""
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
