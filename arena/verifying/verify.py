"""`verify`: the verdict on a candidate from any source."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from banditgames.basics import Array, unknown, whole_number
from banditgames.envs import Game
from banditgames.envs.from_env.state import SURVEY_STEPS
from banditgames.naming.games import GameLike, name_game
from banditgames.verifying.judge import default_budget, judge
from banditgames.verifying.oracle import Oracle, OutOfCalls
from banditgames.verifying.shared import fitting_prices
from banditgames.verifying.verdict import Verdict, too_few, unmeasured

_CALLS = 20_000  # which only noisy costs use up


def verify(
    game: GameLike,
    strategies: Mapping[str, ArrayLike],
    *,
    prices: ArrayLike | None = None,
    seed: int = 0,
    max_calls: int | None = None,
) -> Verdict:
    """Say whether `strategies`, {player: action or mixed strategy}, are an equilibrium of `game`.

    It is the verdict that `run` and `solve` give. Under shared constraints it looks for the
    `prices` that fit best, unless they are given.

    >>> verify("tullock:players=2", {"player_1": 2.5, "player_2": 2.5}).status
    'equilibrium'
    """
    seed = whole_number(seed, "seed", least=0)
    made = name_game(game).game.for_seed(seed, own_copy=False)
    most = default_budget(made, _CALLS) if max_calls is None else max_calls
    oracle = Oracle(made, whole_number(most, "max_calls"), seed)
    joint = _joint(made.unpriced, strategies)
    oracle.calls += made.look_for_state(min(SURVEY_STEPS, most // 3))
    if made.price_player is None:
        if prices is not None:
            raise ValueError("prices belong to shared constraints, and this game has none")
    elif prices is not None:
        joint = np.append(joint, made.sets[made.price_player].checked_point(prices, "prices"))
    else:
        try:
            joint = np.append(joint, fitting_prices(oracle, joint))
        except OutOfCalls:
            return unmeasured(made.unpriced, too_few(default_budget(made, 0)))
    verdict = judge(made, joint[None], seed, int(oracle.left)).verdict
    return replace(verdict, calls=verdict.calls + oracle.calls)


def _joint(game: Game, strategies: Mapping[str, ArrayLike]) -> Array:
    if not isinstance(strategies, Mapping):
        raise ValueError(f"strategies must be a dict {{player: action}}, not {strategies!r:.60}")
    for player in strategies.keys() - game.sets.keys():
        raise unknown("player", player, game.players)
    for player in game.sets.keys() - strategies.keys():
        raise ValueError(f"player {player!r} has no strategy")
    return game.join(
        {p: own.checked_point(strategies[p], f"{p}'s strategy") for p, own in game.sets.items()}
    )
