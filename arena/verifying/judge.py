"""Measuring one seed's outcome: its verdict, and its progress where no equilibrium is known."""

import itertools
import math
from dataclasses import replace

import numpy as np
from gymnasium.spaces import Discrete

from banditgames.basics import Array
from banditgames.envs import CostError, FiniteGame, Game
from banditgames.verifying.continuous import judge_continuous
from banditgames.verifying.finite import judge_table, regrets
from banditgames.verifying.oracle import Oracle, OutOfCalls
from banditgames.verifying.verdict import Judgement, too_few, unmeasured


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
            judgement = judge_continuous(oracle, path, game.players)
    except OutOfCalls as error:
        wanted = error.args[0] if error.args else max(2 * budget, default_budget(game, 0))
        judgement = Judgement(unmeasured(game, too_few(wanted)))
    except CostError as error:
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
