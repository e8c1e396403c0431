"""One seat of a game as a Gymnasium environment, with our agents in the others."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from banditgames.agents import Frozen
from banditgames.basics import unknown
from banditgames.building.games import GameLike, hand_over, name_game
from banditgames.building.methods import DEFAULT_AGENT, is_agent, is_strategy, name_method
from banditgames.building.players import AgentLike, Players, fixed_strategy
from banditgames.building.strategies import typed_agent
from banditgames.envs import GameEnv
from banditgames.envs.as_env.seat import Seat
from banditgames.envs.from_env.conversion import ENV_TYPES, as_parallel
from banditgames.envs.from_env.step_game import StepGame
from banditgames.spaces.domain import Domain


def make_seat(
    game: GameLike,
    player: str,
    others: AgentLike = DEFAULT_AGENT,
    *,
    frozen: bool = False,
    seed: int | None = None,
    max_cycles: int | None = None,
    render_mode: str | None = None,
    dtype: DTypeLike | None = None,
    bound: float | None = None,
    **settings: Any,
) -> Seat:
    """A Gymnasium env in which you are `player`, and `others` play the rest of `game`.

    Rivals go on learning across `reset()`, while `reset(seed=...)` starts them again as they were
    given.

    Args:
        game: Anything that `run` takes. A PettingZoo environment is used as it is.
        player: Your seat.
        others: One method for all, or {player: method, ready agent or fixed strategy}. An entry
            for your own seat is ignored, so `result.agents` will do. Ready agents are copied.
        frozen: Whether rivals play what they recommend, and never learn.
        seed: Serves a first reset that brings none.
        max_cycles: As for `make_env`.
        render_mode: As for `make_env`.
        dtype: As for `make_env`.
        bound: As for `make_env`.
        **settings: The game's.

    Returns:
        The env. Its `others` holds the rivals at play.

    Examples:
        >>> seat = make_seat("rps", "a", {"b": [1, 0, 0]})
        >>> _ = seat.reset()
        >>> seat.step([0, 1, 0])[1]
        1.0
    """
    given = {"max_cycles": max_cycles, "render_mode": render_mode, "dtype": dtype, "bound": bound}
    env = _env(game, {key: value for key, value in given.items() if value is not None}, settings)
    # Our agents keep their sets and their precision, whatever the spaces are recast to.
    players = Players(GameEnv(env.game) if type(env) is GameEnv else env, masks_known=False)
    for name in [player, *(others if isinstance(others, Mapping) else ())]:
        if name not in players.spaces:
            raise unknown("player", name, players.spaces)
    if not isinstance(others, Mapping):
        others = dict.fromkeys(players.spaces, name_method(others))
    if isinstance(env, GameEnv) and env.game.price_player is not None:
        others = {env.game.price_player: DEFAULT_AGENT, **others}
    chosen = {p: None if p == player else _choice(p, others.get(p)) for p in players.spaces}
    return Seat(env, player, _Rivals(players, chosen, bool(frozen)), seed)


def _env(game: GameLike, for_env: dict[str, Any], settings: dict[str, Any]) -> Any:
    if isinstance(game, ENV_TYPES):
        env, for_env = as_parallel(game), settings | for_env
    else:
        settings, for_env = hand_over(game, settings, for_env)
        if not isinstance(made := name_game(game, settings).game, StepGame):
            return GameEnv(made, **for_env)
        env = made.env
    if for_env:
        raise ValueError(f"an environment is used as it is, so leave out {', '.join(for_env)}")
    return env


def _choice(player: str, given: Any) -> Any:
    """A `Method`, or a private copy of a ready agent or a strategy."""
    if given is None:
        raise ValueError(f"player {player!r} has no agent")
    if isinstance(given, list) and any(map(is_agent, given)):
        raise ValueError(f"player {player!r} comes with an agent for each seed; choose one of them")
    if not is_agent(given) and not is_strategy(given):
        return name_method(given)
    try:
        return copy.deepcopy(given)
    except Exception as error:
        raise ValueError(
            f"a seat needs its own copy of the agent of player {player!r}, and copying failed "
            f"({error}); pass a function that makes the agent from an action space"
        ) from error


@dataclass(frozen=True)
class _Rivals:
    """Makes a seed's rivals. It is no closure, so that a seat can be pickled."""

    players: Players
    chosen: Mapping[str, Any]  # None in the user's own seat
    frozen: bool

    def __call__(self, seed: int | None) -> dict[str, Any]:
        made = self.players.make_agents(self.chosen, seed, None)
        # Discrete spaces do not know their seats, so each frozen rival needs a seed of its own.
        seeds = np.random.SeedSequence(seed).generate_state(len(made)).tolist()
        return {
            player: self._rival(player, agent, own_seed)
            for own_seed, (player, agent) in zip(seeds, made.items(), strict=True)
            if agent is not None
        }

    def _rival(self, player: str, given: Any, seed: int) -> Any:
        if is_agent(given):
            if not self.frozen:
                return copy.deepcopy(given) if given is self.chosen[player] else given
            if not hasattr(given, "recommend"):
                raise ValueError(f"the agent of player {player!r} has no recommend() to freeze")
            given = given.recommend()
        if game := self.players.typed:
            return typed_agent(game, player, self.players.choose(player, given), None, seed)
        space = self.players.spaces[player]
        return Frozen(space, start=fixed_strategy(Domain.of(space), given, player), seed=seed)
