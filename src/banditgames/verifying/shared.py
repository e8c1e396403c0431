"""The verdict under shared constraints: they must hold, and only those that bind have a price."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import scipy

from banditgames.basics import Array, Mask
from banditgames.envs.prices import PricedGame
from banditgames.evaluating.evaluator import Evaluator, OutOfCalls
from banditgames.verifying import tuning, verdict
from banditgames.verifying.continuous import judge_continuous
from banditgames.verifying.cost_scale import measure_scale, repeat_answer
from banditgames.verifying.deviations import Deviations, Trials
from banditgames.verifying.feasibility import gradients, least_violation, sensitivity
from banditgames.verifying.replies import ReplySearch
from banditgames.verifying.verdict import Judgement, Status


def judge_shared(evaluator: Evaluator, path: Array, players: Sequence[str]) -> Judgement:
    """At the prices that came with the actions or, failing that, at those that fit them best."""
    game = evaluator.game
    assert isinstance(game, PricedGame)
    size, players = game.unpriced.size, [p for p in players if p != game.price_player]
    actions, given = path[-1, :size], path[-1, size:]
    standing = _Standing(evaluator, actions, players)
    values, allowed = standing.values, standing.off * standing.scales
    binding, met = values >= -allowed, not (values > allowed).any()
    near = values > -tuning.NEAR_A_LIMIT * standing.scales
    prices = standing.fitting_prices(binding)
    if given.size:
        fitted, prices = prices, _least_prices(game, actions, game.one_sided(given), binding)
    else:
        path = np.append(actions, prices)[None]
    judgement = _judge_at(evaluator, path, prices, players)
    with suppress(OutOfCalls):
        if met and judgement.replies and given.size and binding.any():
            again = _judge_at(evaluator, path[-1:], fitted, players)
            if again.verdict.status == Status.EQUILIBRIUM:
                judgement = replace(again, gaps=judgement.gaps, residuals=judgement.residuals)
        if met and judgement.replies and (near & ~binding).any():
            judgement = (
                _just_inside(evaluator, path, standing.fitting_prices(near), players) or judgement
            )
    status, message = judgement.verdict.status, judgement.verdict.message
    violation = max(float(values.max()), 0.0)
    if met:
        message += verdict.constraints_met(violation, passed=status == Status.EQUILIBRIUM)
    else:
        worst = int(np.argmax((values - allowed) / np.maximum(allowed, 1e-300)))
        least = least_violation(game, actions, players)
        capped = bool(prices[worst] >= 0.999 * game.max_prices[worst])
        ruling = verdict.broken(worst, float(values[worst]), capped=capped)
        status, message = ruling if least is None else verdict.infeasible(least)
        judgement = replace(judgement, replies={})
    found = replace(
        judgement.verdict,
        status=status,
        message=message,
        regret={player: judgement.verdict.regret[player] for player in game.unpriced.players},
        intervals={player: judgement.verdict.intervals[player] for player in game.unpriced.players},
        violation=violation,
    )
    return replace(judgement, verdict=found, costs=standing.costs)


class _Standing:
    """The constraints and the players' slopes at the actions, before any price is paid."""

    def __init__(self, evaluator: Evaluator, actions: Array, players: Sequence[str]) -> None:
        assert isinstance(evaluator.game, PricedGame)
        self._game = game = evaluator.game
        self._actions, self._slopes = actions, []
        self.values, self.scales = game.constraints(actions[None])[0], sensitivity(game, actions)
        self.off = tuning.OFF  # the share of its scale by which a constraint may be off
        trials, calls = Trials(evaluator, np.append(actions, 0 * self.values)), evaluator.left // 4
        if calls < 60 * len(players):
            raise OutOfCalls
        repeats = repeat_answer(trials, int(calls) // 4)
        self.costs = dict(zip(game.players, repeats.mean(axis=0).tolist(), strict=True))
        for player in (player for player in players if game.sets[player].dimension):
            own = Deviations(trials, player, calls // len(players))
            scale = measure_scale(own, repeats[:, own.index])
            repeat = 8 * ReplySearch(own, scale, math.inf).repeats - 7
            self._slopes.append(
                (own, own.slope(own.here, scale.radius * own.size, repeat) * own.size)
            )
            blur = max(scale.precision, scale.added) / (scale.steepness or math.inf)
            self.off = max(self.off, min(math.sqrt(blur), tuning.LIMIT_OFF_AT_MOST))

    def fitting_prices(self, priced: Mask) -> Array:
        """Those of these constraints at which the actions come nearest to being stationary."""
        game, prices, priced = self._game, np.zeros(self.values.size), priced & (self.scales > 0)
        if not (priced.any() and self._slopes):
            return prices
        effects = [gradients(game, self._actions, own.player)[:, priced] for own, _ in self._slopes]
        # Each player's slopes are in its own units, and a price is about what offsets one.
        units = [float(np.abs(slope).max()) or 1.0 for _, slope in self._slopes]
        offsets = [
            unit / np.abs(effect).max(axis=0) for unit, effect in zip(units, effects, strict=True)
        ]
        usual = np.nan_to_num(np.min(offsets, axis=0), posinf=1.0)

        def moves(shares: Array) -> Array:
            """A short step downhill for everyone, less what the sets hold back."""
            steps = []
            for (own, slope), effect, unit in zip(self._slopes, effects, units, strict=True):
                move = -1e-4 * (slope + effect @ (shares * usual)) / unit * own.size
                steps.append(1e4 * own.move_to(own.local.moved(own.here, move)) / own.size)
            return np.concatenate(steps)

        exactly = {"gtol": None, "ftol": 1e-15, "xtol": 1e-15, "diff_step": 1e-4}
        shares = scipy.optimize.least_squares(
            moves, np.ones(usual.size), bounds=(0, np.inf), **exactly
        ).x
        prices[priced] = shares * usual
        return _least_prices(game, self._actions, prices, priced)


def _least_prices(game: PricedGame, actions: Array, prices: Array, binding: Mask) -> Array:
    """None for a slack constraint, nor any that just cancel, as an equation's two sides can."""
    prices = prices * binding
    slopes = np.vstack([gradients(game, actions, p) for p in game.unpriced.players])[:, binding]
    lengths = np.linalg.norm(slopes, axis=0)
    if (
        lengths.size
        and lengths.all()
        and np.linalg.matrix_rank(slopes / lengths, 1e-7) < lengths.size
    ):
        scaled, _ = scipy.optimize.nnls(slopes / lengths, slopes @ prices[binding])
        prices[binding] = scaled / lengths
    for first, second in game.constraints.equations:
        prices[[first, second]] -= prices[[first, second]].min()
    return np.minimum(prices, game.max_prices)


def _just_inside(
    evaluator: Evaluator, path: Array, prices: Array, players: Sequence[str]
) -> Judgement | None:
    """Regrets for a refused point with a little slack. Without its prices they would count replies
    that the constraints forbid; with them, the slack is all that is left to gain.
    """
    game = evaluator.game
    assert isinstance(game, PricedGame)
    unused = float(prices @ np.maximum(-game.constraints(path[-1:, : game.unpriced.size])[0], 0))
    if not unused:
        return None
    judgement = _judge_at(evaluator, path, prices, players)
    regret = judgement.verdict.regret | {p: judgement.verdict.regret[p] + unused for p in players}
    player = max(players, key=regret.__getitem__)
    status, message = verdict.unsettled(player, regret[player], game.wording)
    found = replace(judgement.verdict, status=status, message=message, regret=regret)
    return replace(judgement, verdict=found)


def _judge_at(
    evaluator: Evaluator, path: Array, prices: Array, players: Sequence[str]
) -> Judgement:
    """Prices count only nearby. Farther off, a reply must meet the constraints, and is paid nothing
    for its slack. So no reply that the constraints allow looks worse than it is.
    """
    game, path = evaluator.game, path.copy()
    assert isinstance(game, PricedGame)
    size = game.unpriced.size
    path[-1, size:], actions = game.as_played(prices), path[-1, :size]
    here = game.constraints(actions[None])[0]
    margin = tuning.NEAR_A_LIMIT * sensitivity(game, actions)
    most = np.where(here > -margin, np.maximum(here, 0) + margin, 0)
    firsts = [columns.start for columns in game.slices.values()]

    def adjust(joint: Array, costs: Array) -> Array:
        moved = np.logical_or.reduceat(joint != path[-1], firsts, axis=1)
        alone = np.flatnonzero((moved.sum(axis=1) == 1) & np.isfinite(costs).all(axis=1))
        if alone.size:
            values = game.constraints(joint[alone, :size])
            unpaid = np.maximum(-margin - values, 0) @ prices
            own = alone, moved[alone].argmax(axis=1)
            costs[own] += np.where((values > most).any(axis=1), np.inf, unpaid)
        return costs

    return replace(judge_continuous(evaluator, path, players, adjust), prices=prices)
