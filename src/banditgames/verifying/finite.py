"""The verdict on a table, exactly, from its payoffs; and the table of a game that is played."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from banditgames.basics import Array
from banditgames.envs import FiniteGame
from banditgames.envs.joint import paper_residual
from banditgames.evaluating.evaluator import Evaluator
from banditgames.geometry.base import MAX_DENSE_SIZE
from banditgames.numerics.precision import LAST_BITS, agree, precision
from banditgames.readers.payoffs import MAX_PAYOFFS, MAX_TABLE_PLAYERS
from banditgames.verifying.choices import Choices, split_strategy, together
from banditgames.verifying.verdict import Judgement, Verdict, equilibrium, tolerance_for, unsettled

EXACT_TOLERANCE, SAMPLED_TOLERANCE = tolerance_for(0.0) / 5, tolerance_for(1.0) / 5
PRINTED_PLACES = 4  # as results print probabilities
# The plays of each profile, and the calls, before costs that have not varied count as exact: for a
# plain function, and for an env or a function that draws.
EVIDENCE = {False: (2, 32), True: (8, 256)}
_PENALTY = 1e3  # times the spread of the costs: what stands in a table for a play not allowed


def judge_finite(game: FiniteGame, path: Array, players: Sequence[str]) -> Judgement:
    """Only `players` may deviate."""
    joint, own = path[-1], game.split(path[-1])
    pure = {player: game.pure_costs(player, joint) for player in game.players}
    regret = dict.fromkeys(game.players, 0.0) | _regrets(game, joint, players)
    spread = min((float(each.std()) for each in game.payoffs if each.std()), default=1.0)
    tolerance = tolerance_for(1.0 if game.sampled else game.noise / spread) / 5
    is_round = np.abs(joint - joint.round(PRINTED_PLACES)) < LAST_BITS
    printed = (is_round & (joint > 0) & (joint < 1)) * 10.0**-PRINTED_PLACES
    unrest = {player: _relative_regret(game, player, joint, printed) for player in players}
    keenest = max(unrest, key=lambda each: unrest[each])
    blurred = bool(game.sampled or game.noise)
    ruling = equilibrium(max(regret.values()), game.wording, blurred=blurred)
    if unrest[keenest] > tolerance:
        ruling = unsettled(keenest, regret[keenest], game.wording)
    slopes = np.concatenate([pure[p] * (p in players) for p in game.players])
    best = {p: 1.0 * (np.arange(own[p].size) == pure[p].argmin()) for p in players}
    verdict = Verdict(
        *ruling,
        regret,
        paper_residual(game, joint, slopes),
        replies={p: best[p] if regret[p] else own[p].copy() for p in players},
        intervals={p: (regret[p], regret[p]) for p in players},
        exhaustive=True,
        blurred=blurred,
    )
    gaps = np.array([sum(_regrets(game, x, players).values()) for x in path])
    costs = {p: float(own[p] @ pure[p]) for p in game.players}
    for p, payoffs in zip(game.players, game.payoffs, strict=True):  # terms that cancel leave 0
        sizes = game.against_others(p, np.abs(np.moveaxis(payoffs, game.indices[p], 0)), joint)
        costs[p] = costs[p] if abs(costs[p]) > 1e-15 * (own[p] @ sizes) else 0.0
    return Judgement(verdict, gaps=gaps, costs=costs)


def _regrets(game: FiniteGame, joint: Array, players: Sequence[str]) -> dict[str, float]:
    costs = {player: game.pure_costs(player, joint) for player in players}
    return {p: float(joint[game.slices[p]] @ (own - own.min())) for p, own in costs.items()}


def _relative_regret(game: FiniteGame, player: str, joint: Array, rounding: Array) -> float:
    """The mean shortfall of the player's strategies, each as a share of what could separate it from
    the best one. Payoffs that are not in play, however large, then excuse nothing.
    """
    costs = game.pure_costs(player, joint)
    own = np.moveaxis(game.payoffs[game.indices[player]], game.indices[player], 0)
    apart = np.abs(own - own[costs.argmin()])
    in_play = game.against_others(player, apart, joint)
    # Strategies that tie against all that is in play are weighed by their closest other call.
    closest = np.where(apart > 0, apart, np.inf).reshape(len(own), -1).min(axis=1)
    excused = game.against_others(player, apart, joint + rounding) - in_play
    excused += 1e-14 * game.against_others(player, np.abs(own), joint)
    shortfall = np.maximum(costs - costs.min() - excused, 0)
    return float(joint[game.slices[player]] @ (shortfall / np.maximum(in_play, closest)))


class Tabulation:
    """Plays every profile. A player's strategies in the table are its allowed choices."""

    def __init__(self, evaluator: Evaluator, choices: Mapping[str, Choices]) -> None:
        self._evaluator, self._choices, self._all = evaluator, choices, together(choices.values())
        self.profiles, self.passes = self._all.count, np.empty((0, 0, 0))
        small = len(choices) * self.profiles <= MAX_PAYOFFS and len(choices) <= MAX_TABLE_PLAYERS
        self.fits = small and all(each.count <= MAX_DENSE_SIZE for each in choices.values())

    @property
    def noise(self) -> Array:
        """The standard deviation of each player's cost for a profile."""
        each = precision(self.passes.reshape(len(self.passes), -1)).reshape(self.profiles, -1)
        return np.asarray(np.sqrt(np.square(each).mean(axis=0)))

    def is_exact(self) -> bool:
        """Play the table again and again, until a cost varies or enough have not."""
        evaluator = self._evaluator
        while evaluator.left >= self.profiles:
            self.play()
            plays, calls = EVIDENCE[evaluator.drew or evaluator.game.wraps_env]
            if not agree(self.passes[-1], self.passes[0]):
                return False
            if len(self.passes) >= max(plays, 2 * calls // self.profiles):
                break
        return True

    def play(self) -> None:
        """Each profile once more, in a random order."""
        evaluator, picks = self._evaluator, self._all.every()
        costs, centre = np.empty((self.profiles, len(self._choices))), evaluator.game.centre
        for rows in np.array_split(evaluator.rng.permutation(len(picks)), 1 + len(picks) // 256):
            costs[rows] = evaluator.costs(self._all.write(centre, picks[rows]))
        self.passes = np.concatenate([self.passes.reshape(-1, *costs.shape), costs[None]])

    def game(self) -> FiniteGame:
        finite = np.isfinite(self.passes).all(axis=0)
        passes = np.where(finite, self.passes, 0)
        means = passes[0] + np.mean(passes - passes[0], axis=0)
        means = np.where(finite, means, means.max(axis=0) + _PENALTY * (np.ptp(means) or 1))
        by_player = -means.T.reshape(-1, *(each.count for each in self._choices.values()))
        table = FiniteGame(dict(zip(self._choices, by_player, strict=True)), sampled=True)
        table.wording = self._evaluator.game.wording
        return table


def with_table(
    found: Judgement, evaluator: Evaluator, path: Array, players: list[str]
) -> Judgement:
    """Adds the residual and the gaps along `path`, if the whole table that they need is cheap."""
    game = evaluator.game
    table = Tabulation(evaluator, {p: split_strategy(game, p, path[-1])[0] for p in game.players})
    if not table.fits or table.profiles > min(evaluator.left, evaluator.calls * len(path)):
        return found
    table.play()
    if np.isinf(table.passes).any():
        return found
    rows = []
    for joint in path + 1e-15 * path[-1]:  # the earliest came before any mask, and may be outside
        sides = (split_strategy(game, player, joint)[0] for player in game.players)
        rows.append(np.concatenate([own.shares(own.every()) for own in sides]))
    whole = judge_finite(table.game(), np.array(rows), players)
    verdict = replace(found.verdict, residual=whole.verdict.residual)
    return replace(whole, verdict=verdict, replies=found.replies)
