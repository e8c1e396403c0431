"""A task, and how one is run, the same in every process."""

import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import Any

import cloudpickle
from threadpoolctl import ThreadpoolController

Task = Callable[[], Any]
Ending = tuple[int, Any, str | None]  # a task's index, and its value or the text of its error
Threads = int | dict[str, int]  # for all numerical libraries, or for each

# Python runs one thread at a time anyway, and a task may borrow a library's global state.
_ONE_AT_A_TIME = threading.RLock()


class Workers:
    """Runs tasks in this process. Its subclasses run them elsewhere."""

    elsewhere = False

    def __init__(self) -> None:
        self.versions: list[dict[str, str]] = []  # of the other machines that have run a task

    def __call__(self, tasks: Sequence[Task], threads: Threads = 1) -> Iterator[Ending]:
        """Yields each task's ending as it comes."""
        return (attempt(index, task, threads) for index, task in enumerate(tasks))

    def starting(self) -> bool:
        """Get ready without waiting, and say whether that is still going on."""
        return False

    def close(self) -> None:
        """Give up whatever is still running."""


def attempt(index: int, task: Task | bytes, threads: Threads) -> Ending:
    try:
        task = cloudpickle.loads(task) if isinstance(task, bytes) else task
        # With as many threads everywhere, sums are taken in the same order wherever a task runs.
        with _ONE_AT_A_TIME, _libraries(len(sys.modules)).limit(limits=threads):
            return index, task(), None
    except Exception as error:
        return index, None, describe(error)


def threads_here() -> dict[str, int]:
    return {each["prefix"]: each["num_threads"] for each in _libraries(len(sys.modules)).info()}


@lru_cache(maxsize=1)
def _libraries(modules: int) -> Any:
    """Finding them takes milliseconds, so it is done again only after an import."""
    return ThreadpoolController()


def describe(error: BaseException) -> str:
    return str(error) if isinstance(error, ValueError) else f"{type(error).__name__}: {error}"


def packed(value: object) -> bytes:
    try:
        content: bytes = cloudpickle.dumps(value)
    except Exception as error:
        raise ValueError(
            f"a game or an agent cannot be sent to another process ({error}); use one job"
        ) from error
    return content
