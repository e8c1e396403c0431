"""Best replies in the floats of an action, while discrete choices are drawn as they are played."""

from collections.abc import Callable, Collection, Mapping

import numpy as np

from banditgames.basics import Array
from banditgames.envs import CostError, Game
from banditgames.evaluating.evaluator import Evaluator
from banditgames.verifying.choices import Choices, Floats
from banditgames.verifying.verdict import Judgement, Verdict

Judge = Callable[..., Judgement]
_DRAWS = 16


def search_calls(floats: Collection[Floats]) -> int:
    """Enough for one search with exact costs."""
    return _DRAWS + 200 * sum(each.columns.size + 1 for each in floats)


class MeanCosts:
    """The game among `floats` alone, whose costs are means over `choices`.

    The mean is exact if `calls` pay for a search with it. Else each call draws the choices.
    """

    def __init__(
        self,
        evaluator: Evaluator,
        joint: Array,
        floats: Mapping[str, Floats],
        choices: Choices,
        calls: int,
    ) -> None:
        self._evaluator, self._joint, self._floats, self._choices = (
            evaluator,
            joint,
            floats,
            choices,
        )
        self._listed = choices.count_played * search_calls(floats.values()) <= calls
        self._budget = (calls - _DRAWS) // (choices.count_played if self._listed else 1)
        self._picks = choices.played() if self._listed else choices.draw(evaluator.rng, 1)
        self._shares = choices.shares(self._picks) if self._listed else np.ones(1)
        self._failure: CostError | None = None

    def verdict(self, judge: Judge, everyone: Choices) -> Verdict:
        """Learners heard costs vary with `everyone`'s choices, and so get noise's tolerance."""
        evaluator, seats = self._evaluator, [self._evaluator.game.indices[p] for p in self._floats]
        heard = evaluator.costs(
            everyone.write(self._joint, everyone.draw(evaluator.rng, _DRAWS, evenly=True))
        )
        heard = np.where(np.isfinite(heard), heard, 0)
        noise = float((heard - heard[0])[:, seats].std(axis=0).max())
        sets = {player: each.strategy_set for player, each in self._floats.items()}
        game = Game(sets, self._costs, noise=noise)
        here = game.join(
            {player: self._joint[each.columns] for player, each in self._floats.items()}
        )
        verdict = judge(game, here[None], int(evaluator.rng.integers(2**31)), self._budget).verdict
        if verdict.status == "unmeasured" and self._failure:
            raise self._failure
        return verdict

    def _costs(self, x: Mapping[str, Array], rng: np.random.Generator) -> dict[str, float]:
        joint = self._joint.copy()
        for player, each in self._floats.items():
            joint[each.columns] = x[player]
        picks = self._picks if self._listed else self._choices.draw(rng, 1)
        try:
            costs = self._shares @ self._evaluator.costs(self._choices.write(joint, picks))
        except CostError as error:
            self._failure = error
            raise
        return {player: costs[self._evaluator.game.indices[player]] for player in self._floats}
