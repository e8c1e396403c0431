"""The plays of a block, shared out among workers."""

import threading
import time
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from banditgames.envs import CostError, Game
from banditgames.envs.randomness import RandomStreams
from banditgames.evaluating.journal import Outcome, Play
from banditgames.evaluating.packing import packed, unpacked
from banditgames.evaluating.same_game import Reference, reference_for
from banditgames.evaluating.tasks import TURNS, Workers, threads_here

_TASK_SECONDS = 0.02  # quicker plays travel together, since a task has a cost of its own
_FEWEST_TASKS = 8
_SMALL_GAME = 2**16  # bytes; a larger one is sent only to a worker that turns out to lack it

# The outcomes of a task's plays, the seconds they took, and the error that cut them short.
Share = tuple[list[Outcome], float, CostError | None]


class Spreader:
    def __init__(self, game: Game, phase: int, workers: Workers) -> None:
        self._game, self._packed, self._token = game, b"", uuid.uuid4().hex
        self._phase, self._workers, self._threads = phase, workers, threads_here()
        self._seconds_a_play = _TASK_SECONDS

    def __call__(self, plays: Sequence[Play]) -> Iterator[tuple[int, Share]]:
        """Yields each share as it ends, with the index of its first play."""
        if plays and not self._packed:
            self._packed = packed((self._game, reference_for(self._game, self._workers)))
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
            for index, share, error in self._workers(tasks, self._threads, self._token):
                if error is not None:
                    share = [], 0.0, CostError(f"a worker could not play the game: {error}")
                if share is None:
                    lacking.append(due[index])
                    continue
                if share[0]:
                    self._seconds_a_play = max(share[1] / len(share[0]), 1e-6)
                yield due[index], share
            due, with_game = sorted(lacking), True


class _Received:
    """A game in a worker. Each of the worker's threads plays a copy of its own."""

    def __init__(self, content: bytes) -> None:
        self._content, self._idle, self._turn = content, list[Game](), -1
        self._reference: Reference | None = None
        self._changed, self._playing = threading.Condition(), 0
        self._allows_threads: bool | None = None  # found out once a second thread comes

    @contextmanager
    def copy(self) -> Iterator[Game]:
        with self._changed:
            if self._turn != TURNS.changes:  # another task may have set the modules its own way
                game, self._reference = unpacked(self._content)
                if self._reference:
                    self._reference.check(game)
                self._idle, self._turn = [game], TURNS.changes
            if self._playing and not self._allows_threads:
                self._changed.wait_for(lambda: not self._playing or self._allows_threads)
                if self._allows_threads is None:
                    self._idle.append(self._another())
                    reference = self._reference
                    self._allows_threads = not reference or reference.allows_threads(self._idle)
                    self._changed.notify_all()
            game = self._idle.pop() if self._idle else self._another()
            self._playing += 1
        try:
            yield game
        finally:
            with self._changed:
                self._idle.append(game)
                self._playing -= 1
                self._changed.notify_all()

    def _another(self) -> Game:
        game: Game = unpacked(self._content, with_modules=False)[0]
        return game


_received: dict[str, _Received] = {}  # in a worker: the latest games, by token


def _play_in_worker(
    token: str, content: bytes | None, phase: int, plays: Sequence[Play]
) -> Share | None:
    if token not in _received:
        if content is None:
            return None
        # A cluster's workers outlive a run, and may serve several at once.
        for old in list(_received)[:-3]:
            _received.pop(old, None)
        _received.setdefault(token, _Received(content))
    with _received[token].copy() as game:
        return _play(game, phase, plays)


def _play(game: Game, phase: int, plays: Sequence[Play]) -> Share:
    streams = {seed: RandomStreams(seed, phase) for seed in {play.seed for play in plays}}
    outcomes, failure, began = [], None, time.perf_counter()
    try:
        for seed, _, draw, action in plays:
            outcomes.append(Outcome(*streams[seed].exact_costs(game, action, draw)))
    except CostError as error:
        failure = error
    return outcomes, time.perf_counter() - began, failure
