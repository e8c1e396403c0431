"""Comparisons across processes: jobs, a real Dask cluster on this machine, and sudden death."""

import json
import os
import signal
import subprocess
import sys
import threading
import time

import pytest
from distributed import Client, LocalCluster

import banditgames as bg
from banditgames.evaluating import cluster as on_dask
from support import COMMAND, DUOPOLY_FILE, command

AGENT_FILE = """\
from banditgames.agents import Learner, MatrixStep, MultiPoint

def mine(space, *, samples=8, start=None, seed=None):
    return Learner(MultiPoint(space, 0.01, samples), MatrixStep(), start, seed)
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("processes")
    (folder / "sibling_demand.py").write_text("def top():\n    return 16\n")
    (folder / "market.py").write_text(
        "from sibling_demand import top\n" + DUOPOLY_FILE.replace("16", "top()")
    )
    (folder / "method.py").write_text(AGENT_FILE)
    return folder


def grid(folder):
    agents = ["adaptive-omd", "md2-rb", f"{folder / 'method.py'}:mine,samples=5"]
    return ["rps:noise=0.01", str(folder / "market.py")], agents


def compare(folder, **options):
    return bg.compare(*grid(folder), plays=1500, seeds=4, **options)


def numbers(comparison):
    assert not comparison.failures
    return {
        pair: (result.to_dict(), result.curves.strategies.tobytes())
        for pair, result in comparison.results.items()
    }


@pytest.fixture(scope="module")
def undisturbed(folder):
    return numbers(compare(folder))


def local_cluster(workers):
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )


def wait_for_cells(out, count):
    deadline = time.monotonic() + 120
    while len(list(out.glob("cells/*.npz"))) < count and time.monotonic() < deadline:
        time.sleep(0.01)


def test_two_jobs_give_the_numbers_of_one(folder, undisturbed):
    assert numbers(compare(folder, jobs=2)) == undisturbed


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGINT])
def test_a_comparison_that_is_killed_resumes_to_the_same_numbers(
    folder, undisturbed, ending, tmp_path
):
    games, agents = grid(folder)
    words = ["compare", *games, *(f"--agent={each}" for each in agents)]
    words += ["--plays", "1500", "--seeds", "4", "--out", str(tmp_path)]
    with subprocess.Popen([*COMMAND, *words], stderr=subprocess.PIPE, text=True) as process:
        wait_for_cells(tmp_path, 3)
        process.send_signal(signal.SIGSTOP)
        second = command(*words)
        process.send_signal(ending)
        process.send_signal(signal.SIGCONT)
        assert "Traceback" not in process.communicate()[1]
    assert second.returncode == 2 and "another process" in second.stderr
    assert process.returncode in (-signal.SIGKILL, 130) and not (tmp_path / "report.html").exists()
    assert command(*words).returncode == 0
    assert numbers(bg.load(tmp_path)) == undisturbed


def test_a_cluster_gives_the_same_numbers_even_if_it_loses_a_worker(folder, undisturbed, tmp_path):
    with local_cluster(2) as cluster, Client(cluster) as client:
        assert numbers(compare(folder, cluster=cluster.scheduler_address)) == undisturbed
        victim, killed_at = min(client.run(os.getpid).values()), []

        def kill():
            wait_for_cells(tmp_path, 2)
            os.kill(victim, signal.SIGKILL)
            killed_at.append(len(list(tmp_path.glob("cells/*.npz"))))

        killer = threading.Thread(target=kill)
        killer.start()
        shaken = compare(folder, cluster=cluster.scheduler_address, out=tmp_path)
        killer.join()
    assert killed_at[0] < len(list(tmp_path.glob("cells/*.npz")))
    assert numbers(shaken) == undisturbed


def test_a_cluster_that_differs_or_lacks_the_package_says_so(folder, tmp_path):
    def age():
        from banditgames.basics.versions import current_versions

        current_versions()["numpy"] = "1.0"

    def uninstall():
        sys.modules.update({name: None for name in sys.modules if name.startswith("banditgames")})

    def run(seeds, **where):
        return bg.run(folder / "market.py", plays=20, seeds=seeds, **where).to_dict()

    with local_cluster(1) as cluster, Client(cluster) as client:
        where = {"cluster": cluster.scheduler_address, "out": tmp_path}
        client.run(age)
        with pytest.warns(UserWarning, match=r"worker has numpy 1\.0"):
            assert run(1, **where) == run(1)
        versions = json.loads((tmp_path / "manifest.json").read_text())["versions"]
        assert [each["numpy"] == "1.0" for each in versions] == [False, True]
        client.run(uninstall)
        with pytest.raises(bg.CostError, match="lacks this release of banditgames"):
            run(2, **where)
        where["out"] = tmp_path / "comparison"
        with pytest.raises(ConnectionError, match="lacks this release of banditgames"):
            bg.compare("rps", plays=20, seeds=1, **where)
    assert run(2, out=tmp_path) == run(2)


def test_a_comparison_stops_once_its_last_worker_is_gone(tmp_path, monkeypatch):
    monkeypatch.setattr(on_dask, "PATIENCE", 1)
    with local_cluster(1) as cluster:
        leaver = threading.Thread(target=lambda: (wait_for_cells(tmp_path, 1), cluster.scale(0)))
        leaver.start()
        with (
            pytest.warns(UserWarning, match="has no worker; waiting up to 1 s"),
            pytest.raises(ConnectionError, match="no worker for 1 s"),
        ):
            where = {"cluster": cluster.scheduler_address, "out": tmp_path}
            bg.compare("rps", "adaptive-omd", plays=2000, seeds=500, **where)
        leaver.join()
    assert bg.load(tmp_path)["rps", "adaptive-omd"].converged.all()
