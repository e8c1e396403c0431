"""Playing until the budget is spent, the strategies settle, or something stops the run."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from banditgames.agents.errors import AgentError
from banditgames.basics import Array
from banditgames.envs import CostError
from banditgames.recording.curves import Curves
from banditgames.recording.recorder import Recorder, next_edge
from banditgames.running.rounds import Rounds
from banditgames.running.stopping import reason_to_stop


@dataclass
class Played:
    curves: Curves
    last_distance: Array | None
    stopped: str  # "budget", "settled", "cap", "unbounded", "interrupted" or "error"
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
                if until_settled and (reason := reason_to_stop(rounds, recorder)):
                    stopped = reason
                    break
        except KeyboardInterrupt:
            stopped = "interrupted"
        except (CostError, AgentError) as error:
            stopped, failure = "error", error
        recorder.close_bin(rounds.recommendations(), rounds.iterations())
    seconds = time.perf_counter() - began
    return Played(recorder.curves(), recorder.last_distance, stopped, seconds, failure)
