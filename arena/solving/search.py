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
        self.stopped = "settled"

    def run(self) -> Judgement:
        plays, start = self._plays, self._plays.answer
        tried: list[tuple[float, Array]] = []
        try:
            for method in self._methods() if self._axes.count else ():
                plays.answer = start
                method()
                judgement = self._examine()
                verdict = judgement.verdict
                if verdict.status in _FINAL or self._noisy or plays.left < 2 * verdict.calls:
                    return judgement
                self._pay()
                tried.append((verdict.nash_gap, plays.answer))
                start = self._way_out(judgement, len(tried))
            if tried:
                plays.recommend(min(tried, key=lambda each: each[0])[1])
        except OutOfPlays:
            self.stopped = "cap"
        return self._examine()

    def _methods(self) -> list[Callable[[], None]]:
        """Narrow probes mislead on a sawtooth, and models at a jump, so others get a turn."""
        return [*[self._descend] * 3, self._smooth, self._descend, self._learn, self._descend]

    def _descend(self) -> None:
        plays, axes, start = self._plays, self._axes, self._plays.answer
        ending: Ending = "noisy" if self._noisy else TrustRegion(plays, axes, start).run()
        if ending == "forbidden" and self._find_allowed():
            ending = TrustRegion(plays, axes, plays.answer).run()
        self._noisy = ending == "noisy"
        if ending in ("noisy", "stepped"):
            ending = self._fit(self._noisy_plays if self._noisy else self._share(100))
        self.stopped = _STOPPED.get(ending, "settled")

    def _smooth(self) -> None:
        self._fit(self._share(100))
        self.stopped = "settled"

    def _learn(self) -> None:
        hand_to_learner(self._plays, self._rng, 200 * (self._axes.count + 2))
        self._descend()

    def _fit(self, budget: int) -> Ending:
        if self._axes.count <= MOST_AXES:
            return TwoRadii(self._plays, self._axes, self._rng).run(budget)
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

    def _pay(self) -> None:
        for joint in self._calls:
            self._plays.record(joint)

    def _way_out(self, judgement: Judgement, attempt: int) -> Array:
        """In turn: the keenest player takes its reply, all take theirs, and all start afresh."""
        game, point, replies = self._plays.game, self._plays.answer.copy(), judgement.replies
        if attempt % 3 == 0 or not replies or judgement.verdict.status == "unbounded":
            return random_start(game, self._rng)
        keenest = max(replies, key=lambda player: judgement.verdict.regret[player])
        for player in replies if attempt % 3 == 2 else [keenest]:
            point[game.slices[player]] = replies[player]
        return point


def random_start(game: Game, rng: np.random.Generator) -> Array:
    """Anywhere in the sets, or nearer to zero, where a wide set may hold all that matters."""
    points = {player: own.sample(rng, 1)[0] for player, own in game.sets.items()}
    decades = np.log10(max(np.abs(game.join(points)).max() / 10, 1))
    shrink = 10 ** -rng.uniform(0, decades)
    return game.join({p: game.sets[p].project(shrink * x) for p, x in points.items()})
