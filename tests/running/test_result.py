"""What a result says of costs, prices and distinct answers, in figures, words and pictures."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest
from gymnasium import spaces
from pettingzoo import ParallelEnv

import banditgames as bg
from banditgames.basics import spell
from banditgames.result import merged
from banditgames.storing import cells
from banditgames.verifying.judge import judge
from support import duopoly, duopoly_costs

STAG_HUNT = bg.FiniteGame([[[4, 0], [2, 2]], [[4, 2], [0, 2]]])
SKEWED = [[3, -1], [-2, 1]]  # its value is 1/7, at (3/7, 4/7) against (2/7, 5/7)


def test_the_duopoly_earns_the_textbook_profit():
    result = bg.run(duopoly(), seeds=2)
    assert result.payoffs["a"] == pytest.approx([256 / 9] * 2, rel=1e-5)
    assert result.costs["b"] == pytest.approx([-256 / 9] * 2, rel=1e-5)
    assert "(cost -28.444" in str(result) and "All found the same" in str(result)
    assert result.to_dict()["runs"][1]["payoffs"]["b"] == pytest.approx(256 / 9, rel=1e-5)
    unmeasured = bg.run(duopoly(), plays=10, measure=False)
    assert unmeasured.costs is unmeasured.payoffs is unmeasured.prices is None
    assert unmeasured.equilibria == [] and "cost" not in str(unmeasured)


def test_random_costs_are_averaged_within_the_budget():
    calls = []

    def costs(x, rng):
        calls.append(x)
        return {player: cost + rng.normal() for player, cost in duopoly_costs(x).items()}

    for seed in range(3):
        calls.clear()
        found = judge(duopoly(costs), np.array([[4.0, 2.0]]), seed, 4000, with_costs=True)
        assert found.costs == pytest.approx({"a": -40, "b": -20}, abs=0.25)
        assert len(calls) == found.verdict.calls <= 4000


class Choosing(ParallelEnv):
    """Each is paid ten times its own choice, plus the other's."""

    metadata, possible_agents = {}, ["a", "b"]

    def __init__(self, noise):
        self.noise, self.rng = noise, np.random.default_rng(0)

    def action_space(self, agent):
        return spaces.Discrete(2)

    observation_space = action_space

    def reset(self, seed=None, options=None):
        self.agents = ["a", "b"]
        return dict.fromkeys("ab", 0), {"a": {}, "b": {}}

    def step(self, x):
        rewards = {p: 10 * x[p] + x[q] + self.noise * self.rng.normal() for p, q in ("ab", "ba")}
        self.agents, done = [], dict.fromkeys("ab", True)
        return dict.fromkeys("ab", 0), rewards, done, dict.fromkeys("ab", False), {"a": {}, "b": {}}


@pytest.mark.parametrize(("noise", "error"), [(0, 1e-12), (1, 1)])
def test_an_envs_costs_are_means_over_its_mixed_choices(noise, error):
    game, joint = bg.make_game(Choosing(noise)), np.array([[0.25, 0.75, 0.6, 0.4]])
    found = judge(game, joint, 0, 5000, with_costs=True)
    assert found.costs == pytest.approx({"a": -7.9, "b": -4.75}, abs=error)
    assert judge(game, joint, 0, 800, with_costs=True).costs


def test_only_a_solved_table_of_fixed_sum_prints_a_value():
    result = bg.run(SKEWED)
    assert result.payoffs["row"] == pytest.approx([1 / 7], abs=1e-6)
    assert "The value of the game is 0.142857 for 'row'" in str(result)
    assert "payoff -0.142857" in str(result) and "gains" in str(result)
    assert "The value of the game is 0 for" in str(bg.run("rps"))
    against_fixed = bg.run(SKEWED, {"row": "adaptive-omd", "column": [1, 0]})
    assert against_fixed.converged.all()
    for other in (bg.run(STAG_HUNT), bg.run(SKEWED, plays=3), against_fixed):
        assert "value" not in str(other)


def test_the_stag_hunt_shows_both_equilibria():
    result = bg.run(STAG_HUNT, seeds=20, start="random")
    first, second = found = result.equilibria
    assert first.count >= second.count and first.count + second.count == 20
    assert sorted(round(each.payoffs["row"], 4) for each in found) == [2, 4]
    for number, each in enumerate(found, 1):
        assert np.allclose(
            result.strategies["row"][list(each.seeds)], each.strategies["row"], 0, 1e-4
        )
        assert f"Equilibrium {number} of 2, found by {each.count} of 20 seeds" in str(result)
    assert "payoff 4," in str(result) and "payoff 2," in str(result)


def wells(unit, centre, **settings):
    """One equilibrium a unit to either side of the centre, beside a player of another scale."""

    def costs(x):
        return {"a": (((x["a"] - centre) / unit) ** 2 - 1) ** 2, "b": (x["b"] - 500) ** 2 / 1e4}

    sets = {"a": bg.Box(centre - 2 * unit, centre + 2 * unit), "b": bg.Box(0, 1000)}
    return bg.Game(sets, costs, vectorized=True, **settings)


@pytest.mark.parametrize(
    ("unit", "centre", "noise"), [(1, 0, 0), (1e-6, 0, 0), (1e6, 0, 0), (5, 1000, 0), (1, 0, 0.1)]
)
def test_answers_are_told_apart_on_their_own_scale(unit, centre, noise):
    plays = 10_000 if noise else None
    result = bg.run(wells(unit, centre, noise=noise), seeds=8, start="random", plays=plays)
    found = sorted((each.strategies["a"][0] - centre) / unit for each in result.equilibria)
    assert found == pytest.approx([-1, 1], abs=0.05)


def to_the_origin(x):
    return {player: 1 + own @ own for player, own in x.items()}


@pytest.mark.parametrize(
    ("game", "plays"),
    [
        (bg.Game({"a": bg.Box(-5, 9, 2), "b": bg.Ball([1, 1], 3)}, to_the_origin), None),
        ("rps:noise=0.01", 20_000),
    ],
    ids=["at the origin", "noisy"],
)
def test_one_equilibrium_is_not_counted_twice(game, plays):
    result = bg.run(game, seeds=6, start="random", plays=plays)
    assert [each.count for each in result.equilibria] == [result.converged.sum()]
    assert result.converged.sum() > 3


def test_seeds_that_failed_are_shown_apart():
    result = bg.run(duopoly(), seeds=3)
    failed = replace(result.verdicts[1], status="unsettled", message="Not one.")
    result.verdicts = (result.verdicts[0], failed, result.verdicts[2])
    assert [each.seeds for each in result.equilibria] == [(0, 2)]
    assert "found by 2 of 3" in str(result) and "None was found by 1. Seed 1:" in str(result)


def test_a_long_mixed_strategy_prints_its_support():
    strategy = np.zeros(50)
    strategy[[3, 45]] = 0.25, 0.75
    assert spell(strategy, mixed=True) == "[3]=0.2500, [45]=0.7500; the other 48: 0"
    assert spell(np.full(40, 0.025), mixed=True).endswith("=0.0250; the other 10: 0.2500 in all")
    table = -np.abs(np.arange(40) - 37)[:, None] + np.zeros(2)
    game = bg.FiniteGame(table, labels={"row": [f"bid {each}" for each in range(40)]})
    assert "row     bid 37=1.0000; the other 39: 0  (" in str(bg.run(game))


@pytest.mark.parametrize("known", [None, {"row": [3 / 7, 4 / 7], "column": [2 / 7, 5 / 7]}])
def test_an_answer_without_plays_is_printed_drawn_and_stored(known, tmp_path):
    result = bg.solve(bg.FiniteGame(SKEWED, equilibrium=known), seeds=2)
    result.prices = np.array([[0.574, 0], [0.574, 0]])
    stored = merged([cells.decode(cells.encode(result))], [0, 1])
    assert str(stored) == str(result) and stored.to_dict() == result.to_dict()
    for words in ("no plays were needed", "shared constraints: 0.574, 0\n", "is 0.142857 for"):
        assert words in str(stored)
    assert (
        json.loads(json.dumps(stored.to_dict(), allow_nan=False))["runs"][0]["prices"][0] == 0.574
    )
    assert stored.plot(tmp_path / "answer.png").axes[0].patches[1].get_height() == pytest.approx(
        4 / 7
    )


def test_a_comparison_writes_each_players_payoff(tmp_path):
    bg.compare([SKEWED], ["adaptive-omd"], plays=1000, seeds=2, out=tmp_path)
    rows = list(csv.DictReader((tmp_path / "players.csv").read_text().splitlines()))
    assert [float(row["payoff"]) for row in rows] == pytest.approx([1 / 7] * 2 + [-1 / 7] * 2, 1e-4)
    assert "(payoff 0.14285" in (tmp_path / "report.html").read_text()


def test_the_plot_shows_each_action_from_its_start_and_displays_itself():
    figure = bg.run(duopoly(), start={"a": [1], "b": [9]}).plot()
    assert [axes.get_xlabel() for axes in figure.axes] == ["plays", "iterations", "plays", "plays"]
    for axes, player, start in zip(figure.axes[2:], "ab", (1, 9), strict=True):
        assert axes.get_title() == player
        assert axes.lines[0].get_ydata()[[0, -1]] == pytest.approx([start, 16 / 3], abs=1e-2)
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_the_plot_of_a_large_game_stays_small():
    figure = bg.run("cournot:firms=300", "omd-mpg", plays=20, seeds=2, measure=False).plot()
    assert len(figure.axes) == 3 and len(figure.axes[2].lines) <= 200
    assert "of 300" in figure.axes[2].get_title()
