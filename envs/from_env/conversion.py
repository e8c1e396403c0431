"""Any environment whose players move at once, as a parallel one."""

import copy
from typing import Any

import gymnasium
import numpy as np
from gymnasium.utils.env_checker import data_equivalence
from pettingzoo import AECEnv, ParallelEnv
from pettingzoo.utils import BaseWrapper, aec_to_parallel

from banditgames.spaces.decoding import Decoder
from banditgames.spaces.nesting import mask_in

ENV_TYPES = (ParallelEnv, AECEnv, gymnasium.Env)
_TRIALS, _CYCLES = 8, 3


def name_of(env: Any) -> str:
    inner = env.unwrapped if isinstance(env, gymnasium.Env) else env
    named = getattr(getattr(inner, "spec", None), "id", type(inner).__name__)
    return str(getattr(env, "metadata", {}).get("name", named))


def as_parallel(env: Any) -> Any:
    """`env` as a ParallelEnv."""
    if isinstance(env, gymnasium.Env) and not isinstance(env, ParallelEnv | AECEnv):
        return OnePlayer(env)
    if not isinstance(env, ParallelEnv | AECEnv):
        hint = "; make one with pettingzoo.make or gymnasium.make" if isinstance(env, str) else ""
        raise ValueError(
            f"expected a PettingZoo or Gymnasium environment, not a {type(env).__name__}{hint}"
        )
    if not hasattr(env, "possible_agents"):
        raise ValueError(f"{name_of(env)} must list its players in possible_agents")
    if isinstance(env, ParallelEnv):
        return env
    if getattr(env, "metadata", {}).get("is_parallelizable"):
        return aec_to_parallel(env)
    if not _moves_at_once(env):
        raise ValueError(
            f"the players of {name_of(env)} move in turn, so learn policies with "
            "banditgames.PolicyGame(env); if in fact none sees another's move before its own, "
            'set metadata["is_parallelizable"] = True'
        )
    flagged = BaseWrapper(env)  # the user's metadata is often its whole class's, so it stays as is
    flagged.metadata = {"name": name_of(env), **getattr(env, "metadata", {})}
    flagged.metadata["is_parallelizable"] = True
    flagged.render_mode = getattr(env, "render_mode", None)
    return aec_to_parallel(flagged)


class OnePlayer(ParallelEnv):  # type: ignore[misc]
    """A Gymnasium env as a game of the one player "player"."""

    def __init__(self, env: gymnasium.Env[Any, Any]) -> None:
        self.env, self.possible_agents = env, ["player"]
        self.agents: list[str] = []
        self.metadata, self.render_mode = {**env.metadata, "name": name_of(env)}, env.render_mode

    def action_space(self, agent: str) -> gymnasium.Space[Any]:
        return self.env.action_space

    def observation_space(self, agent: str) -> gymnasium.Space[Any]:
        return self.env.observation_space

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> Any:
        self.agents = list(self.possible_agents)
        return self._each(self.env.reset(seed=seed, options=options))

    def step(self, actions: dict[str, Any]) -> Any:
        outcome = self.env.step(actions["player"])
        if any(outcome[2:4]):
            self.agents = []
        return self._each(outcome)

    def render(self) -> Any:
        return self.env.render()

    def close(self) -> None:
        self.env.close()

    def _each(self, outcome: Any) -> Any:
        """What is not a tuple is passed on, to be refused by whoever checks the outcome."""
        return tuple({"player": x} for x in outcome) if isinstance(outcome, tuple) else outcome


def _moves_at_once(env: Any) -> bool:
    """Whether all move once a cycle, and the moves so far never change what the next one sees.

    The trials share their seed and their earlier cycles, so a clock is the same in all of them.
    """
    decoders = Decoder.for_players(env)
    for cycle in range(_CYCLES):
        trials = [_views(env, decoders, [*[0] * cycle, trial]) for trial in range(_TRIALS)]
        views = [each for each in trials if each is not None]
        if len(views) < _TRIALS:
            return False
        for player in decoders:
            own = [each[player] for each in views if player in each]
            changed = any(not data_equivalence(*pair) for pair in own)
            if changed and any(not data_equivalence(own[0][1], later) for _, later in own):
                return False
    return True


def _views(env: Any, decoders: dict[str, Decoder], seeds: list[int]) -> dict[str, Any] | None:
    """What each saw as the last cycle began, and at its turn; None if a cycle was broken."""

    def view(player: str) -> Any:
        return copy.deepcopy((env.observe(player), env.infos.get(player)))

    def done(player: str) -> bool:
        return bool(env.terminations[player] or env.truncations[player])

    env.reset(seed=0)
    views: dict[str, Any] = {}
    for cycle, seed in enumerate(seeds):
        if not env.agents or any(map(done, env.agents)):
            return {}
        for index, (player, before) in enumerate([(p, view(p)) for p in env.agents]):
            if env.agent_selection != player or done(player):
                return None
            views[player] = before, view(player)
            rng, decoder = np.random.default_rng([seed, cycle, index]), decoders[player]
            env.step(decoder.sample(rng, decoder.allowed(mask_in(*views[player][1]))))
    return views
