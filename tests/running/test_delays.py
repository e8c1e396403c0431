"""Rewards that come late or never."""

import json

import numpy as np
import pytest
from gymnasium import spaces
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

import banditgames as bg
from banditgames.baselines import gold
from banditgames.cli.commands import app
from support import targets_game


class Listener:
    """Plays its count of actions, which the game pays back, so each reward names its action."""

    def __init__(self):
        self.acts, self.ages = 0, {}

    def act(self, observation):
        self.acts += 1
        return [self.acts - 1.0]

    def observe(self, reward):
        if reward is not None:
            self.observe_late(reward, age=0)

    def observe_late(self, reward, age):
        play = round(reward)
        assert play == self.acts - 1 - age and play not in self.ages
        self.ages[play] = age


def heard(plays=1000, **terms):
    agents = {"a": Listener(), "b": Listener()}
    game = bg.Game(dict.fromkeys(agents, (0, plays)), payoffs=lambda x: x)
    bg.run(game, agents, plays=plays, measure=False, **terms)
    return [agent.ages for agent in agents.values()]


def test_rewards_come_as_late_and_as_seldom_as_asked():
    assert heard(50, delay=7)[0] == dict.fromkeys(range(43), 7)
    first, second = heard(delay=(0, 4), loss=0.3)
    assert len(first) == pytest.approx(700, abs=60)
    assert len(first.keys() & second.keys()) == pytest.approx(490, abs=65)
    assert np.bincount(list(first.values())) == pytest.approx([140] * 5, abs=45)
    assert set(heard(100, delay=3, activity=0.5)[0].values()) == {3}


def arrival(game, **terms):
    result = bg.run(game, seeds=3, start="random", measure=False, **terms)
    return np.median(result.curves.plays_to(1e-4))


@pytest.mark.parametrize("game", ["rps", "oligopoly", "tullock"])
def test_the_default_learner_pays_a_bounded_price(game):
    usual = int(arrival(game, plays=700))
    assert arrival(game, plays=7 * usual, delay=20) < 7 * usual
    assert arrival(game, plays=2 * usual, loss=0.1) < 2 * usual


def test_rivals_stay_in_step_under_random_delays():
    """Out of step, rock-paper-scissors takes about three times this."""
    assert arrival("rps", plays=3500, delay=(0, 16)) < 3100


@pytest.mark.parametrize(("game", "near"), [("tullock:noise=0.01", 0.1), ("rps:sampled=true", 0.2)])
def test_noisy_and_sampled_costs_may_be_late_and_lost(game, near):
    result = bg.run(game, plays=3000, seeds=3, delay=(0, 6), loss=0.1, measure=False)
    assert np.median(result.curves.recommended_distance[:, -1]) < near


def test_each_part_of_an_action_gets_its_late_reward():
    def costs(x):
        return {"a": (x["a"]["size"] - 0.3) ** 2 + 0.01 * (x["a"]["kind"] == "dear")}

    game = bg.Game({"a": {"kind": bg.Choice(["dear", "cheap"]), "size": (0, 1)}}, costs)
    strategy = bg.run(game, plays=2000, delay=(1, 5), measure=False).strategies["a"][0]
    np.testing.assert_allclose(strategy, [0, 1, 0.3], atol=0.1)


@pytest.mark.parametrize("terms", [{"delay": 20}, {"loss": 0.2}, {"delay": (0, 20)}])
def test_the_papers_method_closes_in_all_the_same(terms):
    """It begins 1.25 away."""
    result = bg.run("tullock", "omd-mpg:samples=20", plays=3200, seeds=3, measure=False, **terms)
    assert np.median(result.curves.recommended_distance[:, -1]) < 0.2


@settings(max_examples=20)
@given(st.integers(1, 30), st.booleans(), st.integers(0, 99))
def test_a_fixed_delay_changes_when_a_learner_steps_and_not_where(delay, late_first, seed):
    def path(delay):
        agent, rewards, points = bg.make_agents("adaptive-omd", game, seed=seed)["a"], [], {}
        while agent.iterations < 8:
            rewards.append(-game.costs({"a": agent.act()})["a"])
            if not late_first:
                agent.observe(None if delay else rewards[-1])
            if len(rewards) > delay > 0:
                agent.observe_late(rewards[-1 - delay], age=delay)
            if late_first:
                agent.observe(None if delay else rewards[-1])
            points[agent.iterations] = agent.recommend()
        return [points[k] for k in range(1, 9)]

    game = targets_game({"a": bg.Box([0, 0], [1, 1])}, {"a": np.random.default_rng(seed).random(2)})
    np.testing.assert_allclose(path(delay), path(0), atol=1e-3)


def test_one_very_late_reward_is_soon_forgotten():
    game = targets_game({"a": bg.Box(0, 1)}, {"a": 0.3})
    agent, rng = bg.make_agents("adaptive-omd", game)["a"], np.random.default_rng(0)
    for play in range(1500):
        reward = -game.costs({"a": agent.act()})["a"]
        if play == 200:
            agent.observe_late(-0.04, age=200)
            before = agent.iterations
        agent.observe(None if rng.random() < 0.2 or not play else reward)
    assert agent.iterations - before > 0.2 * 1300 / 3


def test_gold_follows_its_equations():
    """On [0, 4], where p = r = 2, the play shows its own direction u."""
    agent, rng = (
        gold(bg.Box(0, 4), step="0.01*k^-1", radius="k^-1/4", seed=0),
        np.random.default_rng(0),
    )
    x, estimates, due, pool = 2.0, [], [], []
    for t in range(200):
        played, radius = agent.act()[0], (t + 1) ** -0.25
        u = (played - x) / radius + (x - 2) / 2
        assert abs(u) == pytest.approx(1)
        estimates.append(((played - 1) ** 2, u / radius))
        due.append(t + rng.integers(12))
        arrived = [s for s in range(t + 1) if due[s] == t]
        for s in set(arrived) - {t}:
            agent.observe_late(-estimates[s][0], age=t - s)
        agent.observe(-estimates[t][0] if t in arrived else None)
        if pool := sorted(pool + arrived):
            x = np.clip(x - 0.01 / (t + 1) * np.prod(estimates[pool.pop(0)]), 0, 4)
        assert agent.recommend()[0] == pytest.approx(x, abs=1e-12)
    assert x < 2


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"delay": -1}, "delay must be at least 0"),
        ({"delay": (5, 2)}, "longest delay must be at least 5"),
        ({"delay": (1, 2, 3)}, "range"),
        ({"delay": 0.5}, "whole number"),
        ({"loss": 1}, "below 1"),
        ({"reward_lag": 1}, "reward_lag"),
        ({"agent": "async-omd", "loss": 0.1}, "cannot take late or lost rewards; with noisy=true"),
    ],
)
def test_bad_terms_are_named(terms, message):
    with pytest.raises(ValueError, match=message):
        bg.run("rps", **terms)


@pytest.mark.parametrize(
    "space", [bg.Box(0, 1), spaces.Dict(a=spaces.Discrete(2), b=spaces.Box(0, 1))]
)
def test_a_reward_needs_an_action_of_its_age(space):
    agent = bg.agents.adaptive_omd(space, noisy=True)
    agent.act()
    for age, message in [(0, "give it to observe"), (1, "only 1 actions"), (-1, "at least 0")]:
        with pytest.raises(ValueError, match=message):
            agent.observe_late(1.0, age=age)
    agent.observe(None)
    agent.observe_late(1.0, age=0)


def test_the_flags_are_stored_and_a_method_that_cannot_wait_is_unfit(tmp_path):
    words = "compare tullock --agent gold --agent async-omd --plays 50 --seeds 1 --measure 0"
    words += " --loss 0.1 --delay 0-4"
    done = CliRunner().invoke(app, [*words.split(), "--out", str(tmp_path)])
    assert done.exit_code == 0 and "cannot take late" in " ".join(done.stdout.split())
    terms = json.loads((tmp_path / "manifest.json").read_text())["terms"]
    assert (terms["delay"], terms["loss"]) == ([0, 4], 0.1)
    assert "--loss 0.1 --delay 0-4" in (tmp_path / "report.html").read_text()
    with pytest.raises(ValueError, match="delay"):
        bg.compare("tullock", "gold", plays=50, measure=False, loss=0.1, out=tmp_path)


def test_a_run_resumes_under_the_same_range_of_delays(tmp_path):
    bg.run("rps", plays=20, delay=(0, 4), measure=False, out=tmp_path)
    with pytest.warns(UserWarning, match="nothing was played"):
        bg.run("rps", plays=20, delay=[0, 4], measure=False, out=tmp_path)
