"""Discrete actions: solve the table, after playing it if it is an env's."""

import numpy as np

from banditgames.envs import FiniteGame
from banditgames.solving.plays import Plays
from banditgames.solving.tables import solve_table
from banditgames.verifying.choices import split_strategy
from banditgames.verifying.oracle import Oracle
from banditgames.verifying.tabulation import Tabulation

_NOISY_PLAYS = 20_000


def solve_discrete(plays: Plays, seed: int) -> None:
    game = plays.game
    if isinstance(game, FiniteGame):
        plays.recommend(solve_table(game, seed))
        return
    sides = {player: split_strategy(game, player, game.centre) for player in game.players}
    choices = {player: own for player, (own, _) in sides.items()}
    oracle = Oracle(game, plays.left, seed, lambda joint, _: plays.costs(joint))
    table = Tabulation(oracle, choices)
    # A strategy over several choices mixes each apart, which a table's equilibrium need not.
    plain = all(len(own.factors) == 1 and own.factors[0].one_hot for own in choices.values())
    if any(floats for _, floats in sides.values()) or not plain or not table.fits:
        raise ValueError(
            "solve needs actions that are all continuous, or one Discrete choice each with a "
            f"table that fits in memory, and those of {game.name} are not; use run"
        )
    if 2 * table.profiles > plays.left:
        raise ValueError(f"the table of {game.name} needs max_plays of {2 * table.profiles:,}")
    if not table.is_exact():
        while min(plays.left, _NOISY_PLAYS - plays.made) >= table.profiles:
            table.play()
    finite, joint = table.game(), np.zeros(game.size)
    for player, shares in finite.split(solve_table(finite, seed)).items():
        factor = choices[player].factors[0]
        joint[factor.columns][list(factor.values)] = shares
    plays.recommend(joint)
