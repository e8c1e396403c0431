"""`verify`: the verdict on a candidate from any source."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from banditgames.basics import Array, unknown, whole_number
from banditgames.building.games import GameLike, name_game
from banditgames.envs import Game
from banditgames.envs.from_env.state import SURVEY_STEPS
from banditgames.envs.prices import PricedGame
from banditgames.verifying.judge import default_budget, judge
from banditgames.verifying.oracle import Oracle, OutOfCalls
from banditgames.verifying.prices import fitting_prices
from banditgames.verifying.verdict import Verdict, too_few, unmeasured

_CALLS = 20_000  # which only noisy costs use up


def verify(
    game: GameLike,
    strategies: Mapping[str, ArrayLike],
    *,
    seed: int = 0,
    max_calls: int | None = None,
) -> Verdict:
    """Say whether `strategies`, {player: action or mixed strategy}, are an equilibrium of `game`.

    It is the verdict that `run` and `solve` give. Under shared constraints, all players must be
    content at the same prices, which it finds by itself.

    >>> verify("tullock:players=2", {"player_1": 2.5, "player_2": 2.5}).status
    'equilibrium'
    """
    seed = whole_number(seed, "seed", least=0)
    made = name_game(game).game.for_seed(seed, own_copy=False)
    most = default_budget(made, _CALLS) if max_calls is None else max_calls
    oracle = Oracle(made, whole_number(most, "max_calls"), seed)
    joint = _joint(made.unpriced, strategies)
    oracle.calls += made.look_for_state(min(SURVEY_STEPS, most // 3))
    if isinstance(made, PricedGame):
        try:
            joint = np.append(joint, fitting_prices(oracle, joint, made.unpriced.players))
        except OutOfCalls:
            return unmeasured(made, too_few(default_budget(made, 0)))
    verdict = judge(made, joint[None], seed, int(oracle.left)).verdict
    return replace(verdict, calls=verdict.calls + oracle.calls)


def _joint(game: Game, strategies: Mapping[str, ArrayLike]) -> Array:
    if not isinstance(strategies, Mapping):
        raise ValueError(f"strategies must be a dict {{player: action}}, not {strategies!r:.60}")
    for player in strategies.keys() - game.sets.keys():
        raise unknown("player", player, game.players)
    for player in game.sets.keys() - strategies.keys():
        raise ValueError(f"player {player!r} has no strategy")
    return game.join({p: game.point(p, strategies[p], f"{p}'s strategy") for p in game.players})
