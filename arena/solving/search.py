"""One seed of the solver: descend, ask the verdict, and go on from where it points."""

from collections.abc import Callable

import numpy as np

from banditgames.agents.estimators.search import FiniteSearch
from banditgames.basics import Array
from banditgames.envs import Game
from banditgames.solving.axes import Axes
from banditgames.solving.learner import hand_to_learner
from banditgames.solving.plays import Instead, OutOfPlays, Plays
from banditgames.solving.trust_region import Ending, TrustRegion
from banditgames.solving.two_radii import MOST_AXES, TwoRadii
from banditgames.verifying.oracle import Evaluate
from banditgames.verifying.verdict import Judgement, is_blurred

_ATTEMPTS = 7
_ROUGH_PLAYS = 20_000  # unless the user allows a number
_STOPPED = {"settled": "settled", "stuck": "settled", "unbounded": "unbounded"}

Judge = Callable[[Array, Evaluate | None], Judgement]


class Search:
    """The verdict's search for replies is the way out of a false answer. Its calls count as
    plays, but for those of the last one, which is the verdict.
    """

    def __init__(self, plays: Plays, seed: int, judge: Judge, *, whole_budget: bool) -> None:
        self._plays, self._axes, self._judge = plays, Axes(plays.game), judge
        self._rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(2**31 + 2,)))
        self._rough_plays = plays.most if whole_budget else _ROUGH_PLAYS
        self._calls: list[Array] = []  # of the latest verdict
        self._rough = plays.game.noise > 0
        self.stopped = "settled"

    def run(self) -> Judgement:
        plays, tried = self._plays, []
        start = plays.answer
        try:
            for attempt in range(_ATTEMPTS if self._axes.count else 0):
                if attempt == _ATTEMPTS - 2:
                    start = hand_to_learner(plays, tried[0][1], self._rng, 400)
                self._descend(start)
                judgement = self._examine()
                verdict = judgement.verdict
                if not self._rough and is_blurred(verdict) and self._is_stepped():
                    self._rough, start = True, plays.answer
                elif (
                    verdict.status in ("equilibrium", "unmeasured", "infeasible")
                    or self._rough
                    or plays.left < 2 * verdict.calls
                ):
                    return judgement
                else:
                    tried.append((verdict.nash_gap, plays.answer))
                    start = self._way_out(judgement, attempt)
                self._pay()
            if tried:
                plays.recommend(min(tried, key=lambda each: each[0])[1])
        except OutOfPlays:
            self.stopped = "cap"
        return self._examine()

    def _is_stepped(self) -> bool:
        return False

    def _descend(self, start: Array) -> None:
        plays, axes = self._plays, self._axes
        plays.answer = start
        ending: Ending = "rough"
        if not self._rough:
            ending = TrustRegion(plays, axes, start).run()
            if (
                ending == "stuck"
                and plays.answer is start
                and (found := self._allowed(start)) is not None
            ):
                plays.answer = found
                ending = TrustRegion(plays, axes, found).run()
        if ending == "rough":
            self._rough = True
            if axes.count > MOST_AXES:
                hand_to_learner(plays, plays.answer, self._rng, self._rough_plays)
                ending = "stuck"
            else:
                ending = TwoRadii(plays, axes, plays.answer, self._rng).run(self._rough_plays)
        self.stopped = "budget" if self._rough and ending == "stuck" else _STOPPED[ending]

    def _allowed(self, start: Array) -> Array | None:
        """A point at which every cost is finite, if `start` is none."""
        searches = [(FiniteSearch(local), columns) for local, columns, _ in self._axes.parts]
        point = start
        for _ in range(400):
            point = self._axes.inside(point, 1e-9 * self._axes.size(point))
            if np.isfinite(self._plays.costs(point[None])).all():
                return None if not searches[0][0].searching else point
            for search, columns in searches:
                point[columns] = search.retreat(point[columns].copy(), np.inf)
        return None

    def _examine(self) -> Judgement:
        self._calls = []
        return self._judge(self._plays.answer, None if self._rough else self._evaluate)

    def _evaluate(self, joint: Array, instead: Instead) -> Array:
        self._calls.append(joint)
        return self._plays.evaluator.costs(joint, None, instead)

    def _pay(self) -> None:
        for joint in self._calls:
            self._plays.record(joint)

    def _way_out(self, judgement: Judgement, attempt: int) -> Array:
        """In turn: the keenest player takes its reply, all take theirs, and all start afresh."""
        game, point, replies = self._plays.game, self._plays.answer.copy(), judgement.replies
        if attempt % 3 == 2 or not replies or judgement.verdict.status == "unbounded":
            return random_start(game, self._rng)
        keenest = max(replies, key=lambda player: judgement.verdict.regret[player])
        for player in replies if attempt % 3 else [keenest]:
            point[game.slices[player]] = replies[player]
        return point


def random_start(game: Game, rng: np.random.Generator) -> Array:
    """Anywhere in the sets, or nearer to zero, where a wide set may hold all that matters."""
    points = {player: own.sample(rng, 1)[0] for player, own in game.sets.items()}
    decades = np.log10(max(np.abs(game.join(points)).max() / 10, 1))
    shrink = 10 ** -rng.uniform(0, decades)
    return game.join({p: game.sets[p].project(shrink * x) for p, x in points.items()})
