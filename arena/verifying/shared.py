"""The verdict under shared constraints: they must hold, and only those that bind have a price."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from banditgames.basics import Array
from banditgames.envs.prices import PricedGame
from banditgames.verifying import verdict
from banditgames.verifying.continuous import judge_continuous
from banditgames.verifying.deviations import Deviations
from banditgames.verifying.feasibility import gradients, least_violation, sensitivity
from banditgames.verifying.oracle import Oracle
from banditgames.verifying.tolerance import EXACT, NOISY
from banditgames.verifying.verdict import Judgement


def judge_shared(oracle: Oracle, path: Array, players: Sequence[str]) -> Judgement:
    """A reply that is best at such prices is also best among those that the constraints allow."""
    game = oracle.game
    assert isinstance(game, PricedGame)
    size, players = game.unpriced.size, [p for p in players if p != game.price_player]
    actions = path[-1, :size]
    values, scales = game.constraints(actions[None])[0], sensitivity(game, actions)
    oracle.costs(path[-1:])
    allowed = (NOISY if game.noise or oracle.for_costs.drawn else EXACT) * scales
    path = path.copy()
    path[-1, size:] *= values >= -allowed
    judgement = judge_continuous(oracle, path, players)
    found, violation = judgement.verdict, max(float(values.max()), 0.0)
    if (values > allowed).any():
        worst = int(np.argmax((values - allowed) / np.maximum(scales, 1e-300)))
        least = least_violation(game, actions, players)
        capped = path[-1, size + worst] >= 0.999 * game.high[size + worst]
        ruling = verdict.broken(worst, float(values[worst]), capped=bool(capped))
        status, message = ruling if least is None else verdict.infeasible(least)
        judgement = replace(judgement, replies={})
    else:
        status, message = found.status, found.message
        message += verdict.constraints_met(violation, passed=status == "equilibrium")
    regret = {player: found.regret[player] for player in game.unpriced.players}
    found = replace(found, status=status, message=message, regret=regret, violation=violation)
    return replace(judgement, verdict=found, prices=path[-1, size:])


def fitting_prices(oracle: Oracle, actions: Array) -> Array:
    """The prices of the binding constraints at which `actions` come nearest to being stationary."""
    from scipy.optimize import least_squares  # slow to import

    game = oracle.game
    assert isinstance(game, PricedGame)
    prices = np.zeros(game.constraints.count)
    joint = np.append(actions, prices)
    oracle.costs(joint[None])
    noisy = oracle.for_costs.drawn
    values, scales = game.constraints(actions[None])[0], sensitivity(game, actions)
    binding = (values >= -(NOISY if noisy or game.noise else EXACT) * scales) & (scales > 0)
    if not binding.any():
        return prices
    repeats = max(int(oracle.left) // (6 * actions.size), 1) if noisy else 1
    parts = []
    for player in game.unpriced.players:
        own = Deviations(oracle, joint, player, np.nan)
        slope = own.slope(own.here, (0.03 if noisy else 1e-5) * own.size, repeats) * own.size
        parts.append((own, slope, gradients(game, actions, player)[:, binding]))
    unit = max(float(np.abs(slope).max(initial=0.0)) for _, slope, _ in parts) or 1.0

    def moves(shares: Array) -> Array:
        """A short step downhill for everyone, less what the sets hold back."""
        steps = []
        for own, slope, by_constraint in parts:
            move = -1e-4 * (slope / unit + by_constraint @ (shares / scales[binding])) * own.size
            moved = own.local.chart.components(own.local.moved(own.here, move) - own.here)
            steps.append(1e4 * moved / own.size)
        return np.concatenate(steps)

    shares = least_squares(moves, np.ones(binding.sum()), bounds=(0, np.inf), diff_step=1e-4).x
    prices[binding] = shares * unit / scales[binding]
    return np.minimum(prices, game.high[actions.size :])
