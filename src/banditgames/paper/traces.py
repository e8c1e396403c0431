"""One play from each iteration of a run, which is what the paper plots."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from banditgames.basics import Array
from banditgames.building.players import make_agents
from banditgames.envs import Game
from banditgames.recording.curves import Distance
from banditgames.running.rounds import Rounds


class Claim(NamedTuple):
    text: str
    measured: str
    holds: bool


@dataclass(frozen=True)
class Trace:
    played: Array  # (iterations, size): each iteration's last play
    distance: Array
    recommended: Array

    @property
    def relative_step(self) -> Array:
        moves = np.linalg.norm(np.diff(self.played, axis=0), axis=1)
        return np.asarray(moves / np.linalg.norm(self.played[:-1], axis=1))


def trace(game: Game, agent: str, iterations: int, seed: int = 0) -> Trace:
    played = np.empty((iterations, game.size))
    with Rounds(game, [make_agents(agent, game, seed=seed)], [seed]) as rounds:
        for k in range(iterations):
            while rounds.iterations()[0] <= k:
                played[k] = rounds.play(2**20)[0, -1]
        recommended = rounds.recommendations()[0]
    return Trace(played, Distance(game.join(game.equilibrium or {}))(played), recommended)


def rolling_mean(values: Array, window: int = 100) -> Array:
    """The mean of each value and those before it, `window` in all."""
    totals = np.convolve(values, np.ones(window))[: values.size]
    return np.asarray(totals / np.minimum(np.arange(1, values.size + 1), window))
