"""Best replies in turn, which reach the kinks and jumps that no quadratic model shows."""

import numpy as np

from banditgames.solving import tuning
from banditgames.solving.plays import Plays
from banditgames.verifying.cost_scale import CostScale, measure_scale
from banditgames.verifying.deviations import Deviations, Place, Trials
from banditgames.verifying.kinks import Bundle, kinked_axes
from banditgames.verifying.lines import LineSearch
from banditgames.verifying.tuning import LINE, REPEATS


@np.errstate(all="ignore")  # far replies overflow
def reply_in_turn(plays: Plays) -> None:
    """Move the answer, until no reply gains or the gains stop shrinking."""
    scales: dict[str, CostScale] = {}
    least, stalled = np.inf, 0
    players = [player for player, own in plays.game.sets.items() if own.dimension]
    while least > tuning.REPLY_GAINS_NOTHING and stalled < tuning.STALLED_ROUNDS:
        largest = max(_reply(plays, player, scales) for player in players)
        least, stalled = (largest, 0) if largest < least / 2 else (least, stalled + 1)


def _reply(plays: Plays, player: str, scales: dict[str, CostScale]) -> float:
    """What the reply gains, over what is negligible. Only a player's first one looks far."""
    own, first = Deviations(Trials(plays, plays.answer), player), player not in scales
    costs = own.trials.repeats(REPEATS[0] if first else 1, fresh=False)[:, own.index]
    if first:
        scales[player] = measure_scale(own, costs)
    scale, axes, share = scales[player], own.size.size, tuning.REPLY_LEAVES
    best = start = Place(own.here, float(costs[0]))
    lines = LineSearch(own, scale, start.cost, share)
    for axis in range(axes):
        best = lines.along_axis(best, axis, LINE[1], far=first)
    if axes > 1 and best.cost < np.inf and kinked_axes(own, scale, best.action).sum() > 1:
        best = Bundle(own, scale).descend(best, tuning.BUNDLE_STEPS * (axes + 3), share)
    if not best.cost < start.cost - 2 * scale.luck:
        return 0.0
    plays.recommend(plays.game.join(plays.game.split(plays.answer) | {player: best.action}))
    return (start.cost - best.cost) / scale.negligible
