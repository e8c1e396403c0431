"""`activity` and `stagger`."""

import json

import numpy as np
import pytest

import banditgames as bg
from support import command, duopoly


class Counter:
    """Plays how often it has acted, and keeps what it is told."""

    def __init__(self, space):
        self.acts, self.heard = 0, []

    def act(self, observation):
        self.acts += 1
        return np.array([self.acts])

    def observe(self, reward):
        self.heard.append(-reward)


def counted(players, plays, **clocks):
    """Each player's actions at every play, and the agents. A cost is the number of its play."""
    played = []

    def costs(x):
        played.append([own[0] for own in x.values()])
        return dict.fromkeys(x, len(played) - 1)

    game = bg.Game({f"p{each}": bg.Box(0, 1e6) for each in range(players)}, costs)
    result = bg.run(game, Counter, plays=plays, measure=False, **clocks)
    return np.array(played).T, list(result.agents.values())


def test_a_player_hears_the_plays_at_which_it_acts_and_holds_its_action_between():
    actions, agents = counted(2, 2000, activity=0.3)
    for own, agent in zip(actions, agents, strict=True):
        acts = np.searchsorted(agent.heard, np.arange(2000), "right")
        np.testing.assert_array_equal(own, np.maximum(acts, 1))
        assert len(agent.heard) == pytest.approx(600, abs=80)
    assert len({*agents[0].heard} & {*agents[1].heard}) == pytest.approx(180, abs=50)


def test_staggered_players_begin_at_any_of_the_first_plays_and_then_miss_none():
    _, agents = counted(60, 10, stagger=4)
    assert {agent.heard[0] for agent in agents} == {0, 1, 2, 3}
    assert all(agent.heard == list(range(int(agent.heard[0]), 10)) for agent in agents)


@pytest.mark.parametrize("name", ["async-omd", "omd-mpg"])
def test_a_learner_in_blocks_plays_as_it_would_one_play_at_a_time(name):
    class Stepwise:
        def __init__(self, agent):
            self.act, self.observe, self.recommend = agent.act, agent.observe, agent.recommend

    terms = {"plays": 700, "activity": 0.6, "stagger": 50, "measure": False}
    batch = bg.run("tullock", name, seed=2, seeds=2, **terms)
    agents = {p: Stepwise(each) for p, each in bg.make_agents(name, "tullock", seed=3).items()}
    for player, strategy in bg.run("tullock", agents, seed=3, **terms).strategies.items():
        np.testing.assert_allclose(batch.strategies[player][1], strategy[0], atol=1e-9)


def test_the_default_needs_no_common_clock():
    result = bg.run(duopoly(), activity=0.5, stagger=100)
    np.testing.assert_allclose([*result.strategies.values()], 16 / 3, rtol=1e-5)


def test_players_that_have_not_begun_are_not_taken_for_settled():
    assert bg.run(duopoly(), stagger=10**9, max_plays=20_000, measure=False).stopped == "cap"


def test_nor_is_an_agent_that_learns_in_long_batches():
    class Patient(Counter):
        def act(self, observation):
            return super().act(observation) // 1000

    assert bg.run(duopoly(), Patient, activity=0.5, max_plays=1500, measure=False).stopped == "cap"


@pytest.mark.parametrize(
    "clocks", [{"activity": 0}, {"activity": 1.5}, {"activity": "half"}, {"stagger": -1}]
)
def test_impossible_clocks_are_refused(clocks):
    with pytest.raises(ValueError, match=next(iter(clocks))):
        bg.run("rps", **clocks)


def test_a_folder_keeps_its_clocks_and_says_nothing_of_a_common_one(tmp_path):
    bg.run("rps", plays=20, out=tmp_path)
    terms = json.loads((tmp_path / "manifest.json").read_text())["terms"]
    assert not terms.keys() & {"activity", "stagger"}
    with pytest.raises(ValueError, match="activity"):
        bg.run("rps", plays=20, activity=0.5, out=tmp_path)


def test_the_flags_reach_the_run_and_the_report(tmp_path):
    flags = ["--agent", "omd-mpg", "--plays", 200, "--activity", 0.5, "--stagger", 30]
    printed = json.loads(command("run", "rps", *flags, "--json").stdout)
    expected = bg.run("rps", "omd-mpg", plays=200, activity=0.5, stagger=30)
    np.testing.assert_allclose(printed["runs"][0]["strategies"]["a"], expected.strategies["a"][0])
    command("compare", "rps", *flags, "--seeds", 1, "--out", tmp_path)
    assert "--activity 0.5 --stagger 30" in (tmp_path / "report.html").read_text(encoding="utf-8")
