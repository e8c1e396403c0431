"""An environment with state, seen as a game between policies."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from banditgames.basics import Array, finite_array, real_number, unknown, whole_number
from banditgames.envs.from_env.policies import Linear, Policy, Rule
from banditgames.envs.from_env.rollouts import Rollouts
from banditgames.envs.game import CostError, Costs, Game, Rng
from banditgames.geometry import Box
from banditgames.geometry.base import MAX_SIZE

T = TypeVar("T")
Weights = Mapping[str, Array]
Fixed = Mapping[str, Any] | None
_MOST_IN_TURNS = 100  # weights; taking turns costs a play for each, at every step


class PolicyGame(Game):
    """A player's action is its policy's weights, and its cost is minus an episode's return.

    A policy returns an action, nested like its space, or one flat array: a number for each entry of
    a Box, a score for each value of a choice, and for MultiBinary a number that means 1 above a
    half. The action is clipped and cast to its space. Where the action mask forbids it, the nearest
    allowed one is played.

    Players may leave early or join late. An episode ends when every listed player has been
    terminated or truncated.

    With exact returns, continuous actions and at most 100 weights in all, `adaptive-omd` takes
    turns as in any game. Otherwise it runs an evolution strategy: 16 perturbed plays share their
    episodes' seeds, each player then takes one step, and the mean weights over the last half of the
    plays are recommended. So the env should obey `reset(seed=...)`. Under noise the answer leans
    toward zero, less so as the steps shrink.

    Args:
        env: An episodic PettingZoo env, parallel or AEC; a Gymnasium env, whose one player is
            "player"; or a function that makes one, which `jobs=` needs if the env cannot be copied.
        policy: A function `(weights, observation) -> action`, or {player: function}. By default,
            and for a player left out, it is linear with a bias.
        size: That function's number of weights, or {player: number}.
        bound: Weights lie within ± this. Probes and steps are in proportion to it.
        episodes: How many fresh episodes a play averages. Their seeds follow from the run's.
        episode_seeds: Fixed episodes in their place. Costs are then exact, but policies can
            overfit.
        max_steps: A longer episode is an error. Where players move in turn, each move is a step.
        start: {player: weights}; by default zeros.
        fixed: {player: "random", a function of the observation, a learned policy or an action}.
            Those players are then part of the environment, and the game is among the rest.

    Examples:
        >>> from mpe2 import simple_v3
        >>> env = simple_v3.parallel_env(continuous_actions=True)
        >>> game = PolicyGame(env)
        >>> game.size
        25
        >>> observations, _ = env.reset(seed=0)
        >>> game.policies({"agent_0": np.zeros(25)})["agent_0"](observations["agent_0"])
        array([0.5, 0.5, 0.5, 0.5, 0.5], dtype=float32)
    """

    costly = True
    plays_per_draw = 16  # plays that share their episodes can be compared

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
        fixed: Fixed = None,
    ) -> None:
        self._rollouts = Rollouts(env, whole_number(max_steps, "max_steps"))
        self._episodes = whole_number(episodes, "episodes")
        self._episode_seeds = _checked_seeds(episode_seeds, self._episodes)
        fixed = _checked_fixed({} if fixed is None else fixed, self._rollouts)
        players = [player for player in self._rollouts.decoders if player not in fixed]
        bound = real_number(bound, "bound")
        for player in fixed.keys() & (policy if isinstance(policy, Mapping) else ()):
            raise ValueError(f"player {player!r} is fixed, so it has no policy to learn")
        rules, sizes = _by_player(policy, players, "policy"), _by_player(size, players, "size")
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
        costs: Costs = self._on_listed_episodes if self._episode_seeds else self._on_fresh_episodes
        # A folder of results knows a game by its cost function, so the rivals must show in that.
        costs = partial(costs, fixed=fixed) if fixed else costs
        super().__init__(sets, costs, start=start, name=f"{self._rollouts.name} policies")
        own = any(not isinstance(rule, Linear) for rule in self._rules.values())
        kind = "policies of the given form" if own else "linear policies"
        self.reply_class = f"{kind} with weights within ±{bound:g}"
        settings = {"plays_per_draw": self.plays_per_draw}
        # With whole-number actions the return is a staircase, which short probes would find flat.
        self._stairs = any(x.whole for p in players for x in self._rollouts.decoders[p].leaves)
        if self._stairs or self.size > _MOST_IN_TURNS:
            settings["noisy"] = True
        self.suggested = {"adaptive-omd": settings}

    def policies(
        self, strategies: Mapping[str, ArrayLike], row: int | None = None
    ) -> dict[str, Policy]:
        """The policies that these weights stand for.

        Args:
            strategies: {player: weights}, or a result's `strategies`, with one row a seed.
            row: Which seed's, if there are several.

        Returns:
            {player: function from an observation to an action}. It needs the info as a second
            argument only if the action mask is there.
        """
        if not isinstance(strategies, Mapping):
            kind = type(strategies).__name__
            raise ValueError(f"expected {{player: weights}}, as in result.strategies, not a {kind}")
        for player in strategies.keys() - self.sets.keys():
            raise unknown("player", player, self.players)
        return self._policies({p: self._weights(p, x, row) for p, x in strategies.items()})

    def search_doubt(self, *, flat: bool) -> str:
        if self._stairs:
            return "a discrete action may change only when several weights move together"
        return "the return is flat all around, as under sparse rewards" if flat else ""

    def fault(self, blame: str, joint: Array, player: str | None = None) -> CostError:
        error = super().fault(blame, joint, player)
        # The user wrote no cost function, and hundreds of weights would bury the cause.
        error.args = (f"an episode of {self._rollouts.name} {blame}",)
        return error

    def _rule(self, player: str, rule: Rule | None, size: int | None) -> tuple[Rule, int]:
        if rule is None and size is None:
            env = self._rollouts.env
            linear = Linear(env.observation_space(player), env.action_space(player))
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

    def _policies(self, x: Weights) -> dict[str, Policy]:
        return {p: Policy(p, self._rules[p], x[p], self._rollouts.decoders[p]) for p in x}

    def _on_fresh_episodes(self, x: Weights, rng: Rng, fixed: Fixed = None) -> dict[str, float]:
        return self._mean_costs(x, fixed, rng.integers(2**31, size=self._episodes).tolist())

    def _on_listed_episodes(self, x: Weights, fixed: Fixed = None) -> dict[str, float]:
        return self._mean_costs(x, fixed, self._episode_seeds)

    def _mean_costs(self, x: Weights, fixed: Fixed, seeds: list[int]) -> dict[str, float]:
        policies = self._policies(x)
        returns = [self._rollouts.returns(policies, fixed or {}, seed) for seed in seeds]
        return {p: -sum(each[p] for each in returns) / len(seeds) for p in self.players}


def _by_player(given: T | Mapping[str, T] | None, players: list[str], what: str) -> Mapping[str, T]:
    if not isinstance(given, Mapping):
        return {} if given is None else dict.fromkeys(players, given)
    for player in given.keys() - set(players):
        raise unknown(f"player in the {what}:", player, players)
    return given


def _checked_fixed(fixed: Mapping[str, Any], rollouts: Rollouts) -> dict[str, Any]:
    if not isinstance(fixed, Mapping):
        raise ValueError(f'fixed must be a dict such as {{player: "random"}}, not {fixed!r:.60}')
    for player, given in _by_player(fixed, list(rollouts.decoders), "fixed policies").items():
        if isinstance(given, str):
            if given != "random":
                raise unknown("fixed policy", given, ["random"])
        elif not callable(given):
            try:
                rollouts.decoders[player].action(given, ())
            except ValueError as error:
                raise ValueError(f"the fixed action of player {player!r} is {error}") from None
    if len(fixed) == len(rollouts.decoders):
        raise ValueError(
            "every player is fixed, so nobody is left to learn; to judge trained policies, "
            "use banditgames.exploitability(env, policies)"
        )
    return dict(fixed)


def _checked_seeds(seeds: Iterable[int] | None, episodes: int) -> list[int]:
    if seeds is None:
        return []
    if episodes != 1:
        raise ValueError("episodes counts fresh episodes, so leave it out with episode_seeds")
    listed = list(seeds) if isinstance(seeds, Iterable) else []
    if not listed:
        raise ValueError(f"episode_seeds must list one seed or more, as range(5), not {seeds!r}")
    return [whole_number(seed, "an episode's seed", least=0) for seed in listed]
