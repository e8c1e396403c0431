"""`check` on an env with discrete actions, by way of its payoff table."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from banditgames.basics import Array
from banditgames.envs import FiniteGame, Game
from banditgames.envs.joint import JointGame
from banditgames.evaluating.evaluator import Evaluator
from banditgames.verifying.checking.diagnosis import Diagnosis
from banditgames.verifying.choices import split_strategy
from banditgames.verifying.finite import Tabulation

_TABLE_CALLS = 400_000  # of the table's own function, which is quick


def diagnose_by_table(
    evaluator: Evaluator, diagnose: Callable[[Evaluator], Diagnosis]
) -> Diagnosis:
    """The witnesses are mixed strategies over the allowed choices."""
    game = evaluator.game
    sides = {player: split_strategy(game, player, game.centre) for player in game.players}
    if any(floats for _, floats in sides.values()):
        raise ValueError(
            f"check needs actions that are all continuous or all discrete, and {game.name} mixes "
            "them; go by the verdict of a run"
        )
    table = Tabulation(evaluator, {player: choices for player, (choices, _) in sides.items()})
    if not table.fits:
        raise ValueError(f"{game.name} has too many actions to check; go by the verdict of a run")
    if table.profiles == 1:
        raise ValueError("no player has a choice, so there is nothing to check")
    if 2 * table.profiles > evaluator.left:
        raise ValueError(
            f"the calls are too few to tabulate {game.name}; {2 * table.profiles + 300:,} would do"
        )
    exact = table.is_exact()
    while not exact and evaluator.left >= table.profiles:
        table.play()
    if np.isinf(table.passes).any():
        raise ValueError(f"check needs finite costs, and some plays of {game.name} are not allowed")
    finite = table.game()
    errors = table.noise / np.sqrt(len(table.passes))
    known = finite if exact else _blurred(finite, errors, evaluator.rng)
    found = diagnose(
        Evaluator.for_measuring(known, int(evaluator.rng.integers(2**31)), _TABLE_CALLS)
    )
    spreads = np.hypot([own.std() for own in finite.payoffs], table.noise).tolist()
    return replace(
        found, noise=dict(zip(game.players, spreads, strict=True)), calls=evaluator.calls
    )


def _blurred(table: FiniteGame, errors: Array, rng: np.random.Generator) -> Game:
    """A table of means is a little off, which must not pass for evidence."""

    def costs(joint: Array) -> Array:
        return table.joint_costs(joint, rng) + rng.normal(0, errors, (len(joint), errors.size))

    return JointGame(table.sets, costs)
