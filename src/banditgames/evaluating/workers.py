"""Where tasks run: in this process, on the local cores, or on a Dask cluster."""

import os
import signal
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import closing, contextmanager
from itertools import islice
from typing import Any

from banditgames.basics import whole_number
from banditgames.evaluating.cluster import Cluster
from banditgames.evaluating.tasks import Ending, Task, Threads, Workers, attempt, packed

_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


@contextmanager
def open_workers(jobs: int = 1, cluster: str | None = None) -> Iterator[Workers]:
    """`jobs` is a number of local processes, or -1 for all cores; `cluster` a Dask address."""
    jobs = jobs if jobs == -1 else whole_number(jobs, "jobs", most=1024)
    if cluster is not None and jobs != 1:
        raise ValueError("the cluster's workers do the jobs, so give one of jobs and cluster")
    local = Workers() if jobs == 1 else Processes(jobs)
    with closing(local if cluster is None else Cluster(cluster)) as workers:
        yield workers


class Processes(Workers):
    """They start with the first task, and stay until they are closed."""

    elsewhere = True

    def __init__(self, jobs: int) -> None:
        super().__init__()
        self._jobs = jobs
        self._pool: Any = None
        self._first: Future[int] | None = None
        self._running: set[Future[Ending]] = set()

    def __call__(self, tasks: Sequence[Task], threads: Threads = 1) -> Iterator[Ending]:
        waiting, self._running = enumerate(tasks), set()
        try:
            while tasks:
                pool = self._pool = self._pool or self._start()
                for index, task in islice(waiting, 2 * self._jobs - len(self._running)):
                    self._running.add(pool.submit(attempt, index, packed(task), threads))
                if not self._running:
                    return
                for future in wait(self._running, return_when=FIRST_COMPLETED).done:
                    self._running.remove(future)
                    yield future.result()
        except BrokenExecutor as error:
            raise ChildProcessError(
                "a worker process died, of a crash or for lack of memory; the same command resumes"
            ) from error

    def starting(self) -> bool:
        self._pool = self._pool or self._start()
        self._first = self._first or self._pool.submit(os.getpid)
        return not self._first.done()

    def _start(self) -> Any:
        # Unlike multiprocessing's, these processes do not run the user's script again.
        from joblib.externals.loky import ProcessPoolExecutor, cpu_count

        self._jobs = cpu_count() if self._jobs == -1 else self._jobs
        share = str(max(1, cpu_count() // self._jobs))
        return ProcessPoolExecutor(
            self._jobs,
            initializer=_serve,
            initargs=(os.getpid(), sys.stdout is sys.stderr),
            env={name: os.environ.get(name, share) for name in _THREAD_LIMITS},
        )

    def close(self) -> None:
        if self._pool is not None:
            busy = bool(self._running or (self._first and not self._first.done()))
            self._pool.shutdown(wait=busy, kill_workers=busy)


def _serve(parent: int, print_to_stderr: bool) -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if print_to_stderr:
        sys.stdout = sys.stderr

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if sys.platform != "win32":  # where a launcher stands between the two
        threading.Thread(target=watch, daemon=True).start()
