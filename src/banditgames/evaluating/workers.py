"""Where tasks run: in this process, on the local cores, or on a Dask cluster."""

import os
import signal
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import closing, contextmanager, suppress
from itertools import islice
from multiprocessing import resource_tracker
from typing import Any

from banditgames.basics import whole_number
from banditgames.evaluating.cluster import Cluster
from banditgames.evaluating.packing import packed
from banditgames.evaluating.tasks import Ending, Task, Threads, Workers, attempt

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
        self._groups: list[int] = []  # each worker and the processes that it starts
        self._running: set[Future[Ending]] = set()

    def __call__(
        self, tasks: Sequence[Task], threads: Threads = 1, team: str | None = None
    ) -> Iterator[Ending]:
        waiting, self._running = enumerate(tasks), set()
        try:
            while tasks:
                self._pool = self._pool or self._start()
                for index, task in islice(waiting, 2 * self._jobs - len(self._running)):
                    self._running.add(
                        self._pool.submit(attempt, index, packed(task), threads, team)
                    )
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
        return self._first is not None and not self._first.done()

    def _start(self) -> Any:
        # Unlike multiprocessing's, these processes do not run the user's script again.
        from joblib.externals.loky import ProcessPoolExecutor, cpu_count

        self._jobs = cpu_count() if self._jobs == -1 else self._jobs
        share = str(max(1, cpu_count() // self._jobs))
        pool = self._pool = ProcessPoolExecutor(
            self._jobs,
            initializer=_serve,
            initargs=(os.getpid(), sys.stdout is sys.stderr),
            env={name: os.environ.get(name, share) for name in _THREAD_LIMITS},
        )
        if sys.platform != "win32":  # starting this later would unblock Ctrl-C
            resource_tracker.ensure_running()
        # They inherit this, so that none is hit while it is still importing.
        with _ctrl_c_blocked():
            self._first = pool.submit(os.getpid)
            self._groups = list(pool._processes)
        return pool

    def close(self) -> None:
        if self._pool is not None:
            busy = bool(self._running or (self._first and not self._first.done()))
            try:
                self._pool.shutdown(kill_workers=busy)
            finally:
                for group in self._groups:
                    _end_group(group)


def _serve(parent: int, print_to_stderr: bool) -> None:
    """Leave Ctrl-C to the parent, and end with it, simulators and all, even if it is killed."""
    # A handler, since the simulators that a worker starts would inherit SIG_IGN.
    signal.signal(signal.SIGINT, lambda *_: None)
    if print_to_stderr:
        sys.stdout = sys.stderr

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        _end_group(os.getpid())

    if sys.platform != "win32":  # where a launcher stands between the two
        os.setsid()
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
        threading.Thread(target=watch, daemon=True).start()


def _end_group(leader: int) -> None:
    if sys.platform != "win32":
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(leader, signal.SIGKILL)


@contextmanager
def _ctrl_c_blocked() -> Iterator[None]:
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
