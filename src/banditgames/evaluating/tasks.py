"""A task, and how one is run, the same in every process."""

import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import lru_cache
from typing import Any

from threadpoolctl import ThreadpoolController

from banditgames.evaluating.packing import unpacked

Task = Callable[[], Any]
Ending = tuple[int, Any, str | None]  # a task's index, and its value or the text of its error
Threads = int | dict[str, int]  # for all numerical libraries, or for each


class _Turns:
    """A process runs one task at a time, since a task may borrow a module's global state.

    Only the tasks of one `team` run side by side, as they can in a Dask worker's threads.
    """

    def __init__(self) -> None:
        self._changed, self._limits = threading.Condition(), ExitStack()
        self._running: list[int] = []  # threads; a task may run tasks of its own
        self._team: str | None = None
        self.changes = 0  # of the team; after each, the user's modules may hold other values

    @contextmanager
    def take(self, team: str | None, threads: Threads) -> Iterator[None]:
        me = threading.get_ident()
        with self._changed:
            self._changed.wait_for(
                lambda: not self._running or me in self._running or (team and team == self._team)
            )
            if not self._running:
                self.changes += team is None or team != self._team
                self._team = team
                # With as many threads everywhere, sums are taken in the same order everywhere.
                self._limits.enter_context(_libraries(len(sys.modules)).limit(limits=threads))
            self._running.append(me)
        try:
            yield
        finally:
            with self._changed:
                self._running.remove(me)
                if not self._running:
                    self._limits.close()
                    self._changed.notify_all()


TURNS = _Turns()


class Workers:
    """Runs tasks in this process. Its subclasses run them elsewhere."""

    elsewhere = False

    def __init__(self) -> None:
        self.versions: list[dict[str, str]] = []  # of the other machines that have run a task
        self.references: dict[Any, Any] = {}  # by game, what its copies are checked against

    def __call__(
        self, tasks: Sequence[Task], threads: Threads = 1, team: str | None = None
    ) -> Iterator[Ending]:
        """Yields each task's ending as it comes."""
        return (attempt(index, task, threads, team) for index, task in enumerate(tasks))

    def starting(self) -> bool:
        """Get ready without waiting, and say whether that is still going on."""
        return False

    def close(self) -> None:
        """Give up whatever is still running."""


def attempt(index: int, task: Task | bytes, threads: Threads, team: str | None) -> Ending:
    try:
        with TURNS.take(team, threads):
            run = unpacked(task) if isinstance(task, bytes) else task
            # Unpacking may have loaded another library.
            with _libraries(len(sys.modules)).limit(limits=threads):
                return index, run(), None
    except Exception as error:
        return index, None, describe(error)


def threads_here() -> dict[str, int]:
    return {each["prefix"]: each["num_threads"] for each in _libraries(len(sys.modules)).info()}


@lru_cache(maxsize=1)
def _libraries(modules: int) -> Any:
    """Finding them takes milliseconds, so it is done again only after an import."""
    import scipy.linalg  # noqa: F401  # its own BLAS would else come too late to be limited

    return ThreadpoolController()


def describe(error: BaseException) -> str:
    return str(error) if isinstance(error, ValueError) else f"{type(error).__name__}: {error}"
