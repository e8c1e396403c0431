"""The verdict on a finite game, exactly, from its payoffs."""

import numpy as np

from banditgames.basics import Array
from banditgames.envs import FiniteGame
from banditgames.verifying.oracle import paper_residual
from banditgames.verifying.verdict import Verdict, equilibrium, tolerance_for, unsettled


def judge_table(game: FiniteGame, joint: Array) -> Verdict:
    regret = regrets(game, joint)
    slopes = np.concatenate([game.pure_costs(player, joint) for player in game.players])
    spread = min((float(own.std()) for own in game.payoffs if own.std()), default=1.0)
    blur = 1.0 if game.sampled else game.noise / spread
    tolerance = tolerance_for(blur) / 5
    unrest = {player: _relative_regret(game, player, joint) for player in game.players}
    player = max(unrest, key=lambda each: unrest[each])
    if unrest[player] > tolerance:
        status, message = unsettled(player, regret[player])
    else:
        status, message = equilibrium(max(regret.values()), blurred=blur > 0)
    return Verdict(status, message, regret, paper_residual(game, joint, slopes))


def regrets(game: FiniteGame, joint: Array) -> dict[str, float]:
    costs = {player: game.pure_costs(player, joint) for player in game.players}
    return {p: float(joint[game.slices[p]] @ (own - own.min())) for p, own in costs.items()}


def _relative_regret(game: FiniteGame, player: str, joint: Array) -> float:
    """The mean shortfall of the player's strategies, each as a share of what could separate it from
    the best one. Payoffs that are not in play, however large, then excuse nothing.
    """
    costs = game.pure_costs(player, joint)
    own = np.moveaxis(game.payoffs[game.indices[player]], game.indices[player], 0)
    apart = np.abs(own - own[costs.argmin()])
    # Strategies that tie against all that is in play are weighed by their closest other call.
    closest = np.where(apart > 0, apart, np.inf).reshape(len(own), -1).min(axis=1)
    last_bits = 1e-14 * game.against_others(player, np.abs(own), joint)
    shortfall = np.maximum(costs - costs.min() - last_bits, 0)
    scale = np.maximum(game.against_others(player, apart, joint), closest)
    return float(joint[game.slices[player]] @ (shortfall / scale))
