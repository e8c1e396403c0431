"""One seed of the solver on whole numbers and choices: the players take turns to reply."""

import math
from collections import Counter
from collections.abc import Callable

import numpy as np
import scipy

from banditgames.basics import Array
from banditgames.envs import Game
from banditgames.evaluating.evaluator import OutOfCalls
from banditgames.geometry import Box
from banditgames.numerics.lattice import Lattice, Pick, Picks
from banditgames.numerics.precision import agree
from banditgames.numerics.random import Stream, generator
from banditgames.result import Result, Stopped
from banditgames.running.terms import Terms
from banditgames.solving.discrete import is_table
from banditgames.solving.plays import NOISY_PLAYS, Plays
from banditgames.solving.starts import random_start
from banditgames.spaces.kinds import Choice
from banditgames.verifying.choices import Choices, Numbers, NumbersGame, has_choices, split_strategy
from banditgames.verifying.verdict import Judgement, Status

_ROUNDS = 30  # of turns until they settle or circle; each ends in a verdict or a fresh start
_VISITS = 3  # to the same choices, before turns count as circling; floats may differ between them
_SMALL_TABLE = 2_500  # profiles, which the default plays under noise cover several times
_MOST_SWEEPS = 1_000
_MOST_PICKS = 5_000  # for one reply
_REPEATS = 2  # of a noisy play at first; each answer that is refused multiplies them by _MORE
_MORE = 8
_NOISY_VERDICTS = 3
_CALLS_A_FLOAT, _FLOAT_STEP = 40, 1e-3  # for ranking a choice; the answer's floats are solved for


def takes_turns(game: Game, terms: Terms) -> bool:
    """Whether `Turns` should try first. A small table of names is played whole instead."""
    if not (game.forms and has_choices(game)):
        return False
    if not is_table(game):
        return True
    names = all(isinstance(kind, Choice) for f in game.forms.values() for kind in f.kinds.values())
    small = len(game.players) == 2 or math.prod(x.size for x in game.sets.values()) <= _SMALL_TABLE
    return not (terms.mixed or terms.every or terms.symmetric or (names and small))


class Turns:
    """Replies are found by search, so a long range is never listed, and no play is paid for twice.

    `judge` takes an answer and the plays so far. `solve` solves a continuous game.
    """

    def __init__(
        self,
        plays: Plays,
        seed: int,
        judge: Callable[[Array, int], Judgement],
        solve: Callable[[Game, Terms], Result],
    ) -> None:
        self._plays, self._seed, self._judge, self._solve = plays, seed, judge, solve
        game, self._rng = plays.game, generator(seed, Stream.SOLVER)
        sides = {player: split_strategy(game, player, plays.answer) for player in game.players}
        self._own = {player: own for player, (own, _) in sides.items()}
        self._floats = {player: own for player, (_, own) in sides.items() if own}
        self._known: dict[int, Array] = {}
        self._repeats = 1
        self.stopped = Stopped.SETTLED

    def run(self) -> Judgement | None:
        """None if the game is better solved as a table, in which strategies may be mixed."""
        plays, game = self._plays, self._plays.game
        profiles = math.prod(o.count for o in self._own.values()) if is_table(game) else math.inf
        try:
            anywhere = self._seed > 0 and np.array_equal(plays.answer, game.centre)
            start = random_start(game, self._rng) if anywhere else plays.answer
            self._begin_at(start, draw=self._seed > 0)
            self._repeats = _REPEATS if self._is_noisy() else 1
            if self._repeats > 1 and profiles <= _SMALL_TABLE:
                return None
            if judgement := self._search():
                return judgement
            if 2 * profiles < plays.left:
                return None
            self.stopped = Stopped.EXHAUSTED
        except OutOfCalls:
            self.stopped = Stopped.CAP
        return self._judge(plays.answer, plays.made)

    def _search(self) -> Judgement | None:
        """None if no round found an equilibrium."""
        plays, noisy, relaxed = self._plays, self._repeats > 1, False
        refused: list[tuple[float, Array]] = []
        for _ in range(_ROUNDS):
            settled = self._take_turns()
            # Turns can spiral away from quantities that the continuous solver finds.
            relax = any(not f.one_hot for own in self._own.values() for f in own.factors)
            relax &= (noisy and bool(refused)) or not (settled or relaxed)
            if not (settled or relax):
                self._begin_afresh()
                continue
            relaxed |= relax
            if self._solve_numbers(relax=relax) and not (noisy or relax) and self._sweep():
                continue
            judgement = self._judge(plays.answer, plays.made)
            verdict = judgement.verdict
            hidden = (
                noisy and verdict.status == Status.UNMEASURED and math.isfinite(verdict.nash_gap)
            )
            if not (judgement.replies or hidden) or verdict.status == Status.UNBOUNDED:
                return judgement
            if plays.left < verdict.calls or (noisy and len(refused) + 1 == _NOISY_VERDICTS):
                self.stopped = Stopped.BUDGET if noisy else Stopped.CAP
                return judgement
            plays.record(np.broadcast_to(plays.answer, (verdict.calls, plays.answer.size)))
            refused.append((verdict.nash_gap, plays.answer))
            keenest = sorted(judgement.replies, key=lambda player: verdict.regret[player])[-1:]
            reply = {player: judgement.replies[player] for player in keenest}
            plays.recommend(plays.game.join(plays.game.split(plays.answer) | reply))
            if noisy:
                self._repeats, self._known = _MORE * self._repeats, {}
        plays.recommend(min(refused, key=lambda each: each[0])[1] if refused else plays.answer)
        return None

    def _begin_at(self, joint: Array, *, draw: bool) -> None:
        """At a pure strategy: one that is drawn from `joint`, or its likeliest."""
        for player, own in self._own.items():
            now = split_strategy(self._plays.game, player, joint)[0]
            pick = now.draw(self._rng, 1)[0] if draw else now.likeliest()
            joint = own.write(joint, np.array([pick]))[0]
        self._plays.recommend(joint)

    def _begin_afresh(self) -> None:
        self._begin_at(random_start(self._plays.game, self._rng), draw=True)

    def _is_noisy(self) -> bool:
        plays = self._plays
        costs = plays.costs(np.tile(plays.answer, (_MORE, 1)))
        return plays.random or not agree(costs, costs[0])

    def _costs(self, joints: Array) -> Array:
        """Means over the same few draws, which make a noisy game a repeatable one."""
        keys = [hash(row.tobytes()) for row in joints]
        if new := {
            key: row for key, row in zip(keys, joints, strict=True) if key not in self._known
        }:
            rows, draws = np.array([*new.values()]), range(self._repeats)
            costs = np.mean([self._plays.costs(rows, [draw] * len(rows)) for draw in draws], axis=0)
            self._known.update(zip(new, costs, strict=True))
        return np.array([self._known[key] for key in keys])

    def _picks(self) -> tuple[Pick, ...]:
        return tuple(map(self._pick, self._own))

    def _pick(self, player: str) -> Pick:
        return split_strategy(self._plays.game, player, self._plays.answer)[0].likeliest()

    def _take_turns(self) -> bool:
        """Whether they end with no player wanting to change its choices."""
        visits: Counter[tuple[Pick, ...]] = Counter()
        while max(visits.values(), default=0) < _VISITS and visits.total() < _MOST_SWEEPS:
            if not (self._sweep() or self._sweep(widely=True)):
                return True
            visits[self._picks()] += 1
        return False

    def _sweep(self, *, widely: bool = False) -> bool:
        """Whether anyone's choices changed."""
        return sum(self._reply(p, widely) for p, own in self._own.items() if own.count > 1) > 0

    def _reply(self, player: str, widely: bool) -> bool:
        plays, own, here = self._plays, self._own[player], self._pick(player)
        seat = plays.game.indices[player]
        rows: dict[Pick, Array] = {}

        def costs(picks: Picks) -> Array:
            joints = own.write(plays.answer, picks)
            if player in self._floats:
                joints = np.array([self._tuned(player, joint) for joint in joints])
                rows.update(zip(map(tuple, picks.tolist()), joints, strict=True))
            return self._costs(joints)[:, seat]

        search = Lattice(own.sizes, own.ordered, costs, _MOST_PICKS)
        search.descend(search.best([here]))
        # The verdict looks widely too, but pays for each play twice and forgets it.
        if (widely and own.names > 1 and not rows) or math.isinf(min(search.tried.values())):
            search.explore(here, self._rng)
        best = search.best([here, *search.tried])
        if best == here or agree(search.tried[best], search.tried[here]):
            return False
        plays.recommend(rows[best] if rows else own.write(plays.answer, np.array([best]))[0])
        return True

    def _tuned(self, player: str, joint: Array) -> Array:
        """With floats that suit the player's choices there, roughly."""
        floats, seat = self._floats[player], self._plays.game.indices[player]
        box, joint = floats.strategy_set, joint.copy()
        unit = np.where(joint[floats.columns], np.abs(joint[floats.columns]), 1)

        def cost(scaled: Array) -> float:
            joint[floats.columns] = box.project(scaled * unit)
            return float(self._costs(joint[None])[0, seat])

        start = joint[floats.columns] / unit
        # A first step towards the middle, since one that a bound stops would show nothing.
        steps = np.diag(np.where(joint[floats.columns] > box.centre, -0.1, 0.1))
        options = {"maxfev": _CALLS_A_FLOAT * box.size, "xatol": _FLOAT_STEP, "fatol": np.inf}
        first = {"initial_simplex": np.vstack([start, start + steps])}
        with np.errstate(invalid="ignore"):  # infinite costs
            fit = scipy.optimize.minimize(
                cost, start, method="Nelder-Mead", options=options | first
            )
            cost(fit.x)
        return joint

    def _solve_numbers(self, *, relax: bool) -> bool:
        """Everyone's floats at once, and wide integers if `relax`. Whether there were any."""
        plays, numbers = self._plays, dict(self._floats)
        for player, own in self._own.items() if relax else ():
            if wide := [each.columns.start for each in own.factors if not each.one_hot]:
                at = np.array([*wide, *(numbers[player].columns if player in numbers else ())])
                numbers[player] = Numbers(at, Box(plays.game.low[at], plays.game.high[at]))
        if not numbers:
            return False
        game = NumbersGame(plays, plays.answer, numbers, Choices([]))
        most = int(min(plays.left, NOISY_PLAYS // _NOISY_VERDICTS))
        start = game.split(plays.answer[game.columns])
        result = self._solve(game, Terms(None, max(most, 1), start, measure=relax))
        if result.stopped == Stopped.INTERRUPTED:
            raise KeyboardInterrupt
        self._begin_at(game.widened(game.join(result.strategies))[0], draw=False)
        return True
