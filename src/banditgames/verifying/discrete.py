"""The verdict on actions that are discrete, wholly or in part: propose replies, then weigh them."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from banditgames.basics import Array
from banditgames.envs import CostError
from banditgames.evaluating.evaluator import Evaluator, OutOfCalls
from banditgames.numerics.lattice import Lattice, Picks
from banditgames.numerics.precision import agree, precision
from banditgames.verifying import verdict
from banditgames.verifying.choices import Choices, NumbersGame, split_strategy, together
from banditgames.verifying.finite import EXACT_TOLERANCE, SAMPLED_TOLERANCE, with_table
from banditgames.verifying.verdict import Judgement, Ruling, Status, Verdict, unmeasured
from banditgames.verifying.weighing import DRAWS, MOST_DOUBT, Weighed, weigh

_PRECEDENCE = Status.UNBOUNDED, Status.UNSETTLED, Status.STATIONARY, Status.UNMEASURED
_FEWEST, _SHORTLIST = 8, 32  # replies that are worth trying; and that go on from a search
_CALLS_A_NUMBER = 200  # for a search among floats, or along a quantity
_SPARE = 400  # calls that go before and after the search


class _Examination:
    """Each of `players` may change its choices, its floats, or both at once."""

    def __init__(self, evaluator: Evaluator, joint: Array, players: Sequence[str]) -> None:
        self._evaluator, self._game, self._rng = evaluator, evaluator.game, evaluator.rng
        sides = {p: split_strategy(self._game, p, joint) for p in self._game.players}
        self._joint, self._own = joint, {player: own for player, (own, _) in sides.items()}
        self._others = {p: together(sides[q][0] for q in sides if q != p) for p in players}
        self._floats = {p: x for p in players if (x := sides[p][1]) and x.strategy_set.dimension}
        # The calls for a reply's mean cost, for a search among the floats, and for all replies.
        self._price = {p: min(others.count_played, DRAWS) for p, others in self._others.items()}
        self._tuning = {p: _CALLS_A_NUMBER * (x.columns.size + 1) for p, x in self._floats.items()}
        self._needs = {player: self._need(player) for player in players}
        self._wanted = _SPARE + sum(self._needs.values())
        self._found: dict[str, list[Weighed]] = {player: [] for player in players}
        self._rulings: list[Ruling] = []
        self._exhaustive, self._short, self._failures = not self._floats, False, 0

    def run(self, judge: Callable[..., Judgement], path: Array) -> Judgement:
        evaluator, game, everyone = self._evaluator, self._game, together(self._own.values())
        # A learner hears its cost vary with everyone's choices, and gets that noise's tolerance.
        learned, picks = len(path) > 1 or game.wraps_env, everyone.draw(self._rng, _FEWEST)
        picks = self._rng.integers(everyone.sizes, size=picks.shape) if learned else picks
        heard = evaluator.costs(everyone.write(self._joint, np.tile(picks, (2, 1))))
        self._noisy = evaluator.drew or not agree(heard[:_FEWEST], heard[_FEWEST:])
        self._judge, self._heard = judge, learned * float(precision(heard).max())
        wanted, blurred = sum(self._needs.values()), False
        if self._floats:
            share = sum(self._tuning.values()) * max(evaluator.left / wanted, 1)
            blurred = self._move(self._joint, [*self._floats], everyone, share, note=True).blurred
        for player, need in self._needs.items():
            calls, wanted = int(evaluator.left * need / wanted), wanted - need
            if self._own[player].count > 1:
                self._choose(player, calls)
        found = self._judgement(blurred=blurred)
        exact = found.verdict.exhaustive and not self._noisy
        return with_table(found, evaluator, path, [*self._found]) if exact else found

    def _need(self, player: str) -> int:
        own, price = self._own[player], self._price[player]
        picks = min(own.count, own.names + _CALLS_A_NUMBER * sum(own.ordered) ** 2)
        tuning = self._tuning.get(player, 0) * min(price, 4) * (picks + 1)
        return max(2 * picks * price, _FEWEST * DRAWS * (picks > 1), 1) + tuning

    def _move(
        self, joint: Array, players: list[str], mixed: Choices, calls: float, *, note: bool = False
    ) -> Verdict:
        """The continuous verdict on these players' floats. Its replies are joint strategies."""
        evaluator, floats = self._evaluator, {player: self._floats[player] for player in players}
        calls, least = int(min(calls, evaluator.left)), sum(self._tuning[p] for p in players)
        game = NumbersGame(evaluator, joint, floats, mixed, max(calls // least, 1))
        game.noise, here = self._heard, game.split(joint[game.columns])
        seed = int(self._rng.integers(2**31))
        found = self._judge(game, game.join(here)[None], seed, calls // game.calls_a_play)
        said, rows = found.verdict, {}
        if math.isnan(said.nash_gap) and evaluator.budget < self._wanted:
            raise OutOfCalls(self._wanted)
        if math.isnan(said.nash_gap) or (note and said.status != Status.EQUILIBRIUM):
            self._rulings.append((said.status, said.message))
        for p in players:
            rows[p] = game.widened(game.join(here | {p: found.replies.get(p, here[p])})[None])[0]
            interval = said.intervals.get(p, (said.regret[p],) * 2)
            self._found[p] += [
                Weighed(rows[p], said.regret[p], interval, p in found.replies)
            ] * note
        return replace(said, replies=rows)

    def _choose(self, player: str, calls: int) -> None:
        own, price, stop = self._own[player], self._price[player], self._evaluator.calls + calls
        if player in self._floats:  # whose searches take most
            calls = min(calls, max(calls // 4, 2 * own.count * price))
        most, until = calls // (2 * price), self._evaluator.calls + calls
        if most < min(own.count, _FEWEST):
            raise OutOfCalls(self._wanted)
        listed, few = own.listable and own.count <= most, min(most // 4, _SHORTLIST)
        played, shares = own.played(self._rng, own.count if listed else few)
        if listed:
            picks = own.every()
        else:
            search = self._search(player, lambda picks: own.write(self._joint, picks), most)
            self._short |= not search.explore(own.likeliest(), self._rng)
            self._exhaustive = False
            ranked = [pick for pick in search.ranked() if search.tried[pick] < math.inf]
            picks = np.array(ranked[: few - 1] + ranked[few:][-1:])  # the worst shows the stake
        known = set(map(tuple, played.tolist()))
        picks = np.array([*played, *(pick for pick in picks.tolist() if tuple(pick) not in known)])
        rows = own.write(self._joint, picks)
        self._weigh(player, rows, shares, until, verdict.unsettled)
        if player in self._floats:
            rows = np.array([*rows[: len(played)], *self._retuned(player, stop)])
            # What the floats alone would gain has been judged already, and by their tolerance.
            excused = 2 * np.nan_to_num(self._found[player][0].saving)
            self._weigh(player, rows, shares, stop, verdict.stationary, excused)

    def _retuned(self, player: str, stop: int) -> list[Array]:
        """Choices with their best floats, as one that loses with today's may then win."""
        evaluator, own, price = self._evaluator, self._own[player], self._price[player]
        stop -= (stop - evaluator.calls) // _FEWEST  # for weighing them
        each = max(self._tuning[player], (stop - evaluator.calls) // (min(own.count, DRAWS) + 2))
        tuned: list[Array] = []

        def rows(picks: Picks) -> Array:
            for row in own.write(self._joint, picks):
                if evaluator.calls + each + len(picks) * price > stop:
                    raise OutOfCalls
                tuned.append(self._move(row, [player], self._others[player], each).replies[player])
            return np.array(tuned[-len(picks) :])

        with suppress(OutOfCalls):
            self._search(player, rows, math.inf).explore(own.likeliest(), self._rng)
        self._short |= len(tuned) < min(own.count, max(own.names, _FEWEST))
        return tuned

    def _search(self, player: str, rows: Callable[[Picks], Array], most: float) -> Lattice:
        """Against one sample of the others' choices and of luck."""
        own, others, seat = self._own[player], self._others[player], self._game.indices[player]
        (facing, weights), draw = others.played(self._rng, DRAWS), int(self._rng.integers(2**31))

        def left_out(joint: Array, error: CostError) -> Array:
            self._failures += 1
            return np.full((1, len(self._own)), np.inf)

        def costs(picks: Picks) -> Array:
            found = others.costs(self._evaluator, rows(picks), facing, draw, left_out)
            return found[:, seat] @ weights

        return Lattice(own.sizes, own.ordered, costs, most)

    def _weigh(
        self,
        player: str,
        rows: Array,
        shares: Array,
        stop: int,
        objection: Callable[..., Ruling],
        excused: float = 0.0,
    ) -> None:
        evaluator, words, others = self._evaluator, self._game.wording, self._others[player]
        seat, calls = self._game.indices[player], stop - evaluator.calls
        found = weigh(evaluator, seat, rows, shares, others, calls, excused, noisy=self._noisy)
        if math.isinf(found.unrest):
            self._rulings.append(verdict.not_allowed(player, words, escapes=found.saving > 0))
        elif found.unrest > SAMPLED_TOLERANCE:
            self._rulings.append(objection(player, found.saving, words))
        elif found.varied and found.doubt > MOST_DOUBT * found.stake:
            self._rulings.append(verdict.too_noisy(player, found.saving + found.doubt, words))
        self._noisy |= found.varied
        self._found[player].append(found)

    def _judgement(self, *, blurred: bool) -> Judgement:
        game, calls, rulings = self._game, self._evaluator.calls, self._rulings
        every = [each for own in self._found.values() for each in own]
        still = Weighed(self._joint, 0.0, (0.0, 0.0))
        best = {p: max([*own, still], key=lambda f: f.saving) for p, own in self._found.items()}
        moves = {p: each.reply[game.slices[p]] for p, each in best.items() if each.saving > 0}
        if self._evaluator.drew and not (self._floats or any(each.varied for each in every)):
            rulings.append(verdict.luck_unseen(calls, game.wording))
        if self._short:
            doubt = f"not every choice was tried, as {verdict.too_few(self._wanted)}"
            rulings.append((Status.UNMEASURED, f"No better reply was found, but {doubt}."))
        largest = max((each.saving + each.doubt for each in every), default=0.0)
        blurred |= any(f.unrest > EXACT_TOLERANCE or (f.varied and f.doubt > 0) for f in every)
        passed = verdict.equilibrium(largest, game.wording, blurred=blurred)
        if not self._exhaustive:
            gain, hidden = max(each.saving for each in best.values()), largest * blurred
            passed = verdict.none_found(game, calls, gain, hidden=hidden, failures=self._failures)
        profile = game.profile(game.join(game.split(self._joint) | moves))
        judged = Verdict(
            *min(rulings, key=lambda ruling: _PRECEDENCE.index(ruling[0]), default=passed),
            {p: best[p].saving if p in best else 0.0 for p in game.players},
            replies={player: profile[player] for player in best},
            intervals={player: each.interval for player, each in best.items()},
            exhaustive=self._exhaustive,
            blurred=blurred,
        )
        restless = [p for p in moves if any(f.unrest > SAMPLED_TOLERANCE for f in self._found[p])]
        return Judgement(judged, replies={player: moves[player] for player in restless})


def judge_discrete(
    evaluator: Evaluator, path: Array, players: Sequence[str], judge: Callable[..., Judgement]
) -> Judgement:
    game = evaluator.game
    try:
        test = _Examination(evaluator, path[-1], players)
    except ValueError as error:  # a strategy that lies wholly outside its mask
        return Judgement(unmeasured(game, str(error)))
    judgement = test.run(judge, path)
    if game.state_advice:  # a mask changed meanwhile
        return Judgement(unmeasured(game, f"the environment has state; {game.state_advice}"))
    return judgement
