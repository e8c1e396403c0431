"""Any PettingZoo environment as a parallel one."""

from typing import Any

from pettingzoo import AECEnv, ParallelEnv
from pettingzoo.utils import aec_to_parallel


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
