"""An environment with state, seen as a game between policies."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike

from banditgames.basics import Array, finite_array, real_number, unknown, whole_number
from banditgames.envs.from_env.conversion import as_parallel, name_of
from banditgames.envs.from_env.policies import ActionSpace, Linear, Policy, Rule
from banditgames.envs.game import Game, Rng
from banditgames.geometry import Box
from banditgames.geometry.base import MAX_SIZE

T = TypeVar("T")


class PolicyGame(Game):
    """A player's action is its policy's weights, and its cost is minus an episode's return.

    `env` is an episodic PettingZoo environment. The policy is linear with a bias, unless `policy`
    is a function `(weights, observation) -> action` and `size` its number of weights; either may be
    {player: ...}, and a player left out stays linear. An action is clipped and cast to its space,
    and on a Discrete space it may be given as one score a choice. Weights lie within ±`bound`.

    A play averages `episodes` fresh episodes or, so that costs are exact, those that start from
    `episode_seeds`. An episode of more than `max_steps` steps is an error.

    >>> from mpe2 import simple_v3
    >>> env = simple_v3.parallel_env(continuous_actions=True)
    >>> game = PolicyGame(env)
    >>> game.size
    25
    >>> observations, _ = env.reset(seed=0)
    >>> game.policies({"agent_0": np.zeros(25)})["agent_0"](observations["agent_0"])
    array([0.5, 0.5, 0.5, 0.5, 0.5], dtype=float32)
    """

    def __init__(
        self,
        env: Any,
        policy: Rule | Mapping[str, Rule] | None = None,
        *,
        size: int | Mapping[str, int] | None = None,
        bound: float = 1.0,
        episodes: int = 1,
        episode_seeds: Iterable[int] | None = None,
        max_steps: int = 10_000,
        start: Mapping[str, ArrayLike] | None = None,
    ) -> None:
        # Every episode begins with a seeded reset, so all seeds of a run can share one env.
        self._env = as_parallel(env)
        self._episodes = whole_number(episodes, "episodes")
        self._episode_seeds = _checked_seeds(episode_seeds, self._episodes)
        self._max_steps = whole_number(max_steps, "max_steps")
        bound, players = real_number(bound, "bound"), self._env.possible_agents
        rules, sizes = _by_player(policy, players, "policy"), _by_player(size, players, "size")
        self._spaces: dict[str, ActionSpace] = {p: self._env.action_space(p) for p in players}
        self._rules: dict[str, Rule] = {}
        sets = {}
        for player in players:
            try:
                self._rules[player], count = self._rule(
                    player, rules.get(player), sizes.get(player)
                )
                count = whole_number(count, "the number of weights", most=MAX_SIZE)
            except ValueError as error:
                raise ValueError(f"player {player!r}: {error}") from None
            sets[player] = Box(-bound, bound, count)
        costs = self._on_fixed_episodes if self._episode_seeds else self._on_fresh_episodes
        super().__init__(sets, costs, start=start, name=f"{name_of(self._env)} policies")
        if any(isinstance(space, spaces.Discrete) for space in self._spaces.values()):
            # The return is then a staircase in the weights, which short probes would find flat.
            self.suggested = {"adaptive-omd": {"noisy": True}}

    def policies(
        self, strategies: Mapping[str, ArrayLike], row: int | None = None
    ) -> dict[str, Policy]:
        """{player: function from an observation to an action}, for {player: weights}.

        `strategies` may be a result's, with one row a seed; if there are several, `row` picks one.
        """
        if not isinstance(strategies, Mapping):
            kind = type(strategies).__name__
            raise ValueError(f"expected {{player: weights}}, as in result.strategies, not a {kind}")
        for player in strategies.keys() - self.sets.keys():
            raise unknown("player", player, self.players)
        return self._policies({p: self._weights(p, x, row) for p, x in strategies.items()})

    def _rule(self, player: str, rule: Rule | None, size: int | None) -> tuple[Rule, int]:
        space = self._spaces[player]
        if not isinstance(space, spaces.Box | spaces.Discrete):
            raise ValueError(
                f"the action space {space} is neither a Box nor Discrete; "
                "wrap the environment so that it is one of those"
            )
        if rule is None and size is None:
            linear = Linear(self._env.observation_space(player), space)
            return linear, linear.size
        if not callable(rule) or size is None:
            raise ValueError(
                "a policy of your own needs both policy=, a function (weights, observation) -> "
                "action, and size=, its number of weights"
            )
        return rule, size

    def _weights(self, player: str, given: ArrayLike, row: int | None) -> Array:
        rows, size = (
            np.atleast_2d(finite_array(given, f"{player}'s weights")),
            self.sets[player].size,
        )
        if rows.shape[1:] != (size,):
            raise ValueError(f"player {player!r} needs {size} weights, not {np.shape(given)}")
        if row is None and len(rows) > 1:
            raise ValueError(f"these are the weights of {len(rows)} seeds; choose one with row=")
        weights: Array = rows[whole_number(row or 0, "row", least=0, most=len(rows) - 1)]
        return weights

    def _policies(self, x: Mapping[str, Array]) -> dict[str, Policy]:
        return {p: Policy(p, self._rules[p], x[p], self._spaces[p]) for p in x}

    def _on_fresh_episodes(self, x: Mapping[str, Array], rng: Rng) -> dict[str, float]:
        return self._mean_costs(x, rng.integers(2**31, size=self._episodes).tolist())

    def _on_fixed_episodes(self, x: Mapping[str, Array]) -> dict[str, float]:
        return self._mean_costs(x, self._episode_seeds)

    def _mean_costs(self, x: Mapping[str, Array], seeds: list[int]) -> dict[str, float]:
        policies = self._policies(x)
        returns = [self._returns(policies, seed) for seed in seeds]
        return {p: -sum(each[p] for each in returns) / len(seeds) for p in self.players}

    def _returns(self, policies: Mapping[str, Policy], seed: int) -> dict[str, float]:
        env, returns = self._env, dict.fromkeys(self.players, 0.0)
        observations, _ = env.reset(seed=seed)
        for _ in range(self._max_steps):
            # Only those present act: players may leave early or join late.
            actions = {player: policies[player](observations[player]) for player in env.agents}
            observations, rewards, *_ = env.step(actions)
            for player, reward in rewards.items():
                returns[player] += np.asarray(reward).item()
            if not env.agents:
                return returns
        raise ValueError(
            f"an episode was still going after {self._max_steps:,} steps; "
            "give the environment a time limit, or raise max_steps"
        )


def _by_player(given: T | Mapping[str, T] | None, players: list[str], what: str) -> Mapping[str, T]:
    if not isinstance(given, Mapping):
        return {} if given is None else dict.fromkeys(players, given)
    for player in given.keys() - set(players):
        raise unknown(f"player in the {what}:", player, players)
    return given


def _checked_seeds(seeds: Iterable[int] | None, episodes: int) -> list[int]:
    if seeds is None:
        return []
    if episodes != 1:
        raise ValueError("episodes counts fresh episodes, so leave it out with episode_seeds")
    listed = list(seeds) if isinstance(seeds, Iterable) else []
    if not listed:
        raise ValueError(f"episode_seeds must list one seed or more, as range(5), not {seeds!r}")
    return [whole_number(seed, "an episode's seed", least=0) for seed in listed]
