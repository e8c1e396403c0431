"""The plays of a block, shared out among workers."""

import time
import uuid
from collections.abc import Iterator, Sequence
from functools import partial

import cloudpickle

from banditgames.envs import CostError, Game
from banditgames.envs.randomness import RandomStreams
from banditgames.evaluating.journal import Outcome, Play
from banditgames.evaluating.tasks import Workers, packed, threads_here

_TASK_SECONDS = 0.02  # quicker plays travel together, since a task has a cost of its own
_FEWEST_TASKS = 8
_SMALL_GAME = 2**16  # bytes; a larger one is sent only to a worker that turns out to lack it

# The outcomes of a task's plays, the seconds they took, and the error that cut them short.
Share = tuple[list[Outcome], float, CostError | None]
_received: dict[str, Game] = {}  # in a worker: the latest games, by token


class Spreader:
    def __init__(self, game: Game, phase: int, workers: Workers) -> None:
        self._game, self._packed, self._token = game, packed(game), uuid.uuid4().hex
        self._phase, self._workers, self._threads = phase, workers, threads_here()
        self._seconds_a_play = _TASK_SECONDS

    def __call__(self, plays: Sequence[Play]) -> Iterator[tuple[int, Share]]:
        """Yields each share as it ends, with the index of its first play."""
        first = 0
        # New processes take a second or more to start, which need not be spent idle.
        while first < len(plays) and self._workers.starting():
            yield first, _play(self._game, self._phase, plays[first : first + 1])
            first += 1
        size = max(1, min(int(_TASK_SECONDS / self._seconds_a_play), len(plays) // _FEWEST_TASKS))
        due = list(range(first, len(plays), size))
        with_game = len(self._packed) < _SMALL_GAME
        while due:
            sent = self._packed if with_game else None
            play = partial(_play_in_worker, self._token, sent, self._phase)
            tasks, lacking = [partial(play, plays[at : at + size]) for at in due], []
            for index, share, error in self._workers(tasks, self._threads):
                if error is not None:
                    share = [], 0.0, CostError(f"a worker could not play the game: {error}")
                if share is None:
                    lacking.append(due[index])
                    continue
                if share[0]:
                    self._seconds_a_play = max(share[1] / len(share[0]), 1e-6)
                yield due[index], share
            due, with_game = sorted(lacking), True


def _play_in_worker(
    token: str, game: bytes | None, phase: int, plays: Sequence[Play]
) -> Share | None:
    if token not in _received:
        if game is None:
            return None
        # A cluster's workers outlive a run, and may serve several at once.
        for old in list(_received)[:-3]:
            del _received[old]
        _received[token] = cloudpickle.loads(game)
    return _play(_received[token], phase, plays)


def _play(game: Game, phase: int, plays: Sequence[Play]) -> Share:
    streams = {seed: RandomStreams(seed, phase) for seed in {play.seed for play in plays}}
    outcomes, failure, began = [], None, time.perf_counter()
    try:
        for seed, _, draw, action in plays:
            outcomes.append(Outcome(*streams[seed].exact_costs(game, action, draw)))
    except CostError as error:
        failure = error
    return outcomes, time.perf_counter() - began, failure
