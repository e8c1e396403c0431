"""What each player can expect to pay at a joint strategy."""

from contextlib import suppress

import numpy as np

from banditgames.basics import Array
from banditgames.verifying.choices import Choices, has_choices, split_strategy, together
from banditgames.verifying.oracle import Oracle, OutOfCalls

_REPEATS = 4  # before costs that have not varied count as exact
_MOST = 1_000  # calls for a mean


def expected_costs(oracle: Oracle, joint: Array) -> dict[str, float] | None:
    """Exact if the costs repeat and the calls left cover every choice played, and else a mean."""
    with suppress(OutOfCalls, ValueError):  # a failure here takes nothing from the verdict
        if oracle.left >= 1 and not oracle.game.state_advice:
            return dict(zip(oracle.game.players, _mean(oracle, joint).tolist(), strict=True))
    return None


def _mean(oracle: Oracle, joint: Array) -> Array:
    game, calls = oracle.game, int(min(oracle.left, _MOST))
    choices = Choices([])
    if has_choices(game):
        choices = together([split_strategy(game, player, joint)[0] for player in game.players])
    pick = np.repeat(choices.draw(oracle.rng, 1), min(_REPEATS, calls), axis=0)
    repeated = oracle.costs(choices.write(joint, pick))
    calls -= len(repeated)
    exact = not oracle.for_costs.drawn and np.allclose(repeated, repeated[0], rtol=1e-12, atol=0)
    if choices.count_played == 1 and (exact or not calls):
        return np.asarray(repeated[0] if exact else repeated.mean(axis=0))
    if not calls:
        raise OutOfCalls
    if exact and choices.count_played <= calls:
        picks = choices.played()
        return choices.shares(picks) @ oracle.costs(choices.write(joint, picks))
    picks = choices.draw(oracle.rng, calls)
    return np.asarray(oracle.costs(choices.write(joint, picks)).mean(axis=0))
