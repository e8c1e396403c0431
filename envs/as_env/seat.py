"""The Gymnasium face of one seat of a PettingZoo environment."""

from collections.abc import Callable, Mapping
from typing import Any, Protocol

import gymnasium
import numpy as np

from banditgames.basics import unknown, whole_number
from banditgames.envs.from_env.conversion import as_parallel
from banditgames.envs.from_env.outcomes import checked_reset, checked_step, still_playing
from banditgames.spaces.nesting import MASK, mask_in


class Rival(Protocol):
    def act(self, observation: Any, /) -> Any: ...

    def observe(self, reward: float, /) -> None: ...


class Seat(gymnasium.Env[Any, Any]):
    """What `player` sees of `env`, while the agents in `others` play the other seats.

    They go on learning across `reset()`. A reset with a seed must make the future repeatable, so
    it replaces them with `make_others(seed)`. `seed` serves a first reset that brings none.
    """

    def __init__(
        self,
        env: Any,
        player: str,
        make_others: Callable[[int | None], Mapping[str, Rival]],
        seed: int | None = None,
    ) -> None:
        self.parallel_env, self.player = as_parallel(env), player
        if player not in self.parallel_env.possible_agents:
            raise unknown("player", player, self.parallel_env.possible_agents)
        self.action_space = self.parallel_env.action_space(player)
        self.observation_space = self.parallel_env.observation_space(player)
        self.metadata = {"render_modes": [], **getattr(env, "metadata", {})}
        self.render_mode = getattr(env, "render_mode", None)
        self._first_seed = None if seed is None else whole_number(seed, "a seed", least=0)
        self._make_others = make_others
        self.others = make_others(self._first_seed)
        self._observations: Mapping[str, Any] = {}
        self._infos: Mapping[str, Any] = {}
        self._present: list[str] = []
        self._unplayed: dict[str, Any] = {}  # the rivals' actions that await their rewards
        self._used = self._playing = False

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        seed = self._first_seed if seed is None and not self._used else seed
        super().reset(seed=seed)
        # A first reset makes them anew too, so that copies of an unused seat face different draws.
        if seed is not None or not self._used:
            self.others, self._unplayed = self._make_others(seed), {}
        self._used, self._playing = True, False
        self._observations, self._infos = checked_reset(
            self.parallel_env, seed=seed, options=options
        )
        self._present = list(self.parallel_env.agents)
        while self.player not in self._present:
            if not self._present:
                raise RuntimeError(f"the episode ended before player {self.player!r} joined it")
            self._play({})
        self._playing = True
        return self._observation(), dict(self._infos.get(self.player, {}))

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        if not self._playing:
            raise RuntimeError("no episode is under way: call reset() before step()")
        own = self.player
        rewards, terminations, truncations = self._play({own: action})
        self._playing = own in self._present
        truncated = bool(truncations.get(own) or truncations.get("__all__"))
        terminated = bool(terminations.get(own)) or not (self._playing or truncated)
        info = dict(self._infos.get(own, {}))
        return self._observation(), rewards[own], terminated, truncated, info

    def render(self) -> Any:
        return self.parallel_env.render() if self.render_mode else None

    def close(self) -> None:
        self.parallel_env.close()

    def _play(self, own_action: Mapping[str, Any]) -> list[Any]:
        """One step of the env; returns its rewards, terminations and truncations."""
        present = [player for player in self._present if player != self.player]
        try:
            for player in present:
                if player not in self._unplayed:
                    self._unplayed[player] = self.others[player].act(self._shown_to(player))
            actions = {**own_action, **{player: self._unplayed[player] for player in present}}
            self._observations, rewards, *ends, self._infos = checked_step(
                self.parallel_env, actions
            )
            self._present = still_playing(self.parallel_env, *ends)
            for player in present:
                self.others[player].observe(rewards[player])
                del self._unplayed[player]
        finally:
            # After a refusal, a rival that cannot take its action back plays it at the next step.
            for player in list(self._unplayed):
                if withdraw := getattr(self.others[player], "withdraw", None):
                    withdraw()
                    del self._unplayed[player]
        return [rewards, *ends]

    def _shown_to(self, rival: str) -> Any:
        """Its observation; or just its mask, which may be in the info, if it reads nothing else."""
        seen = self._observations[rival]
        if getattr(self.others[rival], "reads_only_masks", False):
            return {MASK: mask_in(seen, self._infos.get(rival))}
        return seen

    def _observation(self) -> Any:
        seen = self._observations[self.player]
        # PettingZoo's classic games give an array with no axes, where Gymnasium wants an integer.
        discrete = isinstance(self.observation_space, gymnasium.spaces.Discrete)
        return np.int64(seen) if discrete else seen
