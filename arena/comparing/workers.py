"""Where tasks run: in this process, on the local cores, or on a Dask cluster."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from typing import Any

import cloudpickle
from threadpoolctl import threadpool_limits

Task = Callable[[], Any]
# Takes tasks, and yields (index, the task's value or the text of its error) as each one ends.
Workers = Callable[[Sequence[Task]], Iterator[tuple[int, Any, str | None]]]

# Python runs one thread at a time anyway, and a task may borrow a library's global state.
_ONE_AT_A_TIME = threading.RLock()


@contextmanager
def workers(jobs: int, cluster: str | None) -> Iterator[Workers]:
    if cluster is None:
        yield lambda tasks: _locally(tasks, jobs)
        return
    try:
        from distributed import Client
    except ImportError as error:
        raise ImportError(
            '--cluster needs Dask: run pip install ".[cluster]" in the checkout'
        ) from error
    try:
        client: Any = Client(cluster, timeout=15, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise ConnectionError(f"no Dask scheduler answers at {cluster} ({error})") from error
    with client:
        yield lambda tasks: _on_dask(tasks, client)


def _attempt(index: int, task: Task | bytes) -> tuple[int, Any, str | None]:
    try:
        task = cloudpickle.loads(task) if isinstance(task, bytes) else task
        # One BLAS thread everywhere, so that sums are taken in the same order wherever a task runs.
        with _ONE_AT_A_TIME, threadpool_limits(1):
            return index, task(), None
    except Exception as error:
        return index, None, describe(error)


def describe(error: BaseException) -> str:
    return str(error) if isinstance(error, ValueError) else f"{type(error).__name__}: {error}"


def _packed(task: Task) -> bytes:
    try:
        packed: bytes = cloudpickle.dumps(task)
    except Exception as error:
        raise ValueError(
            f"a game or an agent cannot be sent to another process ({error}); use one job"
        ) from error
    return packed


def _locally(tasks: Sequence[Task], jobs: int) -> Iterator[tuple[int, Any, str | None]]:
    if jobs == 1 or not tasks:
        yield from (_attempt(index, task) for index, task in enumerate(tasks))
        return
    from joblib import Parallel, delayed

    calls = [delayed(_attempt)(index, _packed(task)) for index, task in enumerate(tasks)]
    try:
        yield from Parallel(jobs, return_as="generator_unordered", batch_size=1)(calls)
    except BrokenExecutor as error:
        raise ChildProcessError(
            "a worker process died, of a crash or for lack of memory; the same command resumes"
        ) from error


def _on_dask(tasks: Sequence[Task], client: Any) -> Iterator[tuple[int, Any, str | None]]:
    import distributed

    if tasks:
        try:
            client.wait_for_workers(1, timeout=120)
        except TimeoutError as error:
            raise ConnectionError("the Dask scheduler has had no worker for two minutes") from error
    indices = {
        client.submit(_attempt, index, _packed(task), pure=False): index
        for index, task in enumerate(tasks)
    }
    finished: Any = distributed.as_completed
    for future in finished(list(indices), loop=client.loop):
        try:
            yield future.result()
        except distributed.KilledWorker:
            yield indices[future], None, "every Dask worker that tried it died"
        except Exception as error:
            raise ConnectionError(
                f"the Dask cluster failed ({describe(error)}); the same command resumes"
            ) from error
        future.release()
