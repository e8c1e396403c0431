"""One seed of the solver: descend, ask the verdict, and go on from where it points."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from banditgames.agents.estimators.search import FiniteSearch
from banditgames.basics import Array
from banditgames.envs import Game
from banditgames.solving.axes import Axes
from banditgames.solving.learner import hand_to_learner
from banditgames.solving.plays import Instead, OutOfPlays, Plays
from banditgames.solving.trust_region import Ending, TrustRegion
from banditgames.solving.two_radii import MOST_AXES, TwoRadii, fewest_plays
from banditgames.verifying.oracle import Evaluate
from banditgames.verifying.verdict import Judgement

_NOISY_PLAYS = 20_000  # unless the user allows a number
_FINAL = ("equilibrium", "unmeasured", "infeasible")
_STOPPED = {"spent": "budget", "unbounded": "unbounded"}

Judge = Callable[[Array, Evaluate | None], Judgement]


class Search:
    """The verdict's search for replies is the way out of a false answer. Its calls count as
    plays, but for those of the last one, which is the verdict.
    """

    def __init__(self, plays: Plays, seed: int, judge: Judge, *, whole_budget: bool) -> None:
        self._plays, self._axes, self._judge = plays, Axes(plays.game), judge
        self._rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(2**31 + 2,)))
        self._noisy_plays = plays.most if whole_budget else _NOISY_PLAYS
        self._calls: list[Array] = []  # of the latest verdict
        self._noisy = plays.game.noise > 0
        # Under noise the search goes on only from a flat cost, and twice at most.
        self._flat, self._flats = False, 0
        self.stopped = "settled"

    def run(self) -> Judgement:
        plays, runaways = self._plays, 0
        tried: list[tuple[float, Array]] = []
        try:
            for method, way_out in self._plan() if self._axes.count else ():
                method()
                judgement = self._examine()
                verdict = judgement.verdict
                # The others' actions may be why a cost falls for ever, so it gets a second try.
                runaways += verdict.status == "unbounded"
                over = not self._flat if self._noisy else verdict.status in _FINAL
                if over or runaways > 1:
                    self.stopped = "unbounded" if runaways > 1 else self.stopped
                    return judgement
                if plays.left < 2 * verdict.calls:
                    self.stopped = "cap"
                    return judgement
                self._pay(verdict.calls)
                tried.append((verdict.nash_gap, plays.answer))
                lost = not judgement.replies or verdict.status == "unbounded"
                way_out = self._all_reply if self._noisy else self._afresh if lost else way_out
                plays.answer = way_out(judgement)
            if tried:
                plays.recommend(min(tried, key=lambda each: each[0])[1])
                self.stopped = "exhausted"
        except OutOfPlays:
            self.stopped = "cap"
        return self._examine()

    def _plan(self) -> list[tuple[Callable[[], None], Callable[[Judgement], Array]]]:
        """Each method, and where to go if its answer is refused. Narrow probes mislead on a
        sawtooth and models at a jump, so wide probes, plain best replies and the learner get turns.
        """
        return [
            (self._descend, self._keenest_replies),
            (self._descend, self._all_reply),
            (self._descend, self._keenest_replies),
            *[(lambda: None, self._keenest_replies)] * 3,
            (self._smooth, self._afresh),
            (self._descend, self._afresh),
            (self._learn, self._afresh),
            (self._descend, self._afresh),
        ]

    def _descend(self) -> None:
        plays, axes, start = self._plays, self._axes, self._plays.answer
        ending: Ending = "noisy" if self._noisy else TrustRegion(plays, axes, start).run()
        if ending == "forbidden" and self._find_allowed():
            ending = TrustRegion(plays, axes, plays.answer).run()
        self._noisy = ending == "noisy"
        if ending in ("noisy", "stepped"):
            ending = self._fit(self._noisy_plays - plays.made if self._noisy else self._share(100))
        self._flat = ending == "flat"
        self._flats += self._flat
        self.stopped = _STOPPED.get(ending, "settled")

    def _smooth(self) -> None:
        self._fit(self._share(100))
        self.stopped = "settled"

    def _learn(self) -> None:
        hand_to_learner(self._plays, self._rng, 200 * (self._axes.count + 2))
        self._descend()

    def _fit(self, budget: int) -> Ending:
        if self._axes.count <= MOST_AXES:
            return TwoRadii(
                self._plays, self._axes, self._rng, noisy=self._noisy, near=self._flats > 0
            ).run(budget, until_flat=self._noisy and self._flats < 2)
        hand_to_learner(self._plays, self._rng, budget)
        return "spent"

    def _share(self, samples: int) -> int:
        """Plays enough to take the smallest sample for a fit that many times."""
        return min(samples * fewest_plays(self._axes.count), _NOISY_PLAYS)

    def _find_allowed(self) -> bool:
        """Move the answer to where every cost is finite. The others may be the cause of one."""
        searches = [(FiniteSearch(local), columns) for local, columns, _ in self._axes.parts]
        point = self._plays.answer.copy()
        for _ in range(400):
            for search, columns in searches:
                point[columns] = search.retreat(point[columns].copy(), np.inf)
            point = self._axes.inside(point, 1e-9 * self._axes.size(point))
            if np.isfinite(self._plays.costs(point[None])).all():
                self._plays.recommend(point)
                return True
        return False

    def _examine(self) -> Judgement:
        self._calls = []
        return self._judge(self._plays.answer, None if self._noisy else self._evaluate)

    def _evaluate(self, joint: Array, instead: Instead) -> Array:
        self._calls.append(joint)
        return self._plays.evaluator.costs(joint, None, instead)

    def _pay(self, calls: int) -> None:
        """Calls that did not go through the evaluator are recorded at the answer."""
        plays = self._plays
        for joint in self._calls:
            plays.record(joint)
        rest = calls - sum(map(len, self._calls))
        plays.record(np.broadcast_to(plays.answer, (rest, plays.answer.size)))

    def _keenest_replies(self, judgement: Judgement) -> Array:
        keenest = max(judgement.replies, key=lambda player: judgement.verdict.regret[player])
        return self._all_reply(replace(judgement, replies={keenest: judgement.replies[keenest]}))

    def _all_reply(self, judgement: Judgement) -> Array:
        game = self._plays.game
        return game.join(game.split(self._plays.answer) | judgement.replies)

    def _afresh(self, judgement: Judgement) -> Array:
        return random_start(self._plays.game, self._rng)


def random_start(game: Game, rng: np.random.Generator) -> Array:
    """Anywhere in the sets, or nearer to zero, where a wide set may hold all that matters."""
    points = {player: own.sample(rng, 1)[0] for player, own in game.unpriced.sets.items()}
    decades = np.log10(max(np.abs(game.unpriced.join(points)).max() / 10, 1))
    shrink = 10 ** -rng.uniform(0, decades)
    return game.join(game.start | {p: game.sets[p].project(shrink * x) for p, x in points.items()})
