"""Leagues, against tables whose win rates are known."""

import json
import time

import numpy as np
import pytest
from gymnasium import spaces
from pettingzoo import ParallelEnv

import banditgames as bg


def win_rates(bots, seed):
    rng = np.random.default_rng(seed)
    skill, cycle = 0.7 * rng.normal(size=bots), rng.normal(size=(bots, bots))
    return 1 / (1 + np.exp(skill[None] - skill[:, None] - 0.6 * (cycle - cycle.T)))


def duel(rates):
    def match(x, rng):
        won = 1.0 if rng.random() < rates[x["a"], x["b"]] else -1.0
        return {"a": won, "b": -won}

    return bg.Game(dict.fromkeys("ab", bg.Choice(list(range(len(rates))))), payoffs=match)


def true_gap(rates, result):
    x, y = (own[0] for own in result.strategies.values())
    return 2 * ((rates @ y).max() - (x @ rates).min())


class Duel(ParallelEnv):
    possible_agents = ("a", "b")

    def __init__(self, rates):
        self.rates, self.rng, self.metadata = rates, np.random.default_rng(0), {"name": "duel"}

    def action_space(self, agent):
        return spaces.Discrete(len(self.rates), start=1)

    def observation_space(self, agent):
        return spaces.Discrete(1)

    def reset(self, seed=None, options=None):
        self.rng = self.rng if seed is None else np.random.default_rng(seed)
        self.agents = ["a", "b"]
        return {"a": 0, "b": 0}, {"a": {}, "b": {}}

    def step(self, x):
        self.agents = []
        time.sleep(0.001)  # slow enough for the journal
        won = 1.0 if self.rng.random() < self.rates[x["a"] - 1, x["b"] - 1] else -1.0
        both = (dict.fromkeys("ab", each) for each in (0, True, False, {}))
        return next(both), {"a": won, "b": -won}, *both


def test_it_beats_an_even_round_robin_and_its_interval_covers_the_gap():
    ours, even, covered = [], [], 0
    for seed in range(5):
        rates = win_rates(20, seed)
        result = bg.solve(duel(rates), symmetric=True, max_plays=1900, seed=seed)
        low, high = np.sum([*result.verdicts[0].intervals.values()], axis=0)
        ours.append(true_gap(rates, result))
        covered += low <= ours[-1] <= high
        assert result.plays == 1900 and not result.measuring_calls.any() and high < 0.6
        table = np.triu(np.random.default_rng(seed).binomial(10, rates) / 5 - 1, 1)
        even.append(true_gap(rates, bg.solve(table - table.T)))
    assert np.median(ours) < 0.7 * np.median(even) and covered >= 4


def test_a_clear_winner_tops_the_ranking_and_ends_the_league_early(tmp_path):
    strength = {"=champion": 2.0, "$x^$": 0.5, "novice": 0.0}

    def match(x, rng):
        lead = strength[x["a"]] - strength[x["b"]] + rng.normal()
        return {"a": lead, "b": -lead}

    game = bg.Game(dict.fromkeys("ab", bg.Choice(list(strength))), payoffs=match)
    result = bg.solve(game, symmetric=True, seeds=2, out=tmp_path)
    assert result.profile == {"a": "=champion", "b": "=champion"} and result.converged.all()
    assert result.plays < 5000 and result.stopped == "settled"
    assert [each.name for each in result.ranking["b"]] == list(strength)
    assert [each.payoff for each in result.ranking["b"]] == pytest.approx([0, -1.5, -2], abs=0.6)
    assert "The choices of 'a' and 'b'" in str(result)
    stored = bg.load(tmp_path)["game", "solve"]
    assert stored.rankings == result.rankings and str(stored) == str(result)
    data = json.loads(json.dumps(stored.to_dict(), allow_nan=False))
    assert data["runs"][1]["ranking"]["a"][0]["probability"] == 1
    ticks = stored.plot(tmp_path / "league.png").axes[0].get_yticklabels()
    assert [each.get_text() for each in ticks] == list(strength)


def test_a_rare_prize_is_not_given_up_on():
    def ticket(x, rng):
        won = 80 * (rng.random() < 0.025) if x["a"] == "lottery" else rng.normal(1, 0.1)
        return {"a": won}

    game = bg.Game({"a": bg.Choice(["savings", "lottery"])}, payoffs=ticket)
    result = bg.solve(game, max_plays=1500, seeds=5)
    assert np.median(result.strategies["a"][:, 1]) == 1


def test_three_volunteers_mix_as_the_formula_says():
    def dilemma(x, rng):
        helped = "help" in x.values()
        return {p: helped - 0.25 * (own == "help") + 0.1 * rng.normal() for p, own in x.items()}

    game = bg.Game(dict.fromkeys("abc", bg.Choice(["help", "wait"])), payoffs=dilemma)
    result = bg.solve(game, symmetric=True, max_plays=1500)
    assert result.strategies["c"][0] == pytest.approx([0.5, 0.5], abs=0.05)  # 0.5² = 0.25


def test_unlike_players_are_solved_as_they_are_and_refused_as_symmetric():
    def inspection(x, rng):
        caught = x["a"] == x["b"]
        return {"a": caught * (1 + 2 * x["a"]) + rng.normal(0, 0.2), "b": rng.normal(-caught, 0.2)}

    game = bg.Game(dict.fromkeys("ab", bg.Choice([0, 1])), payoffs=inspection)
    found = bg.solve(game, max_plays=1500).strategies
    assert [found["a"][0, 0], found["b"][0, 0]] == pytest.approx([0.5, 0.75], abs=0.05)
    with pytest.raises(ValueError, match="needs players who are alike, but the mean payoff"):
        bg.solve(game, symmetric=True, max_plays=1500)


@pytest.mark.filterwarnings("ignore:interrupted")
def test_an_env_stays_inside_its_budget_and_resumes_after_a_kill(tmp_path, monkeypatch):
    steps, sleep, cycle = [], time.sleep, np.array([[5, 2, 8], [8, 5, 2], [2, 8, 5]]) / 10

    def step_or_die(seconds):
        steps.append(sleep(seconds))
        if len(steps) == 600:
            raise KeyboardInterrupt

    monkeypatch.setattr(time, "sleep", step_or_die)
    terms = {"symmetric": True, "max_plays": 600, "out": tmp_path}
    killed = bg.solve(Duel(cycle), **terms)
    assert killed.stopped == "interrupted" and killed.plays > 150
    resumed = bg.solve(Duel(cycle), **terms)
    assert resumed.plays + resumed.measuring_calls[0] == 600
    overhead = 600 - killed.plays  # the looks at the env, and the batch under way
    assert len(steps) - 600 <= overhead + resumed.plays - killed.plays
    assert sorted(each.name for each in resumed.ranking["a"]) == ["1", "2", "3"]
