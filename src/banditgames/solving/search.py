"""One seed of the solver: descend, ask the verdict, and go on from where it points."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from banditgames.basics import Array
from banditgames.evaluating.evaluator import OutOfCalls
from banditgames.numerics.random import Stream, generator
from banditgames.solving.axes import Axes
from banditgames.solving.handover import hand_to_learner
from banditgames.solving.plays import NOISY_PLAYS, Ending, Plays
from banditgames.solving.starts import find_allowed, random_start
from banditgames.solving.trust_region import TrustRegion
from banditgames.solving.two_radii import MOST_AXES, TwoRadii, fewest_plays
from banditgames.verifying.verdict import Judgement

_FINAL = ("equilibrium", "unmeasured", "infeasible")
_STOPPED = {"spent": "budget", "unbounded": "unbounded"}

Judge = Callable[[Array, int], Judgement]  # takes the answer, and the plays that set a budget


class Search:
    """The verdict's search for replies is the way out of a false answer. Its calls count as
    plays, but for those of the last one, which is the verdict.
    """

    def __init__(self, plays: Plays, seed: int, judge: Judge, *, whole_budget: bool) -> None:
        self._plays, self._axes, self._judge = plays, Axes(plays.game), judge
        self._rng = generator(seed, Stream.SOLVER)
        self._noisy_plays = plays.most if whole_budget else NOISY_PLAYS
        self._noisy = plays.game.noise > 0
        self.stopped = "settled"

    def run(self) -> Judgement:
        plays, runaways = self._plays, 0
        tried: list[tuple[float, Array]] = []
        try:
            for method, way_out in self._plan() if self._axes.count else ():
                self.stopped = _STOPPED.get(method(), "settled")
                judgement = self._examine(plays.made)
                verdict = judgement.verdict
                # The others' actions may be why a cost falls for ever, so it gets a second try.
                runaways += verdict.status == "unbounded"
                if runaways > 1:
                    self.stopped = "unbounded"
                if verdict.status in _FINAL or self._noisy or runaways > 1:
                    return judgement
                if plays.left < 2 * verdict.calls:
                    self.stopped = "cap"
                    return judgement
                self._pay(verdict.calls)
                tried.append((verdict.nash_gap, plays.answer))
                lost = not judgement.replies or verdict.status == "unbounded"
                plays.answer = (self._afresh if lost else way_out)(judgement)
            if tried:
                plays.recommend(min(tried, key=lambda each: each[0])[1])
                self.stopped = "exhausted"
        except OutOfCalls:
            self.stopped = "cap"
        return self._examine(plays.made)

    def _plan(self) -> list[tuple[Callable[[], Ending], Callable[[Judgement], Array]]]:
        """Each method, and where to go if its answer is refused. Narrow probes mislead on a
        sawtooth and models at a jump, so wide probes, plain best replies and the learner get turns.
        """
        return [
            (self._descend, self._keenest_replies),
            (self._descend, self._all_reply),
            (self._descend, self._keenest_replies),
            *[(self._stand, self._keenest_replies)] * 3,
            (self._smooth, self._afresh),
            (self._descend, self._afresh),
            (self._learn, self._afresh),
            (self._descend, self._afresh),
        ]

    def _descend(self) -> Ending:
        plays, axes = self._plays, self._axes
        ending: Ending = "noisy" if self._noisy else TrustRegion(plays, axes).run()
        if ending == "forbidden" and find_allowed(plays, axes):
            ending = TrustRegion(plays, axes).run()
        self._noisy = ending == "noisy"
        if self._noisy:
            return self._under_noise()
        return self._smooth() if ending == "stepped" else ending

    def _under_noise(self) -> Ending:
        """Noisy verdicts are dear, so only a flat cost is worth asking one for a way out."""
        plays, near = self._plays, False
        while plays.made < self._noisy_plays / 2:
            ending = self._fit(self._noisy_plays - plays.made, near=near, until_flat=True)
            if ending != "flat":
                return ending
            judgement, near = self._examine(0), True
            self._pay(min(judgement.verdict.calls, plays.left))
            if not judgement.replies:
                break
            plays.answer = self._all_reply(judgement)
        return self._fit(self._noisy_plays - plays.made, near=near)

    def _stand(self) -> Ending:
        return "settled"

    def _smooth(self) -> Ending:
        ending = self._fit(min(100 * fewest_plays(self._axes.count), NOISY_PLAYS), near=True)
        return "settled" if ending == "spent" else ending

    def _learn(self) -> Ending:
        hand_to_learner(self._plays, self._rng, 200 * (self._axes.count + 2))
        return self._descend()

    def _fit(self, budget: int, *, near: bool, until_flat: bool = False) -> Ending:
        if self._axes.count > MOST_AXES:
            hand_to_learner(self._plays, self._rng, budget)
            return "spent"
        fits = TwoRadii(self._plays, self._axes, self._rng, noisy=self._noisy, near=near)
        return fits.run(budget, until_flat=until_flat)

    def _examine(self, plays: int) -> Judgement:
        return self._judge(self._plays.answer, plays)

    def _pay(self, calls: int) -> None:
        plays = self._plays
        plays.record(np.broadcast_to(plays.answer, (calls, plays.answer.size)))

    def _keenest_replies(self, judgement: Judgement) -> Array:
        keenest = max(judgement.replies, key=lambda player: judgement.verdict.regret[player])
        return self._all_reply(replace(judgement, replies={keenest: judgement.replies[keenest]}))

    def _all_reply(self, judgement: Judgement) -> Array:
        game = self._plays.game
        return game.join(game.split(self._plays.answer) | judgement.replies)

    def _afresh(self, judgement: Judgement) -> Array:
        return random_start(self._plays.game, self._rng)
