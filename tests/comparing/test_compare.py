import csv
import html.parser

import numpy as np
import pytest
from matplotlib.text import Text

import banditgames as bg
from banditgames.agents import Frozen, tunable
from banditgames.comparing import tuning
from banditgames.recording.statistics import interquartile_mean
from banditgames.reporting.figures.style import colours, line
from support import duopoly, targets_game

QUICK = {"plays": 600, "seeds": 4}


def rows_of(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_the_interquartile_mean_counts_runs_that_never_arrive():
    assert interquartile_mean(np.array([1, 2, 3, 4, 5, 6, 7, 1000.0])).value == 4.5
    value, low, high = interquartile_mean(np.array([1, 2, 3, 4, 5, 6, np.inf, np.inf]))
    assert (value, high) == (4.5, np.inf) and 1 <= low < 4.5
    assert interquartile_mean(np.array([1, 2, 3, 4, 5, *[np.inf] * 3])).value == np.inf


def test_the_bootstrap_interval_covers_the_truth_about_95_times_in_100():
    _, low, high = interquartile_mean(np.random.default_rng(0).normal(size=(32, 300)), 400)
    assert 0.88 < np.mean((low < 0) & (high > 0)) < 0.99


def test_every_agent_gets_the_same_starts_and_budget_and_runs_as_in_run():
    comparison = bg.compare(["rps", "tullock"], **QUICK)
    assert comparison.agents == ("adaptive-omd", "omd-mpg", "md2-rb")
    for (game, agent), result in comparison.results.items():
        starts = comparison[game, "omd-mpg"].curves.start
        np.testing.assert_allclose(result.curves.start, starts)
        assert len(np.unique(starts, axis=0)) == 4 and result.plays == 600
        alone = bg.run(game, agent, start="random", **QUICK)
        np.testing.assert_allclose(result.nash_gap, alone.nash_gap, atol=1e-6)


def test_a_pair_that_does_not_fit_diverges_or_raises_is_shown_and_the_rest_go_on():
    class Crashes(Frozen):
        def _observe(self, cost):
            raise KeyError("lost")

    agents = ["adaptive-omd", "omd-mpg:mirror=entropic", "omd-mpg:step=10", Crashes]
    comparison = bg.compare("bilinear", agents, **QUICK, start="centre")
    assert [row.status for row in comparison.summary] == ["ok", "unfit", "diverged", "failed"]
    assert [row.reached for row in comparison.summary] == [4, None, 0, None]
    assert "needs a Simplex" in str(comparison) and "KeyError: 'lost'" in str(comparison)


@pytest.mark.parametrize(("end", "status"), [(0.01, "ok"), (1e4, "diverged")])
def test_a_method_with_its_own_start_is_held_to_the_shared_one(end, status, tmp_path):
    class Leaves:
        def __init__(self, space):
            self.at = np.zeros(1)

        def act(self, observation):
            return self.at

        def observe(self, reward):
            self.at = np.array([end])

        def recommend(self):
            return self.at

    game = targets_game({"a": bg.Box(-1e4, 1e4)}, {"a": 0}, equilibrium={"a": 0}, start={"a": 5})
    bg.compare(game, [Leaves, Frozen], plays=5, seeds=2, start=None, measure=False, out=tmp_path)
    theirs, obedient = bg.load(tmp_path).summary
    assert theirs.status == status and "its own start" in theirs.note and not obedient.note


def test_figures_are_fit_for_a_paper(tmp_path):
    pennies = bg.FiniteGame(np.eye(3), sampled=True, equilibrium={"row": 1 / 3, "column": 1 / 3})
    comparison = bg.compare(pennies, "adaptive-omd", plays=300, seeds=2, out=tmp_path)
    assert b"/Type3" not in next((tmp_path / "figures").glob("*.pdf")).read_bytes()
    *curves, triangle = comparison.plot().axes
    assert [axes.get_ylabel() for axes in curves] == ["distance, recommended", "Nash gap"]
    assert [text.get_text() for text in triangle.texts] == ["0", "1", "2"]
    drawn = comparison["finite game", "adaptive-omd"].curves
    x, y = np.split(drawn.strategies, 2, axis=2)
    np.testing.assert_allclose(drawn.nash_gap, y.max(axis=2) - x.min(axis=2), atol=1e-12)


def test_a_users_agent_is_tuned_like_ours_on_seeds_of_its_own():
    seen = []

    @tunable(level=(0.01, 10))
    def guess(space, level=5.0, seed=None):
        seen.append(seed)
        return Frozen(space, start=level)

    game = targets_game({"a": bg.Box(0, 10)}, {"a": 0.3}, equilibrium={"a": 0.3})
    agents = {"guess": guess, "ours": "omd-mpg:samples=5", "default": "adaptive-omd"}
    comparison = bg.compare(game, agents, plays=60, seeds=2, tune=True)
    theirs, ours = comparison.tuning["game", "guess"], comparison.tuning["game", "ours"]
    assert theirs["settings"]["level"] == pytest.approx(0.3, rel=0.15)
    assert comparison["game", "guess"].strategies["a"][0, 0] == theirs["settings"]["level"]
    assert len(theirs["trials"]) == len(ours["trials"]) == 48 and len(comparison.tuning) == 2
    assert all("samples" not in trial["settings"] for trial in ours["trials"])
    assert theirs["seeds"] == list(tuning.SEEDS) and len(set(seen)) == 2 + len(tuning.SEEDS)


def test_tuning_rescues_a_bad_default_even_with_no_known_equilibrium():
    def steep(x):
        return {"a": 100 * (x["a"][:, 0] - 0.3) ** 2}

    game = bg.Game({"a": bg.Box(0, 1)}, steep, vectorized=True)
    gaps = [
        bg.compare(game, "omd-mpg", plays=400, seeds=2, tune=tune).summary[0].nash_gap[0]
        for tune in (False, True)
    ]
    assert gaps[1] < 1e-3 < 1 < gaps[0]


def test_the_outputs_agree_with_the_results(tmp_path):
    comparison = bg.compare(["rps", duopoly()], **QUICK, out=tmp_path)
    runs = [row for row in rows_of(tmp_path / "runs.csv") if row["agent"] == "omd-mpg"]
    assert [float(row["distance"]) for row in runs[:4]] == list(
        comparison["rps", "omd-mpg"].distance
    )
    assert [row["plays_to_tolerance"] for row in runs] == ["inf"] * 4 + [""] * 4
    summary = rows_of(tmp_path / "summary.csv")[1]
    middle = np.sort(comparison["rps", "omd-mpg"].distance)[1:3].mean()
    assert float(summary["distance"]) == pytest.approx(middle)
    assert (tmp_path / "figures/rps.pdf").read_bytes().startswith(b"%PDF")
    assert (tmp_path / "figures/game.png").read_bytes().startswith(b"\x89PNG")
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert (
        report.count("data:image/png") == 2
        and "http" not in report.replace("http-equiv", "")[:2000]
    )
    assert f"numpy {np.__version__}" in report and "plays=600" in report


def test_an_agent_keeps_its_colour():
    alone, crowd = colours(["md2-rb"]), colours(["mine", "md2-rb:step=1", "omd-mpg", "md2-rb"])
    assert alone["md2-rb"] == crowd["md2-rb"] and len(set(crowd.values())) == 4
    in_grey = {(each["linestyle"], each["marker"]) for each in map(line, crowd.values())}
    assert len(in_grey) == 4


@pytest.mark.parametrize("name", ["<script>", "=1+1", "$x^$", "[red]x[/]", "_x", "\x1b[2J"])
def test_a_name_stays_plain_text_everywhere(name, tmp_path):
    table = np.array([[0, -1, 1], [1, 0, -1], [-1, 1, 0]])
    finite = bg.FiniteGame({name: table, "b": -table}, labels={name: [name, "y", "z"]}, name=name)
    plane = targets_game({name: bg.Box(0, 1), "b": bg.Box(0, 1)}, {name: 0.2, "b": 0.7})
    comparison = bg.compare(
        [finite, plane], {name: "adaptive-omd"}, plays=60, seeds=2, out=tmp_path
    )
    shown, texts, tags = name.replace("\x1b", "\\x1b"), [], []
    parser = html.parser.HTMLParser()
    parser.handle_data, parser.handle_starttag = texts.append, lambda tag, _: tags.append(tag)
    parser.feed((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert shown in texts and "script" not in tags
    row = rows_of(tmp_path / "strategies.csv")[0]
    assert row["player"] == row["game"] == row["agent"] == ("'=1+1" if name == "=1+1" else shown)
    for text in (str(comparison), str(comparison[name, name])):
        assert shown in text and "\x1b" not in text
    for game in comparison.games:
        figure = comparison.plot(game)
        drawn = [each for each in figure.findobj(Text) if shown in each.get_text()]
        assert len(drawn) >= 2 and not any(each.get_parse_math() for each in drawn)


def test_the_report_names_the_method_behind_a_label(tmp_path):
    bg.compare("rps", {"mine": "omd-mpg:step=0.5"}, plays=30, seeds=1, out=tmp_path)
    assert "compare rps --agent omd-mpg:step=0.5 " in (tmp_path / "report.html").read_text("utf-8")


def test_a_failing_seed_leaves_the_finished_ones_within_reach(tmp_path):
    def fussy(space, start):
        return Frozen(space, start=start if start[0] != doomed else "nowhere")

    game = targets_game({"a": bg.Box(0, 1)}, {"a": 0.5})
    doomed = bg.make_agents(Frozen, game, seed=2, start="random")["a"].recommend()[0]
    bg.compare(game, fussy, plays=5, seeds=3, out=tmp_path)
    stored = bg.load(tmp_path)
    assert stored["game", "fussy"].seeds == (0, 1) and stored.summary[0].status == "failed"


def test_a_list_of_payoff_arrays_is_refused_as_ambiguous():
    with pytest.raises(ValueError, match="one game or several"):
        bg.compare([np.eye(2), -np.eye(2)])
