import json
import os
import shutil
import subprocess
import sys

from support import COMMAND, ROOT


def test_a_wheel_runs_the_main_job_outside_the_checkout(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(
        ROOT, source, ignore=shutil.ignore_patterns(".*", "build", "results", "*.egg-info")
    )
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", site, source]
    subprocess.run(pip, check=True, capture_output=True)
    assert {path.name.partition("-")[0] for path in site.iterdir()} == {"banditgames", "bin"}
    assert (site / "banditgames/py.typed").exists()

    def run(*words):
        environment = os.environ | {"PYTHONPATH": str(site)}
        return subprocess.run(
            words, cwd=tmp_path, env=environment, check=True, capture_output=True, text=True
        ).stdout

    assert str(site) in run(sys.executable, "-c", "import banditgames.envs.games as m; print(m)")
    assert json.loads(run(*COMMAND, "run", "rps", "--json"))["runs"][0]["converged"]
    assert "Report" in run(*COMMAND, "compare", "rps", "--plays", "50", "--seeds", "2")
