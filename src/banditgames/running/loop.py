"""Playing until the budget is spent, the strategies settle, or something stops the run."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from banditgames.agents.base import AgentError
from banditgames.basics import Array
from banditgames.envs import CostError, Game
from banditgames.geometry import Box
from banditgames.recording.curves import Curves, Recorder, next_edge
from banditgames.result import Stopped
from banditgames.running.rounds import Rounds


@dataclass
class Played:
    curves: Curves
    last_distance: Array | None
    stopped: str  # one of `Stopped`
    seconds: float
    error: CostError | AgentError | None = None

    def raise_if_stopped(self) -> None:
        """For callers that have no use for a part of a run."""
        if self.stopped == Stopped.INTERRUPTED:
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
    stopped, failure = Stopped.CAP if until_settled else Stopped.BUDGET, None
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
            stopped = Stopped.INTERRUPTED
        except (CostError, AgentError) as error:
            stopped, failure = Stopped.ERROR, error
        recorder.close_bin(rounds.recommendations(), rounds.iterations())
    seconds = time.perf_counter() - began
    return Played(recorder.curves(), recorder.last_distance, stopped, seconds, failure)


# (the share of the run to look back on, the fewest iterations in it, the largest move in it as a
# share of the coordinate's size, and the size that a coordinate near zero counts as having)
_FINE = (0.2, 5, 1e-6, 0.0)
_FINE_NEAR_ZERO = (0.4, 10, 1e-6, 0.1)
_COARSE = (0.5, 100, 1e-3, 0.1)
_FEWEST_IF_RANDOM = 2_000  # plays; a game of rare events looks exact for a while
_RUNAWAY = 1e15  # times the start's size, or 1


def reason_to_stop(rounds: Rounds, recorder: Recorder) -> Stopped | None:
    """Either "settled" or "unbounded"; or None, to play on."""
    if has_run_away(rounds.game, recorder.strategies[-1], recorder.strategies[0]):
        return Stopped.UNBOUNDED
    return Stopped.SETTLED if _has_settled(rounds, recorder) else None


def has_run_away(game: Game, joint: Array, start: Array) -> bool:
    """Whether some action has grown for ever; in every row, if there are several."""
    limits = _RUNAWAY * np.maximum(np.abs(start), 1)
    limits[..., game.unpriced.size :] *= _RUNAWAY  # a price has whatever units the costs have
    beyond = np.abs(joint) > limits
    return bool((beyond & np.isinf(np.where(joint > 0, game.high, game.low))).any(axis=-1).all())


def _has_settled(rounds: Rounds, recorder: Recorder) -> bool:
    if rounds.searching or (
        rounds.random and not rounds.resolution and recorder.plays < _FEWEST_IF_RANDOM
    ):
        return False
    game = rounds.game
    widths, magnitudes = game.high - game.low, _magnitudes(game, recorder.strategies[-1])
    units = np.minimum(widths, np.maximum(5 * _largest_if_signed(game, magnitudes), 1))
    if game.price_player is not None:
        units[:, game.unpriced.size :] = game.start[game.price_player]
    rules = [_FINE, _FINE_NEAR_ZERO, *[_COARSE] * rounds.coarse]
    if resolution := rounds.resolution:
        rules.append((0.25, 15, min(max(resolution, _FINE[2]), _COARSE[2]), 0.1))
    for share, fewest, largest, least in rules:
        first = int(np.searchsorted(recorder.edges, (1 - share) * recorder.plays, "right")) - 1
        # An agent that shows no iterations of its own counts plays, and may learn in long batches.
        enough = fewest if recorder.iterations[-1].min() < recorder.plays else 2_000
        if first >= 0 and (recorder.iterations[-1] - recorder.iterations[first]).min() >= enough:
            moves = np.ptp(recorder.strategies[first:], axis=0)
            floor = least * units
            if (moves <= largest * np.maximum(np.minimum(2 * magnitudes, widths), floor)).all():
                return True
    return False


def _magnitudes(game: Game, joint: Array) -> Array:
    """Only a box's coordinates are apart. In any other set they share the largest one's size."""
    magnitudes = np.abs(joint)
    for player, own in game.sets.items():
        if not isinstance(own, Box):
            columns = game.slices[player]
            magnitudes[:, columns] = magnitudes[:, columns].max(axis=1, keepdims=True)
    return magnitudes


def _largest_if_signed(game: Game, magnitudes: Array) -> Array:
    """A coordinate of either sign moves on the scale of its player's largest."""
    firsts = [columns.start for columns in game.slices.values()]
    largest = np.maximum.reduceat(magnitudes, firsts, axis=1)
    spread = np.repeat(largest, np.diff([*firsts, game.size]), axis=1)
    return np.asarray(spread * ((game.low < 0) & (game.high > 0)))
