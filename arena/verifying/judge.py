"""Measuring one seed's outcome: its verdict, and its progress where no equilibrium is known."""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np
from gymnasium.spaces import Discrete

from banditgames.basics import Array
from banditgames.envs import CostError, FiniteGame, Game
from banditgames.verifying.cost_scale import CostScale, measure_scale
from banditgames.verifying.finite import judge_table, regrets
from banditgames.verifying.oracle import (
    Deviations,
    Oracle,
    OutOfCalls,
    paper_residual,
    pseudo_gradient,
)
from banditgames.verifying.replies import best_reply
from banditgames.verifying.tolerance import NUDGE_CALLS, rule
from banditgames.verifying.verdict import Verdict, unmeasured

_CURVE_POINTS = 16


@dataclass(frozen=True)
class Judgement:
    verdict: Verdict
    gaps: Array | None = None  # along the path
    residuals: Array | None = None


def default_budget(game: Game, plays: int) -> int:
    """As many calls as there were plays, up to 20,000, and at least what a search needs."""
    return max(200 * (game.size + len(game.players)), min(plays, 20_000))


def judge(game: Game, path: Array, seed: int, budget: int) -> Judgement:
    """Judge the last of the joint strategies in `path`, with at most `budget` calls."""
    if isinstance(game, FiniteGame):
        return _judge_finite(game, path)
    if game.state_advice:
        return Judgement(unmeasured(game, f"the environment has state; {game.state_advice}"))
    oracle = Oracle(game, budget, seed)
    try:
        if any(isinstance(game.action_space(player), Discrete) for player in game.players):
            judgement = _judge_by_table(oracle, path)
        else:
            judgement = _judge_by_search(oracle, path)
    except OutOfCalls:
        judgement = Judgement(unmeasured(game, f"{budget:,} measuring calls are too few"))
    except (CostError, ArithmeticError) as error:
        judgement = Judgement(unmeasured(game, str(error)))
    return replace(judgement, verdict=replace(judgement.verdict, calls=oracle.calls))


def _judge_finite(game: FiniteGame, path: Array) -> Judgement:
    verdict = judge_table(game, path[-1])
    if game.equilibrium is not None:
        return Judgement(verdict)
    return Judgement(verdict, gaps=np.array([sum(regrets(game, each).values()) for each in path]))


def _judge_by_table(oracle: Oracle, path: Array) -> Judgement:
    """Play every profile of an env with Discrete actions, to learn its payoff table."""
    game, repeats = oracle.game, 8
    if not all(isinstance(game.action_space(player), Discrete) for player in game.players):
        return Judgement(unmeasured(game, "the env mixes Discrete and continuous actions"))
    counts = [own.size for own in game.sets.values()]
    if repeats * math.prod(counts) > oracle.left:
        raise OutOfCalls
    profiles = np.array([np.concatenate(each) for each in itertools.product(*map(np.eye, counts))])
    costs = oracle.costs(profiles)
    for _ in range(repeats - 1):
        order = oracle.rng.permutation(len(profiles))
        if (oracle.costs(profiles[order]) != costs[order]).any():
            return Judgement(unmeasured(game, "the same Discrete actions get different rewards"))
    payoffs = dict(zip(game.players, -costs.T.reshape(-1, *counts), strict=True))
    return _judge_finite(FiniteGame(payoffs, sampled=True), path)


def _judge_by_search(oracle: Oracle, path: Array) -> Judgement:
    game, joint = oracle.game, path[-1]
    scale = measure_scale(oracle, joint)
    movers = [player for player, own in game.sets.items() if own.dimension]
    for_curve = 0 if game.equilibrium is not None else int(oracle.left) // 6
    for_search = oracle.left - for_curve - NUDGE_CALLS * len(movers)
    portion = for_search / max(sum(game.sets[p].dimension + 1 for p in movers), 1)
    replies, gradient = {}, np.zeros(game.size)
    for player in movers:
        index, own = game.indices[player], game.sets[player]
        deviations, calls = Deviations(oracle, joint, player), int(portion * (own.dimension + 1))
        if calls < 12 * (own.dimension + 1):
            raise OutOfCalls
        replies[player] = reply = best_reply(deviations, calls, scale, index)
        gradient[game.slices[player]] = own.unit_chart.gradient_out(reply.slope)
    regret = {p: replies[p].saving if p in replies else 0.0 for p in game.players}
    ruling = rule(oracle, joint, replies, scale)
    verdict = Verdict(*ruling, regret, paper_residual(game, joint, gradient))
    if not for_curve:
        return Judgement(verdict)
    residuals = _residuals(oracle, path, scale, min(for_curve, int(oracle.left)))
    residuals[-1] = verdict.residual
    return Judgement(verdict, residuals=residuals)


def _residuals(oracle: Oracle, path: Array, scale: CostScale, calls: int) -> Array:
    """The residual at as many points along `path` as `calls` will pay for."""
    game, residuals = oracle.game, np.full(len(path), np.nan)
    gradients = calls // (2 * game.size)
    count = min(gradients, _CURVE_POINTS, len(path) - 1)
    repeats = gradients // count if count and scale.noise.any() else 1
    # The early bins are a few plays each and say little, so the points crowd toward the end.
    for at in np.unique((np.sqrt(np.arange(count) / max(count, 1)) * (len(path) - 1)).astype(int)):
        gradient = pseudo_gradient(oracle, path[at], scale.radii, repeats)
        residuals[at] = paper_residual(game, path[at], gradient)
    return residuals
