"""Discrete actions: solve the table, after playing it if it is an env's."""

import numpy as np

from banditgames.envs import FiniteGame, Game
from banditgames.evaluating.evaluator import Evaluator
from banditgames.running.terms import Terms
from banditgames.solving.plays import NOISY_PLAYS, Plays
from banditgames.solving.tables import solve_table
from banditgames.verifying.choices import Choices, split_strategy
from banditgames.verifying.tabulation import Tabulation


def is_table(game: Game) -> bool:
    """Whether each player of an env makes one choice and no more. A strategy over several mixes
    each apart, which an equilibrium of their table need not.
    """
    sides = [split_strategy(game, player, game.centre) for player in game.players]
    plain = all(
        not floats and len(own.factors) == 1 and own.factors[0].one_hot for own, floats in sides
    )
    return plain and Tabulation(Evaluator([game], [0]), _choices(game)).fits


def _choices(game: Game) -> dict[str, Choices]:
    return {player: split_strategy(game, player, game.centre)[0] for player in game.players}


def solve_discrete(plays: Plays, seed: int, terms: Terms) -> None:
    game = plays.game
    if isinstance(game, FiniteGame):
        plays.recommend(solve_table(game, seed, symmetric=terms.symmetric))
        return
    choices = _choices(game)
    table = Tabulation(plays, choices)
    if 2 * table.profiles > plays.left:
        raise ValueError(f"the table of {game.name} needs max_plays of {2 * table.profiles:,}")
    if not table.is_exact():
        while min(plays.left, NOISY_PLAYS - plays.made) >= table.profiles:
            table.play()
    finite, joint = table.game(), np.zeros(game.size)
    for player, shares in finite.split(solve_table(finite, seed)).items():
        factor = choices[player].factors[0]
        joint[factor.columns][list(factor.values)] = shares
    plays.recommend(joint)
