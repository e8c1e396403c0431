"""Giving each player of a game an agent, or the fixed strategy that the user chose for it."""

from collections.abc import Mapping
from contextlib import suppress
from numbers import Integral
from typing import Any

import numpy as np

from banditgames.agents import Agreement, Frozen, Learner, adaptive_omd
from banditgames.agents.base import AgentError
from banditgames.agents.composite import Composite
from banditgames.agents.seeding import Start, starting_point, streams
from banditgames.basics import Array, unknown, whole_number
from banditgames.building import spelling
from banditgames.building.games import name_game
from banditgames.building.methods import (
    AGENTS,
    DEFAULT_AGENT,
    Method,
    is_agent,
    is_strategy,
    name_method,
)
from banditgames.building.strategies import typed_agent
from banditgames.envs import Game, GameEnv
from banditgames.spaces.domain import Domain, player_index
from banditgames.spaces.forms import Form

# A name, `file.py:name` or a factory; or {player: one of those, a ready agent or a fixed strategy}.
AgentLike = Any
Starts = Start | Mapping[str, Start]


def make_agents(
    agent: AgentLike, env: Any, *, seed: int | None = None, start: Starts = None, **settings: Any
) -> dict[str, Any]:
    """Make one agent for each player, for use in your own loop.

    Args:
        agent: One method for all, as a name or a factory; or {player: method}.
        env: Any environment, or a game.
        seed: Fixes the agents' random streams, which differ between players.
        start: "random", "centre" or {player: action}; by default the game's stated start.
        **settings: These go to the method, on top of those that a built-in game suggests.

    Returns:
        {player: agent}.

    Examples:
        >>> make_agents("omd-mpg", "rps", seed=0, step=0.05)["a"].recommend()
        array([0.6, 0.3, 0.1])
    """
    source = env if hasattr(env, "possible_agents") else name_game(env).game
    players = Players(source, masks_known=isinstance(source, Game) and not source.wraps_env)
    return players.make_agents(players.choose_methods(agent, settings), seed, start)


class Players:
    """The players and their action spaces: all that agents may know of a game.

    Unless `masks_known`, any player with a discrete choice may turn out to have an action mask.
    """

    def __init__(self, source: Any, *, masks_known: bool = True, common_clock: bool = True) -> None:
        players = source.players if isinstance(source, Game) else source.possible_agents
        self.spaces = {player: source.action_space(player) for player in players}
        self._domains = {player: Domain.of_player(p, player) for player, p in self.spaces.items()}
        self._game = source if isinstance(source, Game) else None
        self._common_clock = common_clock
        self._masks_known = masks_known or type(source) is GameEnv
        game = source if isinstance(source, Game) else getattr(source.unwrapped, "game", None)
        # A wrapper may have changed the spaces, and then the game's advice no longer fits.
        sets = {player: domain.strategy_set for player, domain in self._domains.items()}
        self._price_player = game.price_player if isinstance(game, Game) else None
        self._stated_start: Mapping[str, Start] = {}
        self._forms: Mapping[str, Form] = {}
        self.suggested: Mapping[str, Mapping[str, Any]] = {}
        self.typed = game if isinstance(game, Game) and game.types else None
        if isinstance(game, Game) and game.sets == sets and not self.typed:
            self._stated_start, self.suggested = game.start, game.suggested
            self._forms = game.unpriced.forms

    def choose_methods(self, agent: AgentLike, settings: Mapping[str, Any]) -> dict[str, Any]:
        """For each player, a `Method` or what the user brought ready-made."""
        if not isinstance(agent, Mapping):
            return dict.fromkeys(self.spaces, name_method(agent, settings))
        if not agent:
            raise ValueError(
                "there are no agents to carry on: a stored result has none, nor has one of solve; "
                "pass its strategies as start="
            )
        if settings:
            raise ValueError("with {player: agent}, write settings into each name: omd-mpg:step=1")
        self._check_players(agent, "agents")
        for player in self.spaces.keys() - agent.keys() - {self._price_player}:
            raise ValueError(f"player {player!r} has no agent")
        chosen = {p: self.choose(p, agent[p]) for p in self.spaces if p in agent}
        if self._price_player is not None and self._price_player not in chosen:
            # Methods probe in their own ways, so the prices learn as the first learner does.
            named = (
                m for m in chosen.values() if isinstance(m, Method) and m.factory is not Frozen
            )
            chosen[self._price_player] = next(named, name_method(DEFAULT_AGENT))
        return chosen

    def choose(self, player: str, given: Any) -> Any:
        if given is None:
            raise ValueError(f"player {player!r} has no agent")
        if self.typed and is_strategy(given):
            return Method(Frozen, "fixed", "fixed", {"start": given})
        if player in self._forms and not is_agent(given):
            with suppress(ValueError):  # else it names a method, or is refused as one
                given = self._forms[player].point(given, f"{player}'s strategy")
                return Method(Frozen, "fixed", "fixed", {"start": given})
        if is_strategy(given):
            strategy = fixed_strategy(self._domains[player], given, player)
            return Method(Frozen, "fixed", "fixed", {"start": strategy})
        return given if is_agent(given) or isinstance(given, list) else name_method(given)

    def make_agents(
        self, chosen: Mapping[str, Any], seed: int | None, start: Starts
    ) -> dict[str, Any]:
        """One seed's agents. Each (seed, player) has its own random stream."""
        entropy = None if seed is None else whole_number(seed, "a seed", least=0)
        seeds = np.random.SeedSequence(entropy).generate_state(len(self.spaces)).tolist()
        if isinstance(start, Mapping):
            self._check_players(start, "start")
            worded = [(p, form) for p, form in self._forms.items() if p in start]
            start = {**start, **{p: form.point(start[p], f"{p}'s start") for p, form in worded}}
        agents, agreements = dict(chosen), self._agreements(chosen)
        for own_seed, (player, method) in zip(seeds, chosen.items(), strict=True):
            if isinstance(method, Method):
                own_start = start.get(player) if isinstance(start, Mapping) else start
                try:
                    agents[player] = self._build(
                        method, player, own_seed, own_start, agreements.get(player)
                    )
                except AgentError:
                    raise
                except ValueError as error:
                    hint = "; max_price= bounds the prices" * (player == self._price_player)
                    raise ValueError(
                        f"{method.name} for player {player!r}: {error}{hint}"
                    ) from error
        return agents

    def _agreements(self, chosen: Mapping[str, Any]) -> dict[str, Agreement]:
        """Fixed players need no turns, unless a ready agent counts on their having them."""
        fresh = all(isinstance(each, Method) for each in chosen.values())
        probing = [p for p, each in chosen.items() if not fresh or each.factory is not Frozen]
        return dict(zip(probing, Agreement.among(self.spaces[p] for p in probing), strict=True))

    def _build(
        self, method: Method, player: str, seed: int, start: Start, agreement: Agreement | None
    ) -> Any:
        if self.typed and (agent := typed_agent(self.typed, player, method, start, seed)):
            return agent
        space, settings = self.spaces[player], method.settings_given(self.suggested)
        start = settings.pop("start", start)
        if start is None or (isinstance(start, str) and player == self._price_player):
            start = self._stated_start.get(player)
        if start is not None:
            for_start, _ = streams(seed, player_index(space))
            start = starting_point(self._domains[player].strategy_set, start, for_start)
        offered: dict[str, Any] = {"start": start, "seed": seed}
        extras = {k: value for k, value in offered.items() if spelling.accepts(method.factory, k)}
        if "agreement" in spelling.parameters(method.factory):
            # Slots mean nothing without a common clock, and the default can do without them.
            unfit = method.factory is adaptive_omd and not self._common_clock
            extras["agreement"] = None if unfit else agreement
        try:
            agent = method.factory(space, **settings, **extras)
        except (ValueError, ImportError):
            raise
        except Exception as error:
            raise AgentError.caused_by(
                error, f"making {method.name} for player {player!r}"
            ) from error
        if not is_agent(agent):
            raise ValueError(f"it made a {type(agent).__name__}, which has no act and observe")
        # Our learners ignore observations. Anyone else's agent reads its own mask.
        blind = isinstance(agent, Learner) or method.factory in AGENTS.values()
        blind &= not isinstance(agent, Composite) and offered.keys() <= extras.keys()
        if blind and self._may_be_masked(player):
            shared = {key: x for key, x in extras.items() if key not in offered}
            return Composite(space, method.factory, settings | shared, start=start, seed=seed)
        return agent

    def _may_be_masked(self, player: str) -> bool:
        known = self._game.masks if self._game else {}
        return self._domains[player].discrete and (player in known or not self._masks_known)

    def _check_players(self, given: Mapping[str, Any], what: str) -> None:
        for player in given.keys() - self.spaces.keys():
            raise unknown(f"player in the {what}:", player, self.spaces)


def fixed_strategy(domain: Domain, given: Any, player: str) -> Array:
    """`given` is a strategy, as in `result.strategies`, or an action of a space with choices."""
    own, what = domain.strategy_set, f"{player}'s strategy"
    if domain.parts is None:
        is_action = domain.discrete and isinstance(given, Integral)
    else:
        entries = sum(leaf.low.size for leaf in domain.parts.leaves)
        nested = isinstance(given, Mapping | tuple)
        is_action = nested or (np.asarray(given, dtype=object).size == entries != own.size)
    if not is_action:
        return own.checked_point(given, what)
    point = domain.point(given, player)
    if domain.parts and not domain.parts.holds(given):
        raise ValueError(f"{what} {given!r:.80} lies outside {domain.parts.space}")
    return point
