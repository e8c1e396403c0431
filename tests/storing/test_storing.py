import json
import os
import shutil
from dataclasses import fields, is_dataclass, replace
from pathlib import Path

import numpy as np
import pytest
from filelock import FileLock

import banditgames as bg
from support import DUOPOLY_FILE, duopoly, duopoly_costs

QUICK = {"plays": 200, "seeds": 2}
SAMPLE = Path(__file__).parent / "stored-format-1"


def snapshot(folder):
    return {path: (path.stat().st_mtime_ns, path.read_bytes()) for path in folder.glob("cells/*")}


@pytest.mark.parametrize("game", ["rps", "least-squares", duopoly(), [[1, -1], [-1, 2]]])
@pytest.mark.parametrize("plays", [300, None])
def test_a_stored_run_opens_whole(game, plays, tmp_path):
    made = bg.run(game, plays=plays, seeds=2, start="random", out=tmp_path)
    (loaded,) = bg.load(tmp_path).results.values()
    assert loaded.to_dict() == made.to_dict() and str(loaded) == str(made)
    for each in fields(made.curves):
        np.testing.assert_equal(getattr(loaded.curves, each.name), getattr(made.curves, each.name))
    before = snapshot(tmp_path)
    with pytest.warns(UserWarning, match="nothing was played"):
        again = bg.run(game, plays=plays, seeds=2, start="random", out=tmp_path)
    assert again.to_dict() == made.to_dict() and snapshot(tmp_path) == before


@pytest.mark.parametrize("find", [bg.run, bg.solve])
@pytest.mark.parametrize("game", ["river", bg.Game({1: (0, 1)}, lambda x: {1: (x[1] - 0.3) ** 2})])
def test_every_field_of_a_result_and_its_verdicts_is_stored(find, game, tmp_path):
    def opened(value):
        if is_dataclass(value):
            return {each.name: opened(getattr(value, each.name)) for each in fields(value)}
        return [*map(opened, value)] if isinstance(value, tuple) else value

    made = find(game, max_plays=60, seeds=2, out=tmp_path)
    (loaded,) = bg.load(tmp_path).results.values()
    np.testing.assert_equal(opened(loaded), opened(replace(made, agents={})))
    assert (made.verdicts[0].violation > 1) == (game == "river" and find is bg.run)


def test_format_1_still_opens():
    comparison = bg.load(SAMPLE)
    assert [row.status for row in comparison.summary] == ["ok", "diverged", "ok", "unfit"]
    solved, tuned = comparison["rps", "adaptive-omd"], comparison["rps", "omd-mpg:mirror=entropic"]
    np.testing.assert_allclose(solved.strategies["a"], 1 / 3, atol=1e-6)
    assert solved.seeds == (0, 1) and solved.converged.all() and solved.labels["a"][0] == "rock"
    assert tuned.settings["step"] == comparison.tuning["rps", tuned.agent]["settings"]["step"]
    assert solved.costs is solved.prices is None and [e.count for e in solved.equilibria] == [2]
    assert "rock=0.3333" in str(solved) and solved.plot().axes
    unknown = comparison["duopoly", "adaptive-omd"]
    assert unknown.distance is None and unknown.curves.residual[0, -1] == unknown.residual[0] < 1e-9


def test_format_1_takes_a_further_seed(tmp_path):
    shutil.copytree(SAMPLE, tmp_path, dirs_exist_ok=True)
    pair, before = ("rps", "omd-mpg:mirror=entropic"), snapshot(tmp_path)
    grown = bg.compare(*pair, plays=1000, seeds=3, tune=True, out=tmp_path)[pair]
    assert grown.seeds == (0, 1, 2) and before.items() < snapshot(tmp_path).items()
    np.testing.assert_array_equal(grown.distance[:2], bg.load(SAMPLE)[pair].distance)
    assert np.isnan(grown.costs["a"]).tolist() == [True, True, False]


def test_more_seeds_and_agents_add_only_what_is_missing(tmp_path):
    bg.compare("rps", ["adaptive-omd", "omd-mpg"], **QUICK, out=tmp_path)
    before = snapshot(tmp_path)
    grown = bg.compare("rps", plays=200, seeds=3, out=tmp_path)
    assert (
        before.items() < snapshot(tmp_path).items() and len(snapshot(tmp_path)) == len(before) + 3
    )
    for pair, result in bg.compare("rps", plays=200, seeds=3).results.items():
        np.testing.assert_allclose(grown[pair].distance, result.distance, rtol=1e-6)
    assert bg.compare("rps", "md2-rb", **QUICK, out=tmp_path)["rps", "md2-rb"].seeds == (0, 1)
    assert len(bg.load(tmp_path).results) == 3


@pytest.mark.parametrize(
    "change", [{"plays": 300}, {"start": None}, {"tune": True}, {"measure": False}]
)
def test_other_terms_are_never_mixed_in(change, tmp_path):
    bg.compare("rps", "omd-mpg", **QUICK, out=tmp_path)
    before = snapshot(tmp_path)
    with pytest.raises(ValueError, match=f"made with {next(iter(change))}="):
        bg.compare("rps", "omd-mpg", **QUICK | change, out=tmp_path)
    assert snapshot(tmp_path) == before


def test_a_changed_game_file_or_module_beside_it_is_noticed(tmp_path):
    market, helper = tmp_path / "market.py", tmp_path / "market_demand.py"
    helper.write_text("TOP = 16\n")
    market.write_text("import market_demand\n" + DUOPOLY_FILE.replace("16", "market_demand.TOP"))
    for changed in (None, None, market, helper):
        if changed is None:
            bg.run(market, plays=20, out=tmp_path / "out")
            continue
        original = changed.read_text()
        changed.write_text(original + "# edited\n")
        with pytest.raises(ValueError, match="has changed"):
            bg.run(market, plays=20, out=tmp_path / "out")
        changed.write_text(original)


def test_a_changed_game_object_or_agent_is_noticed_but_a_counter_is_not(tmp_path):
    prices, calls = {"scale": 1}, []

    def costs(x):
        calls.append(1)
        return {p: prices["scale"] * cost for p, cost in duopoly_costs(x).items()}

    for _ in range(2):
        bg.run(duopoly(costs), "omd-mpg", step=lambda k: 0.1, plays=20, out=tmp_path)
    with pytest.raises(ValueError, match=r"the agent .* has changed"):
        bg.run(duopoly(costs), "omd-mpg", step=lambda k: 0.2, plays=20, out=tmp_path)
    prices["scale"] = 2
    with pytest.raises(ValueError, match="the game 'game' has changed"):
        bg.run(duopoly(costs), plays=20, out=tmp_path)


@pytest.mark.parametrize(
    "damage", [lambda path: path.write_bytes(path.read_bytes()[:99]), Path.unlink]
)
def test_a_damaged_cell_is_named_and_redone(damage, tmp_path):
    whole = bg.compare("rps", "adaptive-omd", **QUICK, out=tmp_path)["rps", "adaptive-omd"]
    damage(victim := max(tmp_path.glob("cells/*")))
    with pytest.warns(UserWarning, match=victim.name):
        assert bg.load(tmp_path)["rps", "adaptive-omd"].seeds == (0,)
    with pytest.warns(UserWarning, match=victim.name):
        redone = bg.compare("rps", "adaptive-omd", **QUICK, out=tmp_path)["rps", "adaptive-omd"]
    assert redone.to_dict() == whole.to_dict()


def test_a_failed_run_is_stored_but_not_taken_for_finished(tmp_path):
    calls = []

    def costs(x):
        calls.append(1)
        return duopoly_costs(x) | ({"a": np.nan} if len(calls) == 50 else {})

    with pytest.raises(bg.CostError):
        bg.run(duopoly(costs), plays=100, out=tmp_path)
    assert bg.load(tmp_path).summary[0].status == "stopped"
    assert bg.run(duopoly(costs), plays=100, out=tmp_path).plays == 100
    assert bg.load(tmp_path)["game", "adaptive-omd"].plays == 100


@pytest.mark.parametrize("writes_left", [0, 1, 2, 5])
def test_a_full_disk_gets_a_clear_error_and_spoils_nothing(writes_left, tmp_path, monkeypatch):
    def sync(descriptor, allowed=iter(range(writes_left))):  # noqa: B008
        if next(allowed, None) is None:
            raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", sync)
        with pytest.raises(OSError, match=r"cannot write .*No space left"):
            bg.compare("rps", "adaptive-omd", **QUICK, out=tmp_path)
    assert not list(tmp_path.rglob("*.partial"))
    resumed, fresh = (
        bg.compare("rps", "adaptive-omd", **QUICK, out=out) for out in (tmp_path, None)
    )
    assert resumed["rps", "adaptive-omd"].to_dict() == fresh["rps", "adaptive-omd"].to_dict()


def test_a_folder_in_use_or_with_other_files_is_refused(tmp_path):
    with FileLock(tmp_path / ".lock"), pytest.raises(OSError, match="another process"):
        bg.compare("rps", **QUICK, out=tmp_path)
    (tmp_path / "report.html").write_text("mine")
    with pytest.raises(ValueError, match="in the way"):
        bg.compare("rps", **QUICK, out=tmp_path)
    assert (tmp_path / "report.html").read_text() == "mine"


@pytest.mark.parametrize(
    ("text", "said"), [("{", "damaged"), (json.dumps({"format": 99}), "upgrade")]
)
def test_a_manifest_that_cannot_be_read_is_left_alone(text, said, tmp_path):
    shutil.copytree(SAMPLE, tmp_path, dirs_exist_ok=True)
    (tmp_path / "manifest.json").write_text(text)
    for attempt in (bg.load, lambda folder: bg.compare("rps", **QUICK, out=folder)):
        with pytest.raises(ValueError, match=said):
            attempt(tmp_path)
    assert (tmp_path / "manifest.json").read_text() == text


def test_data_that_a_game_file_loads_is_part_of_the_game(tmp_path):
    loading = f"import json\nCONFIG = json.load(open({str(tmp_path / 'config.json')!r}))\n"
    (tmp_path / "market.py").write_text(loading + DUOPOLY_FILE.replace("16", "CONFIG['top']"))
    (tmp_path / "config.json").write_text('{"top": 16}')
    bg.run(tmp_path / "market.py", plays=20, out=tmp_path / "out")
    (tmp_path / "config.json").write_text('{"top": 9}')
    with pytest.raises(ValueError, match="has changed"):
        bg.run(tmp_path / "market.py", plays=20, out=tmp_path / "out")


def test_changes_that_leave_a_sample_of_costs_alone_are_noticed(tmp_path):
    x, rng, settings = np.arange(5.0), np.random.default_rng(0), {"best": 0.3}
    noisy = bg.Game({"a": bg.Box(0, 1)}, lambda x: {"a": x["a"] * settings["best"] + rng.random()})
    for game in (noisy, bg.make_game("least-squares", data=x, target=x**2)):
        bg.run(game, plays=20, out=tmp_path)
    settings["best"] = 0.8
    for game in (noisy, bg.make_game("least-squares", data=x, target=2 * x**2)):
        with pytest.raises(ValueError, match="has changed"):
            bg.run(game, plays=20, out=tmp_path)
