"""Whether what a best reply saves is worth a player's notice, in terms that have no units."""

from collections.abc import Mapping

import numpy as np

from banditgames.basics import Array
from banditgames.verifying import verdict
from banditgames.verifying.cost_scale import CostScale
from banditgames.verifying.oracle import Oracle
from banditgames.verifying.replies import Reply

NUDGE_CALLS = 16
_RESOLUTION = 1e-5  # the share of a set within which learners cannot place a kink
_NEGLIGIBLE = 1e-7  # as a share of the stake
_MOST_DOUBT = 0.1  # likewise


def rule(
    oracle: Oracle, joint: Array, replies: Mapping[str, Reply], scale: CostScale
) -> verdict.Ruling:
    game = oracle.game
    # One player's noise makes all of them probe coarsely, so all get the same tolerance.
    tolerance = verdict.tolerance_for(float((scale.blur + scale.share(game.noise)).max()))
    restless, unsure, sloping = {}, [], False
    for player, reply in replies.items():
        own, index = game.sets[player], game.indices[player]
        stake = float(scale.stake[index])
        saving = reply.saving - reply.doubt - 2 * scale.rounding[index]
        if not _is_content(oracle, joint, player, reply, saving, stake, tolerance):
            restless[player] = reply.saving / (stake or reply.saving)
            # Where a cost is convex, its slope promises at least what the best reply saves.
            sloping |= -float(reply.slope @ reply.move) > reply.saving / 10
        elif reply.doubt > _MOST_DOUBT * stake:
            unsure.append(player)
        here = own.unit_chart.coordinates(joint[game.slices[player]])
        drift = here - own.unit_project(here - reply.slope / (stake or 1.0))
        sloping |= bool(np.linalg.norm(drift) > min(10 * tolerance, 0.1))
    if restless:
        player = max(restless, key=lambda each: restless[each])
        return (verdict.unsettled if sloping else verdict.stationary)(
            player, replies[player].saving
        )
    if unsure:
        return verdict.too_noisy(unsure[0], replies[unsure[0]].doubt)
    largest = max((reply.saving + reply.doubt for reply in replies.values()), default=0.0)
    return verdict.equilibrium(largest, blurred=tolerance > 1e-3)


def _is_content(
    oracle: Oracle,
    joint: Array,
    player: str,
    reply: Reply,
    saving: float,
    stake: float,
    tolerance: float,
) -> bool:
    """Weighing the saving by the length of the move asks for about the same distance from an
    equilibrium whether the cost is flat there or curved.
    """
    crossed = float(np.linalg.norm(reply.move)) / oracle.game.sets[player].unit_diameter
    if saving > tolerance * stake * (1.0 if crossed < _RESOLUTION else max(crossed, 0.01)):
        return False
    if saving <= _NEGLIGIBLE * stake or crossed <= tolerance or reply.doubt:
        return True
    # A stake can be swollen by actions that nobody plays. So a distant reply must also be a near
    # thing here: one whose advantage a small nudge to the joint action would take away.
    game = oracle.game
    nudged = joint + tolerance * (oracle.random_points(NUDGE_CALLS // 2) - joint)
    columns = game.slices[player]
    step = game.sets[player].unit_chart.direction(reply.move)
    nudged[::2, columns] = joint[columns] + tolerance / crossed * step
    deviated = nudged.copy()
    deviated[:, columns] = game.sets[player].project(joint[columns] + step)
    advantage = (oracle.costs(nudged) - oracle.costs(deviated))[:, game.indices[player]]
    return bool(advantage.min() <= reply.saving - saving)
