"""Whether a joint strategy is an equilibrium, in plain words."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from banditgames.envs import Game
from banditgames.geometry.checks import Array
from banditgames.measuring.replies import Reply
from banditgames.measuring.texture import Texture

_STRICTEST, _LOOSEST, _IF_SAMPLED = 1e-4, 0.1, 0.2
_SHORTEST_MOVE = 0.01
_MOST_DOUBT = 0.1


@dataclass(frozen=True)
class Verdict:
    """`status` is "equilibrium", "stationary", "unsettled" or "unmeasured"."""

    status: str
    message: str
    regret: dict[str, float]  # what a best reply would save each player; NaN if unmeasured
    residual: float = math.nan
    calls: int = 0  # of the cost function, for measuring

    @property
    def nash_gap(self) -> float:
        return sum(self.regret.values())


def unmeasured(game: Game, reason: str, calls: int = 0) -> Verdict:
    regret = dict.fromkeys(game.players, math.nan)
    return Verdict("unmeasured", f"Not measured: {reason}.", regret, calls=calls)


def tolerances(game: Game, texture: Texture, sampled: bool) -> Array:
    """Learners reach about the square root of the blur in their costs, and no more is asked."""
    if sampled:
        return np.full(len(game.players), _IF_SAMPLED)
    return np.clip(np.sqrt(texture.blur + texture.share(game.noise)), _STRICTEST, _LOOSEST)


def pronounce(
    game: Game, joint: Array, replies: Mapping[str, Reply], texture: Texture, tolerance: Array
) -> tuple[str, str]:
    """The status and its message.

    A player is content if its best reply saves at most tolerance × stake × the share of its set
    that the reply crosses. That is linear in the distance from an equilibrium whether the cost is
    flat or curved there, and has no units.
    """
    restless, unsure, sloping = {}, [], False
    for player, reply in replies.items():
        own, seat = game.sets[player], game.seats[player]
        stake, allowed = texture.stake[seat], tolerance[seat] * texture.stake[seat]
        crossed = max(float(np.linalg.norm(reply.move)) / own.unit_diameter, _SHORTEST_MOVE)
        if reply.saving > allowed * crossed + reply.doubt + 2 * texture.rounding[seat]:
            restless[player] = reply.saving / (stake or reply.saving)
            # Where a cost is convex, its slope promises at least what the best reply saves.
            sloping |= -float(reply.slope @ reply.move) > reply.saving / 10
        elif reply.doubt > _MOST_DOUBT * stake:
            unsure.append(player)
        here = own.unit_chart.coordinates(joint[game.slices[player]])
        drift = here - own.unit_project(here - reply.slope / (stake or 1.0))
        sloping |= bool(np.linalg.norm(drift) > min(10 * tolerance[seat], 0.1))
    if restless:
        player = max(restless, key=lambda each: restless[each])
        gain = f"{player!r} would save {replies[player].saving:.3g}"
        if sloping:
            return "unsettled", (
                f"Not settled: {gain} by deviating. Try more plays or another start, and run "
                "`banditgames check` to see whether the game is one that learning can settle."
            )
        return "stationary", (
            f"A stationary point, but not an equilibrium: no small move helps anyone, yet {gain} "
            "by a large one. Try start=random with several seeds; there may be no pure equilibrium."
        )
    if unsure:
        return "unmeasured", (
            f"Too noisy to tell: a saving of {replies[unsure[0]].doubt:.3g} for {unsure[0]!r} "
            "could go unseen. Allow more measuring calls."
        )
    blurred = tolerance.max() > 10 * _STRICTEST
    within = ", as far as noise or rounding lets one tell" if blurred else ""
    return "equilibrium", f"An equilibrium{within}: no player gains by deviating."
