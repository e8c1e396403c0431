"""What an env's `reset` and `step` return, checked so that a mistake is called by its name."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from banditgames.envs.from_env.conversion import name_of
from banditgames.envs.game import CostError


def checked_reset(env: Any, **arguments: Any) -> tuple[Any, Any]:
    """The observations and the infos."""
    try:
        outcome = env.reset(**arguments)
    except TypeError as error:
        if "unexpected keyword" not in str(error):
            raise
        raise CostError(
            f"reset() of {name_of(env)} must take seed=None and options=None ({error})"
        ) from error
    if not _is_dicts(outcome, 2):
        raise CostError(
            f"reset() of {name_of(env)} must return (observations, infos), not {_kind(outcome)}; "
            "an old env that returns only observations needs the infos added"
        )
    if not hasattr(env, "agents"):
        raise CostError(f"reset() of {name_of(env)} must list the players present in self.agents")
    return outcome[0], outcome[1] or {}


def checked_step(env: Any, actions: Mapping[str, Any], *, sparse: bool = False) -> tuple[Any, ...]:
    """The five values of a step. Each player that acted has one float for its reward.

    With `sparse`, the rewards are those that the env gave, to whoever it gave them.
    """
    outcome = env.step(dict(actions))
    if not _is_dicts(outcome, 5):
        raise CostError(
            f"step() of {name_of(env)} must return (observations, rewards, terminations, "
            f"truncations, infos), not {_kind(outcome)}; an old env needs its dones split in two"
        )
    paid = outcome[1] if sparse else actions
    rewards = {player: checked_reward(env, outcome[1], player) for player in paid}
    return outcome[0], rewards, outcome[2], outcome[3], outcome[4] or {}


def still_playing(env: Any, terminations: Any, truncations: Any) -> list[str]:
    """Some envs go on listing the players that they have flagged as done."""
    if terminations.get("__all__") or truncations.get("__all__"):
        return []
    return [p for p in env.agents if not (terminations.get(p) or truncations.get(p))]


def _kind(outcome: Any) -> str:
    if isinstance(outcome, tuple):
        return f"({', '.join(type(each).__name__ for each in outcome)})"
    return f"one {type(outcome).__name__}"


def _is_dicts(outcome: Any, count: int) -> bool:
    if not isinstance(outcome, tuple | list) or len(outcome) != count:
        return False
    return all(isinstance(each, Mapping) for each in outcome[:-1])


def checked_reward(env: Any, rewards: Mapping[str, Any], player: str) -> float:
    if player not in rewards:
        raise CostError(f"step() of {name_of(env)} gave player {player!r} no reward")
    if isinstance(reward := rewards[player], float | int):
        return float(reward)
    array = np.asarray(reward)
    if array.dtype.kind not in "fiub":
        problem = f"the reward {reward!r:.60}, which is not a number"
    elif array.size != 1:
        problem = (
            f"a vector reward of shape {array.shape}; wrap the env to weigh it into one number or, "
            "if each entry is another player's, as a PettingZoo ParallelEnv"
        )
    else:
        return float(array.item())
    raise CostError(f"step() of {name_of(env)} gave player {player!r} {problem}")
