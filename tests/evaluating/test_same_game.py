"""Workers play the user's game or say that they cannot, and leave nothing running."""

import importlib
import os
import signal
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest
from distributed import LocalCluster

import banditgames as bg
from banditgames.evaluating.journal import Play
from banditgames.evaluating.spreading import Spreader
from banditgames.evaluating.workers import Processes, open_workers

MODULES = {
    "my_rates.py": "RATE = 1\n",
    "my_market.py": """\
import functools, os, tempfile, threading, time
from os import environ
import numpy as np
from scipy.stats import norm

CONFIG, LEVEL, LOCK, SCRATCH = {"demand": 1}, 1, threading.Lock(), tempfile.mkdtemp()
rng = np.random.default_rng()
class Engine:
    scale = 1
    def __init__(self): self.lock, self.speed = threading.Lock(), 1
engine = Engine()
def shape(): return 1
@functools.cache
def level(): return LEVEL

def costs(x, config=CONFIG):
    import my_rates
    parts = config["demand"], level(), Engine.scale, engine.speed, shape(), my_rates.RATE
    return {"a": np.prod(parts) + 1e-3 * rng.random()}  # it never repeats, so no check can help

def own_things(x):
    environ["MINE"] = "1"
    return {"a": float(os.getenv("MINE") == "1" and SCRATCH != CONFIG["parent's"])}

def scribbles(x):
    global LEVEL
    LEVEL = x["a"]
    time.sleep(0.05)
    return {"a": LEVEL}
""",
    "site-packages/my_library.py": """\
import numpy as np
DEMAND = 16
def costs(x): return {"a": DEMAND * x["a"] + np.random.normal()}
""",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("modules")
    (folder / "site-packages").mkdir()
    for name, text in MODULES.items():
        (folder / name).write_text(text)
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        patch.syspath_prepend(folder / "site-packages")
        patch.setenv("TMPDIR", str(folder))
        patch.setattr(Processes, "starting", lambda self: False)
        yield folder


@pytest.fixture(scope="module")
def jobs(folder):
    with open_workers(2) as workers:
        yield workers


@pytest.fixture(scope="module")
def threads(folder):
    options = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    where = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": options}
    with (
        LocalCluster(n_workers=1, threads_per_worker=4, **where) as cluster,
        open_workers(cluster=cluster.scheduler_address) as workers,
    ):
        workers.address = cluster.scheduler_address
        yield workers


def spread(function, workers, plays=4):
    game, costs = bg.Game({"a": (0, 20)}, function), np.empty(plays)
    due = [Play(0, at, at, np.array([at], dtype=float)) for at in range(plays)]
    for first, (outcomes, _, error) in Spreader(game, 0, workers)(due):
        if error:
            raise error
        costs[first : first + len(outcomes)] = [each.costs[0] for each in outcomes]
    return costs


@pytest.mark.parametrize("where", ["jobs", "threads"])
def test_what_was_set_in_a_module_reaches_the_workers(where, request):
    workers = request.getfixturevalue(where)
    market, rates = map(importlib.import_module, ["my_market", "my_rates"])
    market.CONFIG["demand"], market.Engine.scale, market.engine.speed = 2, 3, 5
    market.shape, rates.RATE = lambda: 7, 11
    for market.LEVEL in (13, 17):
        np.testing.assert_allclose(spread(market.costs, workers), 2310 * market.LEVEL, atol=0.01)


def test_workers_keep_their_own_generators_folders_and_environment(jobs, monkeypatch):
    market = importlib.import_module("my_market")
    assert len(set(spread(market.costs, jobs)) | set(spread(market.costs, jobs))) == 8
    monkeypatch.setenv("MINE", "")
    monkeypatch.setattr("banditgames.evaluating.spreading.reference_for", lambda *_: None)
    market.CONFIG["parent's"] = market.SCRATCH
    assert spread(market.own_things, jobs).all()


def test_a_setting_that_cannot_be_sent_is_refused(jobs, threads, monkeypatch):
    library = importlib.import_module("my_library")
    assert len(spread(library.costs, jobs)) == 4
    monkeypatch.setattr(library, "DEMAND", 30)
    with pytest.raises(bg.CostError, match=r"is another game.*leave out jobs"):
        spread(library.costs, jobs)
    game = bg.Game({"a": (0, 1)}, library.costs)
    compared = bg.compare(game, "omd-mpg", plays=9, seeds=1, cluster=threads.address)
    assert "is another game" in str(compared.failures)


def test_a_workers_threads_wait_side_by_side_unless_they_disturb_each_other(threads, tmp_path):
    def waits(x):
        (mark := tmp_path / str(x["a"])).touch()
        time.sleep(0.1)
        with (tmp_path.parent / "crowds").open("a") as log:
            print(len(list(tmp_path.iterdir())), file=log)
        mark.unlink()
        return {"a": x["a"]}

    assert spread(waits, threads, 12).tolist() == list(range(12))
    assert max(map(int, (tmp_path.parent / "crowds").read_text().split())) >= 3
    scribbles = importlib.import_module("my_market").scribbles
    assert spread(scribbles, threads, 8).tolist() == list(range(8))


SCRIPT = """\
import os, subprocess, sys, time, banditgames as bg
main = os.getpid()
def costs(x):
    if os.getpid() != main:
        subprocess.run(["sh", "-c", "sleep 60 & echo $! >> pids; wait"])
    time.sleep(0.02)
    return {"a": x["a"] ** 2}
if sys.argv[1] == "early":  # as a worker begins to import
    open("sitecustomize.py", "w").write('''
import sys, time
if "popen_loky" in str(sys.orig_argv):
    open("pids", "a").close(); time.sleep(60)''')
    os.environ["PYTHONPATH"] = os.getcwd()
bg.run(bg.Game({"a": (0, 9)}, costs), plays=10**5, jobs=2, progress=False)
"""


@pytest.mark.parametrize("when", ["early", "late", "killed"])
def test_an_ended_run_leaves_no_traceback_and_no_simulator(when, tmp_path):
    (tmp_path / "user.py").write_text(SCRIPT)
    with (tmp_path / "said").open("w") as said:
        words = [sys.executable, "user.py", when]
        process = subprocess.Popen(words, cwd=tmp_path, stderr=said, start_new_session=True)
    while not (tmp_path / "pids").exists():
        assert process.poll() is None
        time.sleep(0.05)
    time.sleep(0.5)
    started = psutil.Process(process.pid).children(recursive=True)
    process.kill() if when == "killed" else os.killpg(process.pid, signal.SIGINT)
    process.wait()
    deadline = time.monotonic() + 30  # half of what a simulator would run for
    while any(map(is_running, started)):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    assert "Traceback" not in (tmp_path / "said").read_text()


def is_running(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
