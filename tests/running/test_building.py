"""The ways in: names, arrays and files."""

import pickle

import numpy as np
import pytest

import banditgames as bg
from banditgames.building import spelling
from support import DUOPOLY_FILE, duopoly


@pytest.fixture(autouse=True)
def in_a_folder_of_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    factory = """
def sized(top: float = 1):
    return bg.Game({"a": bg.Box(0, top)}, lambda x: {"a": -x["a"]})
"""
    files = {
        "market.py": DUOPOLY_FILE + "other = game\n" + factory,
        "broken.py": "import banditgames\n\ngame = 1 / 0\n",
        "typo.py": "x = 1\ngame = (\n",
        "odds.csv": ",low,high\nleft,3,-1\nright,-2,1\n",
        "odds.tsv": "3\t-1\n-2\t1\n",
        "odds.TXT": "# odds\n3 -1\n-2 1\n",
        "odds.nfg": 'NFG 1 R "" { "Ann" "Bob" } { 2 2 } 3 -3 -2 2 -1 1 1 -1',
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    np.save(tmp_path / "odds.npy", ODDS)


ODDS = np.array([[3, -1], [-2, 1]])


@pytest.mark.parametrize(
    "game",
    [
        ODDS,
        ODDS.tolist(),
        (ODDS, -ODDS),
        {"x": ODDS, "y": -ODDS},
        "odds.csv",
        "odds.tsv",
        "odds.nfg",
        "odds.TXT",
        "odds.npy",
    ],
)
def test_every_form_of_a_table_gives_the_same_answer(game):
    for each in (game, pickle.loads(pickle.dumps(bg.make_env(game)))):
        row, column = bg.run(each).strategies.values()
        np.testing.assert_allclose([row[0], column[0]], [[3 / 7, 4 / 7], [2 / 7, 5 / 7]], atol=1e-5)


def test_output_uses_the_users_names_and_says_how_the_table_was_read():
    text = str(bg.run("odds.csv"))
    assert "left=0.4286" in text and "high=0.7143" in text and "commas" in text
    assert list(bg.run("odds.nfg").strategies) == ["Ann", "Bob"]
    assert bg.make_env("odds.csv:sampled=true,labels=both").action_space("row").n == 2


@pytest.mark.parametrize("path", [r"C:\runs\k=2\odds.csv", "D:/k=2/odds.xlsx", r"C:\k=2\a.py"])
def test_a_windows_path_keeps_its_drive(path):
    assert spelling.split_name(path, ["rps"]) == (path, "")
    label = spelling.label(path, {"noise": 1})
    assert spelling.split_name(label, ["rps"]) == (path, "noise=1")
    assert spelling.split_name(f"rps:data={path}", ["rps"]) == ("rps", f"data={path}")


def test_three_players_from_arrays():
    payoffs = np.zeros((3, 2, 2, 2))
    payoffs[0, 1], payoffs[1, :, 0], payoffs[2, :, :, 1] = 1, 1, 1
    found = np.concatenate([*bg.run(payoffs).strategies.values()])
    np.testing.assert_allclose(found, [[0, 1], [1, 0], [0, 1]], atol=1e-9)


@pytest.mark.parametrize(
    ("spelling", "answer"),
    [("market.py", 16 / 3), ("market.py:other", 16 / 3), ("market.py:sized,top=2.5", 2.5)],
)
def test_a_python_file(spelling, answer):
    assert bg.run(spelling).strategies["a"][0, 0] == pytest.approx(answer, abs=1e-5)


@pytest.mark.parametrize(
    ("game", "agent", "said"),
    [
        ("cornot", "omd-mpg", "did you mean 'cournot'"),
        ("cournot:firm=3", "omd-mpg", "did you mean 'firms'"),
        ("cournot:firms=many", "omd-mpg", "whole number"),
        ("cournot:firms=1e12", "omd-mpg", "limited to"),
        ("cournot:firms", "omd-mpg", "key=value"),
        ("rps:sampled=yes", "omd-mpg", "true or false"),
        ("rps:noise=-1", "omd-mpg", "noise"),
        ("rps:sampled=true", "omd-mpg", "player 'a'.*use adaptive-omd"),
        ("rps", "omd_mpg", "did you mean 'omd-mpg'"),
        ("rps", "omd-mpg:stepp=1", "did you mean 'step'"),
        ("rps", "omd-mpg:step=1,step=2", "twice"),
        ("rps", "omd-mpg:mirror=entropy", "did you mean 'entropic'"),
        ("rps", "omd-mpg:start=rand", "did you mean 'random'"),
        ("rps", {"a": "omd-mpg"}, "player 'b' has no agent"),
        ("odds.csv:decimals=comma", "omd-mpg", "did you mean 'decimal'"),
        ("market.py:gane", "omd-mpg", "did you mean 'game'"),
        ("market.py:noise=1", "omd-mpg", "takes no settings"),
        ("broken.py", "omd-mpg", "broken.py, line 3: ZeroDivisionError"),
        ("typo.py", "omd-mpg", "typo.py, line 2"),
        ("table.ods", "omd-mpg", "ends in one of .py"),
        ([[1, 2], [3]], "omd-mpg", "one shape"),
        (np.zeros((3, 2, 2)), "omd-mpg", "N arrays of N axes"),
        (np.broadcast_to(0.0, (10**6, 10**6)), "omd-mpg", "limited to"),
        (3, "omd-mpg", "not 3"),
    ],
)
def test_a_mistake_is_named(game, agent, said):
    with pytest.raises(ValueError, match=said):
        bg.run(game, agent, plays=10)


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"plays": 0}, "plays must be at least 1"),
        ({"seeds": 1.5}, "seeds must be a whole number"),
        ({"seed": -1}, "seed must be at least 0"),
        ({"start": {"c": 1}}, "unknown player"),
        ({"start": {"a": 11}}, "player 'a'.*outside"),
        ({"plays": 5, "max_plays": 9}, "leave out plays"),
    ],
)
def test_a_bad_term_is_named(settings, said):
    with pytest.raises(ValueError, match=said):
        bg.run(duopoly(), **settings)


def test_files_in_different_folders_keep_their_own_modules(tmp_path):
    for folder, top in (("one", 15), ("two", 9), ("one", 12)):
        (tmp_path / folder).mkdir(exist_ok=True)
        (tmp_path / folder / "demand.py").write_text(f"TOP = {top}")
        source = "from demand import TOP\n" + DUOPOLY_FILE.replace("16", "TOP")
        (tmp_path / folder / "game.py").write_text(source)
        assert bg.run(f"{folder}/game.py").strategies["a"][0, 0] == pytest.approx(top / 3, abs=1e-4)
