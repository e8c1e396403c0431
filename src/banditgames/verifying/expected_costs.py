"""What each player can expect to pay at a joint strategy."""

from contextlib import suppress

import numpy as np

from banditgames.basics import Array
from banditgames.evaluating.evaluator import Evaluator, OutOfCalls
from banditgames.verifying.choices import Choices, has_choices, split_strategy, together

_REPEATS = 4  # before costs that have not varied count as exact
_MOST = 1_000  # calls for a mean


def expected_costs(evaluator: Evaluator, joint: Array) -> dict[str, float] | None:
    """Exact if the costs repeat and the calls left cover every choice played, and else a mean."""
    with suppress(OutOfCalls, ValueError):  # a failure here takes nothing from the verdict
        if evaluator.left >= 1 and not evaluator.game.state_advice:
            return dict(zip(evaluator.game.players, _mean(evaluator, joint).tolist(), strict=True))
    return None


def _mean(evaluator: Evaluator, joint: Array) -> Array:
    game, calls = evaluator.game, int(min(evaluator.left, _MOST))
    choices = Choices([])
    if has_choices(game):
        choices = together([split_strategy(game, player, joint)[0] for player in game.players])
    pick = np.repeat(choices.draw(evaluator.rng, 1), min(_REPEATS, calls), axis=0)
    repeated = evaluator.costs(choices.write(joint, pick))
    calls -= len(repeated)
    exact = not evaluator.drew and np.allclose(repeated, repeated[0], rtol=1e-12, atol=0)
    if choices.count_played == 1 and (exact or not calls):
        return np.asarray(repeated[0] if exact else repeated.mean(axis=0))
    if not calls:
        raise OutOfCalls
    if exact and choices.count_played <= calls:
        picks = choices.played()
        return choices.shares(picks) @ evaluator.costs(choices.write(joint, picks))
    picks = choices.draw(evaluator.rng, calls)
    return np.asarray(evaluator.costs(choices.write(joint, picks)).mean(axis=0))
