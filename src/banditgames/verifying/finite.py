"""The verdict on a finite game, exactly, from its payoffs."""

from collections.abc import Sequence

import numpy as np

from banditgames.basics import Array
from banditgames.envs import FiniteGame
from banditgames.verifying.oracle import paper_residual
from banditgames.verifying.verdict import Judgement, Verdict, equilibrium, tolerance_for, unsettled

SAMPLED_TOLERANCE = tolerance_for(1.0) / 5


def judge_finite(game: FiniteGame, path: Array, players: Sequence[str]) -> Judgement:
    """Only `players` may deviate."""
    verdict = _judge_table(game, path[-1], players)
    costs = {player: _expected_cost(game, player, path[-1]) for player in game.players}
    gaps = [sum(_regrets(game, joint, players).values()) for joint in path]
    return Judgement(verdict, gaps=np.array(gaps), costs=costs)


def _expected_cost(game: FiniteGame, player: str, joint: Array) -> float:
    index, own = game.indices[player], joint[game.slices[player]]
    cost = float(own @ game.pure_costs(player, joint))
    sizes = game.against_others(player, np.abs(np.moveaxis(game.payoffs[index], index, 0)), joint)
    return cost if abs(cost) > 1e-15 * (own @ sizes) else 0.0  # what is left of terms that cancel


def _judge_table(game: FiniteGame, joint: Array, players: Sequence[str]) -> Verdict:
    regret = dict.fromkeys(game.players, 0.0) | _regrets(game, joint, players)
    slopes = np.concatenate([game.pure_costs(p, joint) * (p in players) for p in game.players])
    spread = min((float(own.std()) for own in game.payoffs if own.std()), default=1.0)
    blur = 1.0 if game.sampled else game.noise / spread
    tolerance = tolerance_for(blur) / 5
    unrest = {player: _relative_regret(game, player, joint) for player in players}
    player = max(unrest, key=lambda each: unrest[each])
    if unrest[player] > tolerance:
        status, message = unsettled(player, regret[player], game.wording)
    else:
        status, message = equilibrium(max(regret.values()), game.wording, blurred=blur > 0)
    return Verdict(status, message, regret, paper_residual(game, joint, slopes), blurred=blur > 0)


def _regrets(game: FiniteGame, joint: Array, players: Sequence[str]) -> dict[str, float]:
    costs = {player: game.pure_costs(player, joint) for player in players}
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
