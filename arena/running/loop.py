"""Playing until the budget is spent, the strategies settle, or something stops the run."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from banditgames.agents.errors import AgentError
from banditgames.basics import Array
from banditgames.envs import CostError
from banditgames.recording.curves import Curves
from banditgames.recording.recorder import Recorder, next_edge
from banditgames.running.rounds import Rounds

# (the share of the run to look back on, the fewest iterations in it, the largest move in it)
_FINE = (0.2, 5, 1e-6)
_COARSE = (0.5, 100, 1e-3)
_FEWEST_IF_RANDOM = 2_000  # plays; a game of rare events looks exact for a while


@dataclass
class Played:
    curves: Curves
    last_distance: Array | None
    stopped: str  # "budget", "settled", "cap", "interrupted" or "error"
    seconds: float
    error: CostError | AgentError | None = None

    def raise_if_stopped(self) -> None:
        """For callers that have no use for a part of a run."""
        if self.stopped == "interrupted":
            raise KeyboardInterrupt
        if self.error:
            raise self.error


def play(
    rounds: Rounds,
    plays: int,
    *,
    until_settled: bool = False,
    watch: Callable[[int, Array], None] | None = None,
) -> Played:
    """Play `plays` plays at most. `watch` is shown the count so far and each block of plays."""
    recorder, began = Recorder(rounds.game, rounds.recommendations()), time.perf_counter()
    stopped, failure = "cap" if until_settled else "budget", None
    with rounds:
        try:
            while recorder.plays < plays:
                edge = min(next_edge(recorder.plays), plays)
                while recorder.plays < edge:
                    joint = rounds.play(edge - recorder.plays)
                    recorder.add(joint)
                    if watch:
                        watch(recorder.plays, joint)
                recorder.close_bin(rounds.recommendations(), rounds.iterations())
                if until_settled and _has_settled(rounds, recorder):
                    stopped = "settled"
                    break
        except KeyboardInterrupt:
            stopped = "interrupted"
        except (CostError, AgentError) as error:
            stopped, failure = "error", error
        recorder.close_bin(rounds.recommendations(), rounds.iterations())
    seconds = time.perf_counter() - began
    return Played(recorder.curves(), recorder.last_distance, stopped, seconds, failure)


def _has_settled(rounds: Rounds, recorder: Recorder) -> bool:
    """Whether no recommendation has moved lately, as a share of its coordinate's range."""
    if rounds.random and recorder.plays < _FEWEST_IF_RANDOM:
        return False
    widths = rounds.game.high - rounds.game.low
    for share, fewest, largest in (_FINE, _COARSE) if rounds.coarse else (_FINE,):
        first = int(np.searchsorted(recorder.edges, (1 - share) * recorder.plays, "right")) - 1
        # An agent that shows no iterations of its own counts plays, and may learn in long batches.
        enough = fewest if recorder.iterations[-1].min() < recorder.plays else 2_000
        if first >= 0 and (recorder.iterations[-1] - recorder.iterations[first]).min() >= enough:
            moves = np.ptp(recorder.strategies[first:], axis=0)
            if (moves <= largest * widths).all():
                return True
    return False
