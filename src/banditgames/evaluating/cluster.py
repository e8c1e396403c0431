"""Tasks on a Dask cluster, which may lose its workers or differ from this machine."""

import pickle
import queue
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import cloudpickle

from banditgames.basics import warn
from banditgames.basics.versions import current_versions
from banditgames.evaluating.packing import packed
from banditgames.evaluating.tasks import Ending, Task, Threads, Workers, attempt, describe

PATIENCE = 120  # seconds without any worker
_LOOK_EVERY = 1.0  # seconds
_RESUMES = "with --out, what is finished is kept and the same command resumes"


class Cluster(Workers):
    elsewhere = True

    def __init__(self, address: str) -> None:
        super().__init__()
        try:
            import distributed
        except ImportError as error:
            raise ImportError(
                '--cluster needs Dask: run pip install ".[cluster]" in the checkout'
            ) from error
        self._dask: Any = distributed
        try:
            self._client = self._dask.Client(address, timeout=15, set_as_default=False)
        except (OSError, ValueError) as error:
            raise ConnectionError(f"no Dask scheduler answers at {address} ({error})") from error

    def __call__(
        self, tasks: Sequence[Task], threads: Threads = 1, team: str | None = None
    ) -> Iterator[Ending]:
        calls = [
            pickle.dumps(partial(_attempt_with_versions, index, packed(task), threads, team))
            for index, task in enumerate(tasks)
        ]
        futures = self._ask(self._client.map, _standalone_runner(), calls, pure=False)
        indices = {future.key: index for index, future in enumerate(futures)}
        ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        for future in futures:
            future.add_done_callback(ended.put)
        while indices:
            future = self._next(ended)
            if ending := self._ending(indices[future.key], future):
                del indices[future.key]
                future.release()
                yield ending
            else:
                future.add_done_callback(ended.put)

    def _next(self, ended: "queue.SimpleQueue[Any]") -> Any:
        deserted = None
        while True:
            try:
                return ended.get(timeout=_LOOK_EVERY)
            except queue.Empty:
                pass
            if self._ask(self._client.nthreads):
                deserted = None
            elif deserted is None:
                deserted = time.monotonic()
                warn(f"the Dask cluster has no worker; waiting up to {PATIENCE} s for one")
            elif time.monotonic() > deserted + PATIENCE:
                raise ConnectionError(
                    f"the Dask cluster has had no worker for {PATIENCE} s; {_RESUMES}"
                )

    def _ending(self, index: int, future: Any) -> Ending | None:
        """None if the result was lost with its worker, and must be made again."""
        if future.status == "error" and isinstance(future.exception(), self._dask.KilledWorker):
            return index, None, "every Dask worker that tried it died"
        if (answer := self._ask(_result_if_there, future)) is None:
            return None
        if isinstance(answer, str):
            raise ConnectionError(
                f"a Dask worker lacks this release of banditgames ({answer}), so install it on "
                f"every worker; {_RESUMES}"
            )
        (_, value, error), versions = pickle.loads(answer)
        self._note(versions)
        return index, value, error

    def _note(self, theirs: dict[str, str]) -> None:
        if theirs in self.versions:
            return
        self.versions.append(theirs)
        ours = current_versions()
        if differing := [name for name in ours if theirs.get(name, ours[name]) != ours[name]]:
            listed = ", ".join(f"{name} {theirs[name]} (here {ours[name]})" for name in differing)
            warn(f"a Dask worker has {listed}, so its numbers may differ")

    def _ask(self, function: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
        try:
            return function(*arguments, **keywords)
        except Exception as error:
            raise ConnectionError(
                f"the Dask cluster failed ({describe(error)}); {_RESUMES}"
            ) from error

    def close(self) -> None:
        self._client.close()


def _result_if_there(future: Any) -> Any:
    try:
        return future.result(timeout=PATIENCE) if future.done() else None
    except TimeoutError:
        return None


def _attempt_with_versions(index: int, task: bytes, threads: Threads, team: str | None) -> bytes:
    return bytes(cloudpickle.dumps((attempt(index, task, threads, team), current_versions())))


def _standalone_runner() -> Callable[[bytes], bytes | str]:
    """Dask hangs on a task that it cannot unpickle. An inner function travels with its code, so
    this one arrives even where banditgames is missing, and can say so.
    """

    def run_task(call: bytes) -> bytes | str:
        try:
            task: Callable[[], bytes] = pickle.loads(call)
        except (ImportError, AttributeError) as error:
            return str(error)
        return task()

    return run_task
