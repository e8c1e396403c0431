"""Whole episodes of any environment, played by policies."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any, Self

import numpy as np
from pettingzoo import AECEnv
from pettingzoo.utils.wrappers import BaseWrapper, MultiEpisodeEnv

from banditgames.basics import Array
from banditgames.envs.from_env.conversion import ENV_TYPES, as_parallel, name_of
from banditgames.envs.from_env.copies import portable_maker
from banditgames.envs.from_env.outcomes import (
    checked_reset,
    checked_reward,
    checked_step,
    still_playing,
)
from banditgames.envs.from_env.policies import Actor, fixed_actor
from banditgames.envs.game import CostError
from banditgames.spaces.decoding import Decoder

Steps = Iterator[tuple[dict[str, float], bool]]  # the rewards, and whether the episode is over
_TRIAL_EPISODES = 8


class Rollouts:
    """`source` is an env, or a function that makes one.

    Every episode begins with a seeded reset, so all seeds of a run can share one env.
    """

    def __init__(self, source: Any, max_steps: int) -> None:
        is_maker = callable(source) and not isinstance(source, ENV_TYPES)
        self._maker, self._max_steps = source if is_maker else None, max_steps
        self.env = _playable(source() if is_maker else source)
        self.name = name_of(self.env)
        self.decoders = Decoder.for_players(self.env)

    def returns(
        self,
        actors: Mapping[str, Actor],
        fixed: Mapping[str, Any],
        seed: int,
        paid: Callable[[dict[str, float]], None] | None = None,
    ) -> dict[str, float]:
        """Each player's total reward in the episode that starts from `seed`.

        `paid` is told the rewards of each step.
        """
        actors = dict(actors)
        for index, (player, decoder) in enumerate(self.decoders.items()):
            if player in fixed:
                actors[player] = fixed_actor(player, decoder, fixed[player], seed, index)
        totals = dict.fromkeys(self.decoders, 0.0)
        steps = _in_turn if isinstance(self.env, AECEnv) else _at_once
        for count, (rewards, over) in enumerate(steps(self.env, actors, seed), start=1):
            if paid:
                paid(rewards)
            for player in rewards.keys() & totals.keys():
                totals[player] += rewards[player]
            if not over and count == self._max_steps:
                raise CostError(
                    f"an episode of {self.name} was still going after {count:,} steps; "
                    "give the environment a time limit, or raise max_steps"
                )
        return totals

    def driving(self, env: Any) -> Self:
        return type(self)(env, self._max_steps)

    def trial(self) -> Array:
        returns = np.full((_TRIAL_EPISODES, len(self.decoders)), np.nan)
        everyone = dict.fromkeys(self.decoders, "random")
        for seed in range(_TRIAL_EPISODES):
            with suppress(Exception):  # the run reports a failure, should it meet one
                returns[seed] = list(self.returns({}, everyone, seed).values())
        return returns

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"env": None, "_maker": portable_maker(self, self._maker)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.env = _playable(state["_maker"]())


def _playable(env: Any) -> Any:
    """An AEC env is played turn by turn, which is right even if its moves are simultaneous."""
    if isinstance(env, AECEnv) and hasattr(env, "possible_agents"):
        flagged = getattr(env, "metadata", {}).get("is_parallelizable")
        return as_parallel(env) if flagged and not _chains_episodes(env) else env
    return as_parallel(env)


def _chains_episodes(env: Any) -> bool:
    """Such an env begins its next episode only once every player has left the last."""
    while isinstance(env, BaseWrapper) and not isinstance(env, MultiEpisodeEnv):
        env = env.env
    return isinstance(env, MultiEpisodeEnv)


def _at_once(env: Any, actors: Mapping[str, Actor], seed: int) -> Steps:
    observations, infos = checked_reset(env, seed=seed)
    seen: dict[str, tuple[Any, Any]] = {}
    finished: set[str] = set()
    while not finished.issuperset(env.agents):
        # Players may leave early or join late. One that is done but still listed may be asked for
        # an action without being shown anything new.
        seen |= {p: (observations[p], infos.get(p)) for p in env.agents if p in observations}
        if blind := [player for player in env.agents if player not in seen]:
            raise CostError(f"{name_of(env)} gave player {blind[0]!r} no observation")
        actions = {player: actors[player](*seen[player]) for player in env.agents}
        observations, rewards, *ends, infos = checked_step(env, actions, sparse=True)
        finished = set(env.agents) - (set(still_playing(env, *ends)) - finished)
        yield rewards, finished.issuperset(env.agents)


def _in_turn(env: Any, actors: Mapping[str, Actor], seed: int) -> Steps:
    env.reset(seed=seed)
    playing = still_playing(env, env.terminations, env.truncations)
    chained, over = _chains_episodes(env), not playing
    while not over:
        player, rewards = env.agent_selection, {}
        if player in playing:
            env.step(actors[player](env.observe(player), env.infos.get(player)))
            rewards = {each: checked_reward(env, env.rewards, each) for each in env.rewards}
        else:
            env.step(None)
        playing = still_playing(env, env.terminations, env.truncations)
        over = not (env.agents if chained else playing)
        yield rewards, over
