"""A stored result is returned for the game and the method that made it, and for no other."""

import errno
import fcntl
import importlib
import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import banditgames as bg
from banditgames.agents import omd_mpg
from banditgames.storing import fingerprints
from banditgames.storing.digests import Digest
from support import DUOPOLY_FILE, duopoly, duopoly_costs

SAMPLE = Path(__file__).parent / "stored-format-1"
SAMPLE_TERMS = {"plays": 1000, "tune": True}
HOLDERS = {
    "table": ("import pandas; held = pandas.DataFrame({'n': 'row', 'x': data})", "held.x[i]"),
    "spline": ("held = scipy.interpolate.CubicSpline(np.arange(500), data)", "held(i)"),
    "fitpack": ("held = scipy.interpolate.UnivariateSpline(np.arange(500), data, s=0)", "held(i)"),
    "sparse": ("held = scipy.sparse.csr_array(data[None])", "held[0, i]"),
    "parameter": ("import torch; held = torch.nn.Parameter(torch.tensor(data))", "held[i].item()"),
    "opaque": ("held = collections.deque(data)", "sum(held)"),
}


def run(game, out, *agent, **settings):
    return bg.run(game, *agent, plays=10, measure=False, out=out, **settings)


def resumes(game, out, *agent, **settings):
    with pytest.warns(UserWarning, match="nothing was played"):
        return run(game, out, *agent, **settings).plays == 10


def refused(game, out, *agent, **settings):
    with pytest.raises(ValueError, match="has changed"):
        run(game, out, *agent, **settings)
    return True


@pytest.mark.parametrize("holder", HOLDERS)
def test_one_changed_number_in_loaded_data_is_noticed(holder, tmp_path):
    holding, reading = HOLDERS[holder]
    game, file, data = tmp_path / "game.py", tmp_path / "data.npy", np.ones(500)
    game.write_text(
        "import collections, numpy as np, scipy.interpolate, scipy.sparse, banditgames as bg\n"
        f"data = np.load({str(file)!r})\n{holding}\n"
        f"def costs(x):\n    i = int(x['a'][0])\n    return {{'a': float({reading})}}\n"
        "game = bg.Game({'a': bg.Box(0, 499)}, costs)\n"
    )
    np.save(file, data)
    run(game, tmp_path / "out")
    assert resumes(game, tmp_path / "out")
    data[-1] = 2
    np.save(file, data)
    assert refused(game, tmp_path / "out")


def looked_up(frame):
    return bg.Game({"a": bg.Box(0, 499)}, lambda x: {"a": frame["y"].iloc[int(x["a"][0])]})


@pytest.mark.parametrize(
    "make", [bg.make_game, lambda frame: bg.make_game("least-squares", data=frame), looked_up]
)
def test_a_frames_numbers_and_labels_are_part_of_the_game(make, tmp_path):
    frame = pd.DataFrame({"x": np.zeros(500), "y": np.zeros(500), "z": np.arange(500.0)})
    frame.loc[498, "x"] = frame.loc[499, "y"] = 1
    frame.index = [f"case {row}" for row in frame.index]
    frame = frame if make is bg.make_game else frame.reset_index(drop=True)
    run(make(frame), tmp_path)
    assert resumes(make(frame.copy()), tmp_path)
    assert refused(make(frame.rename(columns={"x": "y", "y": "x"})), tmp_path)
    frame.iloc[-1, 1] = 1.001
    assert refused(make(frame), tmp_path)


def test_a_library_installed_for_one_user_is_not_the_users_code(tmp_path, monkeypatch):
    site = tmp_path / ".local/lib/python3/site-packages"
    site.mkdir(parents=True)
    (site / "restless_library.py").write_text("calls = 0\ndef one():\n    return 1\n")
    monkeypatch.syspath_prepend(site)
    library = importlib.import_module("restless_library")
    game = duopoly(lambda x: {p: library.one() * cost for p, cost in duopoly_costs(x).items()})
    run(game, tmp_path)
    library.calls = 7
    assert resumes(game, tmp_path)


def test_a_digest_is_of_a_functions_own_text_and_not_of_its_bytecode(tmp_path):
    def load(name, text):
        (tmp_path / name).write_text(text)
        names = {"__name__": "mine"}
        exec(compile(text, str(tmp_path / name), "exec"), names)
        return names["f"]

    first, second = load("a.py", "f = [lambda k: k + 1, lambda k: k - 1]\n")
    moved = load("b.py", "seeds = 3\nf = lambda k: k + 1\n")
    assert Digest(first).text == Digest(moved).text != Digest(second).text
    # The same under every Python, since the code's place is taken by its text.
    assert Digest(moved.__code__).text == Digest("lambda k: k + 1").text
    edited = load("c.py", "f = lambda k: k * 2\n")
    (tmp_path / "c.py").write_text("f = lambda k: k + 1\n")
    assert Digest(edited).text != Digest(moved).text


def test_a_scratch_folder_and_rounding_are_no_change_but_a_small_shift_is(tmp_path):
    market = tmp_path / "market.py"
    scratch = f"import tempfile\nWORK = tempfile.mkdtemp(dir={str(tmp_path)!r})\n"
    market.write_text(scratch + DUOPOLY_FILE.replace("16", "16 * bool(WORK)"))
    run(market, tmp_path / "file")
    assert resumes(market, tmp_path / "file")
    scale = [1.0]
    game = duopoly(lambda x: {p: scale[0] * cost for p, cost in duopoly_costs(x).items()})
    run(game, tmp_path)
    scale[0] = 1 + 1e-13
    assert resumes(game, tmp_path)
    scale[0] = 1 + 1e-6
    assert refused(game, tmp_path)


@pytest.mark.parametrize("most", [0.002, 1, np.inf])
def test_infinite_bounds_and_costs_leave_a_game_its_fingerprint(most, tmp_path):
    scale = [1.0]
    game = bg.Game(
        {"a": bg.Box(0, np.inf)},
        lambda x: {"a": np.inf if x["a"][0] > most else scale[0] * x["a"][0]},
        start={"a": 0.001},
    )
    run(game, tmp_path)
    assert resumes(game, tmp_path)
    scale[0] = 2.0
    assert refused(game, tmp_path)


@pytest.fixture
def old(tmp_path, monkeypatch):
    # Drawing the report is slow, and other tests cover it.
    monkeypatch.setattr("banditgames.comparing.compare.write_outputs", lambda *_: None)
    return shutil.copytree(SAMPLE, tmp_path / "old")


def test_a_wider_tuning_range_is_no_change(old, tmp_path, monkeypatch):
    run("rps", tmp_path, "omd-mpg")
    ranges = omd_mpg.search_ranges
    monkeypatch.setattr(omd_mpg, "search_ranges", ranges | {"step": (1e-9, 1e9)})
    assert resumes("rps", tmp_path, "omd-mpg")
    pair = "rps", "omd-mpg:mirror=entropic"
    assert bg.compare(*pair, seeds=3, out=old, **SAMPLE_TERMS)[pair].seeds == (0, 1, 2)
    assert json.loads((old / "manifest.json").read_text())["format"] == 3
    for each, result in bg.load(SAMPLE).results.items():
        assert bg.load(old)[each].to_dict()["runs"][:2] == result.to_dict()["runs"]
    with pytest.raises(ValueError, match="has changed"):
        bg.compare("rps", {pair[1]: "omd-mpg"}, seeds=3, out=old, **SAMPLE_TERMS)


def test_seeds_of_an_earlier_revision_are_read_but_never_joined(old):
    pair = "rps", "adaptive-omd"
    for _ in range(2):  # the second time, the manifest has format 2
        with pytest.raises(ValueError, match=r"revision 1 of adaptive-omd.*no new seed"):
            bg.compare(*pair, seeds=3, out=old, **SAMPLE_TERMS)
        with pytest.warns(UserWarning, match="revision 1 of adaptive-omd"):
            again = bg.compare(*pair, seeds=2, out=old, **SAMPLE_TERMS)
        assert again[pair].to_dict() == bg.load(SAMPLE)[pair].to_dict()


def test_a_users_method_is_revised_with_the_one_it_calls(tmp_path, monkeypatch):
    def mine(space, seed=None):
        return bg.agents.omd_mpg(space, seed=seed)

    run("rps", tmp_path, mine)
    monkeypatch.setitem(fingerprints._REVISIONS, "omd-mpg", 2)
    with pytest.raises(ValueError, match="revision 1 of omd-mpg"):
        run("rps", tmp_path, mine, seeds=2)


@pytest.mark.skipif(
    sys.version_info[:2] != (3, 11), reason="format 1 hashed this Python's bytecode"
)
def test_a_game_file_is_known_by_its_fingerprint_of_format_1(tmp_path):
    market, manifest = tmp_path / "market.py", tmp_path / "manifest.json"
    text = (
        "import banditgames as bg\nseen = []\n"
        "def costs(x):\n    seen.append(1)\n    return {'a': x['a'][0], 'b': x['b'][1]}\n"
        "game = bg.Game({'a': bg.Simplex(2), 'b': bg.Polytope([[-1, 0], [0, -1], [1, 1]], [0, 0, 1])}, costs)\n"  # noqa: E501
    )
    market.write_text(text)
    run(market, tmp_path, "omd-mpg")
    document = json.loads(manifest.read_text())
    # As release 0.1.0 wrote it.
    document["entries"][0]["game_fingerprint"] = (
        "497956e347b8c790739e318aa2856e199d3a8d6a6bf6a0026b255e5206af6d98"
    )
    manifest.write_text(json.dumps(document))
    assert resumes(market, tmp_path, "omd-mpg")
    market.write_text(text.replace("[1]}", "[0]}"))
    assert refused(market, tmp_path, "omd-mpg")


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_file_system_without_locks_is_used_with_a_warning(code, tmp_path, monkeypatch):
    def flock(*arguments):
        raise OSError(code, "no locks here")

    monkeypatch.setattr(fcntl, "flock", flock)
    (tmp_path / ".lock").touch()
    with pytest.warns(UserWarning, match="has no locks"):
        run("rps", tmp_path)
    assert bg.load(tmp_path)["rps", "adaptive-omd"].plays == 10


def test_payoffs_are_not_costs_even_if_they_never_repeat(tmp_path):
    def lottery(x):
        return {"a": x["a"] + np.random.default_rng().normal()}

    run(bg.Game({"a": (0, 1)}, costs=lottery), tmp_path)
    assert refused(bg.Game({"a": (0, 1)}, payoffs=lottery), tmp_path)
