"""One seed of the solver: descend, ask the verdict, and go on from where it points."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from banditgames.agents import Agreement, Learner, adaptive_omd
from banditgames.basics import Array
from banditgames.evaluating.evaluator import OutOfCalls
from banditgames.numerics.random import Stream, generator
from banditgames.result import Stopped
from banditgames.solving import tuning
from banditgames.solving.axes import Axes
from banditgames.solving.plays import Plays
from banditgames.solving.regression import TwoRadii, fewest_plays
from banditgames.solving.replying import reply_in_turn
from banditgames.solving.starts import find_allowed, random_start
from banditgames.solving.stencils import Ending
from banditgames.solving.trust_region import TrustRegion
from banditgames.verifying.verdict import Judgement, Status

# Takes the answer, the plays so far, and the most calls.
Judge = Callable[[Array, int, float], Judgement]
WayOut = Callable[[Judgement], tuple[str, Array]]


class Search:
    """The verdict's search for replies is the way out of a false answer. Its calls count as
    plays, but for those of the last one, which is the verdict.
    """

    def __init__(self, plays: Plays, seed: int, judge: Judge, *, whole_budget: bool) -> None:
        self._plays, self._axes, self._judge = plays, Axes(plays.game), judge
        self._rng = generator(seed, Stream.SOLVER)
        self._for_noise = plays.most if whole_budget else min(plays.most, tuning.NOISY_PLAYS)
        self._fits: TwoRadii | None = None  # while more plays would make the answer more precise
        self._averages = False  # whether the latest descent needed them
        self.stopped = Stopped.SETTLED

    def run(self) -> Judgement:
        plays, runaways, blurred = self._plays, 0, False
        tried: list[tuple[float, Array]] = []
        try:
            for method, way_out in self._plan() if self._axes.count else ():
                self._fits, self.stopped = None, Stopped.SETTLED
                method()
                judgement = self._examine_and_refine()
                verdict = judgement.verdict
                # The others' actions may be why a cost falls for ever, so it gets a second try.
                runaways += verdict.status == Status.UNBOUNDED
                if runaways > 1:
                    self.stopped = Stopped.UNBOUNDED
                final = verdict.status in (Status.EQUILIBRIUM, Status.UNMEASURED, Status.INFEASIBLE)
                if final or runaways > 1 or self.stopped == Stopped.BUDGET:
                    return judgement
                blurred |= verdict.blurred
                if blurred and method == self._smooth:  # later answers would only be on other teeth
                    self.stopped = Stopped.EXHAUSTED
                    return judgement
                if plays.left < verdict.calls + 10 * (self._axes.count + 2):
                    self.stopped = Stopped.CAP
                    return judgement
                self._pay(verdict.calls)
                tried.append((verdict.nash_gap, plays.answer))
                lost = not judgement.replies or verdict.status == Status.UNBOUNDED
                how, plays.answer = (self._afresh if lost else way_out)(judgement)
                self._note(f"the answer was {verdict.status}, so {how}")
            if tried:
                plays.recommend(min(tried, key=lambda each: each[0])[1])
                self.stopped = Stopped.EXHAUSTED
        except OutOfCalls:
            self.stopped = Stopped.CAP
        return self._judge(plays.answer, plays.made, np.inf)

    def _plan(self) -> list[tuple[Callable[[], object], WayOut]]:
        """Each method, and where to go if its answer is refused. Narrow probes mislead on a
        sawtooth and models at a jump, so wide probes and plain best replies get turns.
        """
        return [
            (self._descend, self._all_reply),
            (self._descend, self._all_reply),
            (self._reply_and_average, self._keenest_replies),
            (self._descend, self._keenest_replies),
            (self._reply_and_average, self._keenest_replies),
            (self._descend, self._keenest_replies),
            (self._smooth, self._afresh),
            (self._descend, self._afresh),
            (self._descend, self._afresh),
        ]

    def _descend(self) -> None:
        """Steps while single probes show the way, and then fits until they are precise."""
        plays, axes = self._plays, self._axes
        ending = (region := TrustRegion(plays, axes)).run()
        if ending == Ending.FORBIDDEN and find_allowed(plays, axes):
            self._note("the start was not allowed, so another was found")
            ending = (region := TrustRegion(plays, axes)).run()
        if ending == Ending.SETTLED and region.is_flat() and self._reply_in_turn("was flat"):
            ending = (region := TrustRegion(plays, axes)).run()
        if ending == Ending.UNBOUNDED:
            self.stopped = Stopped.UNBOUNDED
        elif ending != Ending.FORBIDDEN:
            error, blur = region.precision()
            self._averages = error > tuning.PRECISE
            if self._averages:
                self._note("noise was as large as the steps, so models were fitted to many plays")
                blur = blur if ending == Ending.SETTLED else np.ones(axes.count)
                self._fits = TwoRadii(plays, axes, self._rng, blur, tuning.PRECISE)
                # Where nothing shows, the first verdict is the quickest way to somewhere better.
                if ending != Ending.BLIND or len(plays.attempts) > 1:
                    self._refine(int(tuning.FIRST_SHARE * self._for_noise))
            elif ending == Ending.BLIND:
                self._smooth()
            elif ending == Ending.STUCK:
                self._reply_in_turn("had a kink or a jump")

    def _reply_and_average(self) -> None:
        """Under noise a reply is rough, so it is only a better start."""
        self._reply_in_turn("may have a kink or a jump")
        if self._averages:
            self._descend()

    def _reply_in_turn(self, cause: str) -> bool:
        """Whether anybody moved."""
        before = self._plays.answer
        self._note(f"a cost {cause}, so the players took their best replies in turn")
        reply_in_turn(self._plays)
        return self._plays.answer is not before

    def _examine_and_refine(self) -> Judgement:
        """The rest of the budget goes to an answer that a short verdict has not refused."""
        plays = self._plays
        left, rough = self._for_noise - plays.made, plays.answer
        calls = max(tuning.FIRST_SHARE * self._for_noise, 600 * self._axes.count)
        if self._fits is None and not (plays.random and plays.left > 2 * calls):
            calls = np.inf
        first = self._judge(rough, plays.made, min(calls, left / 2) if self._fits else calls)
        if (
            first.replies
            or calls == np.inf
            or (self._fits is None and first.verdict.status != Status.UNMEASURED)
        ):
            return first
        self._pay(first.verdict.calls)
        if self._fits is not None:
            self._refine(self._for_noise - plays.made)
            self.stopped = self.stopped if self._fits is None else Stopped.BUDGET
        last = self._judge(plays.answer, plays.made, np.inf)
        if first.verdict.status == Status.EQUILIBRIUM and last.replies:
            self._note("the fits led away from an answer that had passed, so it was kept")
            plays.recommend(rough)
            return replace(first, verdict=replace(first.verdict, calls=last.verdict.calls))
        return last

    def _refine(self, budget: int) -> None:
        assert self._fits is not None
        budget = min(budget, self._for_noise - self._plays.made)
        if self._axes.count > tuning.MOST_AXES_TO_FIT:
            self._learn(budget)
        elif self._fits.run(budget) != Ending.SPENT:
            self._fits = None

    def _smooth(self) -> None:
        plays, axes = self._plays, self._axes
        budget = max(4 * fewest_plays(axes.count), int(tuning.FIRST_SHARE * self._for_noise))
        if axes.count > tuning.MOST_AXES_TO_FIT:
            return self._learn(budget)
        self._note("the costs may move in steps, so models were fitted to wide probes")
        TwoRadii(plays, axes, self._rng, np.ones(axes.count), tuning.PRECISE_IF_STEPPED).run(budget)

    def _learn(self, budget: int) -> None:
        """Let `adaptive-omd` move the answer for that many plays."""
        plays, game = self._plays, self._plays.game
        self._note("adaptive-omd took over")
        end, spaces = plays.made + min(budget, plays.left), [*map(game.action_space, game.players)]
        learners: list[Learner] = []
        for space, agreement, own in zip(
            spaces, Agreement.among(spaces), game.split(plays.answer).values(), strict=True
        ):
            seed = int(self._rng.integers(2**32))
            agent = adaptive_omd(space, agreement=agreement, start=own, seed=seed)
            assert isinstance(agent, Learner)
            learners.append(agent)
        while plays.made < end:
            blocks = [each.ask()[0] for each in learners]
            count = min(end - plays.made, *map(len, blocks))
            draws = range(plays.made, plays.made + count)
            costs = plays.tried(np.hstack([block[:count] for block in blocks]), draws)
            for learner, own in zip(learners, costs.T, strict=True):
                learner.tell(own[None])
            plays.recommend(np.concatenate([each.recommend_all()[0] for each in learners]))

    def _note(self, what: str) -> None:
        self._plays.attempts.append(f"After {self._plays.made:,} plays {what}.")

    def _pay(self, calls: int) -> None:
        plays = self._plays
        plays.record(np.broadcast_to(plays.answer, (calls, plays.answer.size)))

    def _keenest_replies(self, judgement: Judgement) -> tuple[str, Array]:
        keenest = max(judgement.replies, key=lambda player: judgement.verdict.regret[player])
        only = replace(judgement, replies={keenest: judgement.replies[keenest]})
        return f"{keenest!r} took its best reply", self._all_reply(only)[1]

    def _all_reply(self, judgement: Judgement) -> tuple[str, Array]:
        game = self._plays.game
        joint = game.join(game.split(self._plays.answer) | judgement.replies)
        return "all took their best replies", joint

    def _afresh(self, judgement: Judgement) -> tuple[str, Array]:
        return "it began again at random", random_start(self._plays.game, self._rng)
