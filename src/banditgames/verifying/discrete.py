"""The verdict on an env whose actions are discrete, wholly or in part."""

import math
from collections.abc import Sequence

import numpy as np

from banditgames.basics import Array
from banditgames.evaluating.evaluator import Evaluator
from banditgames.verifying import verdict
from banditgames.verifying.choices import Choices, split_strategy, together
from banditgames.verifying.finite import SAMPLED_TOLERANCE, judge_finite
from banditgames.verifying.float_replies import Judge, MeanCosts, search_calls
from banditgames.verifying.pure_replies import PureReplies, least_calls, pure_replies
from banditgames.verifying.tabulation import REPEATS, Tabulation
from banditgames.verifying.verdict import Judgement, Verdict, unmeasured

_FEWEST_CHOICES = 8  # that are worth trying, where not all can be
_SPARE = 300  # calls that a run may spend before it comes to the verdict


def judge_discrete(
    evaluator: Evaluator, path: Array, players: Sequence[str], judge: Judge
) -> Judgement:
    """From the whole table if that is small and exact, and else one player at a time."""
    game = evaluator.game
    try:
        deviations = _Deviations(evaluator, path[-1], players, judge)
    except ValueError as error:  # a strategy that lies wholly outside its mask
        return Judgement(unmeasured(game, str(error)))
    table = Tabulation(evaluator, deviations.choices)
    affordable = REPEATS * table.profiles <= evaluator.left
    if (
        not deviations.floats
        and not deviations.ordered
        and table.fits
        and affordable
        and table.is_exact()
    ):
        # The earliest strategies come before any mask was seen, and may be outside it.
        rows = [_in_table(evaluator, joint, path[-1]) for joint in path]
        judgement = judge_finite(table.game(), np.array(rows), players)
    else:
        judgement = Judgement(deviations.verdict())
    if game.state_advice:  # a mask changed meanwhile
        return Judgement(unmeasured(game, f"the environment has state; {game.state_advice}"))
    return judgement


def _in_table(evaluator: Evaluator, joint: Array, last: Array) -> Array:
    joint = joint + 1e-15 * last
    sides = [split_strategy(evaluator.game, player, joint)[0] for player in evaluator.game.players]
    return np.concatenate([each.shares(each.every()) for each in sides])


class _Deviations:
    """A player may change its choice, its floats, or both at once."""

    def __init__(
        self, evaluator: Evaluator, joint: Array, players: Sequence[str], judge: Judge
    ) -> None:
        self._evaluator, self._judge = evaluator, judge
        sides = {p: split_strategy(evaluator.game, p, joint) for p in evaluator.game.players}
        self.choices = {player: own for player, (own, _) in sides.items()}
        self.floats = {player: own for player, (_, own) in sides.items() if own}
        self._joint, self._everyone = joint, together(list(self.choices.values()))
        self.ordered = any(not each.one_hot for each in self._everyone.factors)
        self._choosing = [p for p in players if self.choices[p].count > 1]
        self._moving = {
            p: own for p, own in self.floats.items() if p in players and own.strategy_set.dimension
        }
        self._regret = dict.fromkeys(evaluator.game.players, 0.0)
        self._objections: list[verdict.Ruling] = []
        self._largest = self._wanted = 0.0

    def verdict(self) -> Verdict:
        budget = int(self._evaluator.left)
        needs = {p: self._need(p, self.choices[p].count) for p in self._choosing}
        search = search_calls(self._moving.values()) * min(self._everyone.count_played, 4)
        search *= bool(self._moving)
        whole = sum(needs.values()) + search
        if whole > budget:
            # A saving found among some of the choices still disproves an equilibrium.
            self._wanted = whole
            needs = {p: min(need, self._need(p, _FEWEST_CHOICES)) for p, need in needs.items()}
        total = sum(needs.values()) + search
        if total <= budget:
            growth = budget / max(total, 1)
            if self._moving:
                self._move(int(growth * search))
            for player, need in needs.items():
                self._choose(player, int(growth * need))
        return self._ruling()

    def _need(self, player: str, count: int) -> int:
        return least_calls(count, self._others(player)) + count * self._search_need(player)

    def _search_need(self, player: str) -> int:
        if player not in self._moving:
            return 0
        return search_calls([self._moving[player]]) * min(self._others(player).count_played, 4)

    def _others(self, player: str) -> Choices:
        return together([own for other, own in self.choices.items() if other != player])

    def _move(self, calls: int) -> None:
        costs = MeanCosts(self._evaluator, self._joint, self._moving, self._everyone, calls)
        found = costs.verdict(self._judge, self._everyone)
        if found.status == "unmeasured":
            self._want(4 * self._evaluator.budget)
            return
        self._regret |= found.regret
        if found.status != "equilibrium":
            self._objections.append((found.status, found.message))

    def _choose(self, player: str, calls: int) -> None:
        own, others = self.choices[player], self._others(player)
        for_choices = calls * least_calls(1, others) // self._need(player, 1)
        if player in self._moving and calls >= self._need(player, own.count):
            # Searches would otherwise take nearly all, and leave the choices to noise.
            for_choices = max(for_choices, (calls - own.count * self._search_need(player)) // 4)
        found = pure_replies(self._evaluator, self._joint, player, own, others, for_choices)
        self._note(player, float(found.savings.max()))
        self._largest = max(self._largest, float((found.savings + found.margins).max()))
        if not found.content:
            self._objections.append(verdict.unsettled(player, self._regret[player]))
        self._want(found.wanted * self._evaluator.budget / for_choices)
        if player in self._moving:
            self._choose_and_move(player, found, (calls - for_choices) // len(found.picks))

    def _choose_and_move(self, player: str, found: PureReplies, calls: int) -> None:
        """A choice that loses as things stand may win with other floats."""
        own, floats, helps = self.choices[player], {player: self._moving[player]}, False
        joints = own.write(self._joint, found.picks)
        for joint, saving, margin in zip(joints, found.savings, found.margins, strict=True):
            costs = MeanCosts(self._evaluator, joint, floats, self._others(player), calls)
            moved = costs.verdict(self._judge, self._everyone)
            if moved.status == "unmeasured":
                self._want(4 * self._evaluator.budget)
                continue
            more = moved.regret[player]
            self._note(player, float(saving) + more)
            if moved.status != "equilibrium":
                helps |= bool(saving + (1 - SAMPLED_TOLERANCE) * more > margin)
        if helps:
            self._objections.append(verdict.stationary(player, self._regret[player]))

    def _note(self, player: str, saving: float) -> None:
        self._regret[player] = max(self._regret[player], saving)

    def _want(self, calls: float) -> None:
        self._wanted = max(self._wanted, calls)

    def _ruling(self) -> Verdict:
        if self._objections:
            first = min(self._objections, key=lambda ruling: ruling[0] == "stationary")
            return Verdict(*first, self._regret)
        if math.isinf(self._wanted):
            return unmeasured(self._evaluator.game, "noise hides whether a player's choice matters")
        if self._wanted:
            return unmeasured(self._evaluator.game, verdict.too_few(self._wanted + _SPARE))
        largest = max(self._largest, *self._regret.values())
        return Verdict(*verdict.equilibrium(largest, blurred=True), self._regret, blurred=True)
