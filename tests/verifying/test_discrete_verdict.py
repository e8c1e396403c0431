"""What the verdict on tables and choices says, against regrets in closed form."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import banditgames as bg

RPS = [[0, -1, 1], [1, 0, -1], [-1, 1, 0]]


def bandit(means, noise, seed):
    """Its noise comes from a generator of its own, so that shared draws cannot cancel it."""
    rng = np.random.default_rng(seed)
    return bg.Game(
        {"a": range(len(means))}, payoffs=lambda x: {"a": rng.normal(means[x["a"]], noise)}
    )


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.integers(0, 9999), st.integers(2, 6))
def test_an_equilibrium_passes_as_printed_and_not_when_a_little_further_off(seed, size):
    rng = np.random.default_rng(seed)
    x, y = rng.dirichlet(np.full(size, 5.0), 2)
    a, b = rng.normal(size=(2, size, size))
    table = a - (a @ y)[:, None], b - x @ b  # each player is indifferent
    assert bg.verify(table, (x.round(4), y.round(4))).status == "equilibrium"
    off = y + 0.01 * (np.eye(size)[0] - y)
    assert bg.verify(table, (x.round(4), off.round(4))).status == "unsettled"


def test_a_table_takes_tuples_places_and_names_and_gives_its_evidence():
    game = bg.FiniteGame(RPS, labels={"row": ["rock", "paper", "scissors"]})
    assert bg.verify(game, ([0.3333] * 3, np.ones(3) / 3)).status == "equilibrium"
    found = bg.verify(game, ("rock", 1))
    assert found.exhaustive and found.intervals == {"row": (2, 2), "column": (0, 0)}
    assert found.replies["row"].tolist() == [0, 0, 1]
    for candidate, problem in [
        (([0.3] * 3, 0), "outside"),
        ((3, 0), "unknown"),
        ((0,), "2 players"),
    ]:
        with pytest.raises(ValueError, match=problem):
            bg.verify(game, candidate)


def test_a_number_means_the_strategy_of_that_name_and_never_another_in_that_place():
    outputs = np.arange(1, 6)
    profits = (9 - outputs[:, None] - outputs) * outputs[:, None]  # 3 each is the equilibrium
    game = bg.FiniteGame([profits, profits.T], labels=dict.fromkeys(["row", "column"], "12345"))
    assert [bg.verify(game, (q, q)).nash_gap for q in (2, 3, 3.0, "3")] == [4, 0, 0, 0]
    with pytest.raises(ValueError, match="1, 2, 3, 4, 5"):
        bg.verify(game, (0, 0))


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.integers(0, 9999), st.integers(-15, -1), st.sampled_from([0, 0.03, 1, 30]))
def test_a_stated_bound_holds_at_every_level_of_noise(seed, power, behind):
    noise = 10.0**power
    means = [0, behind * noise, -1, -2, -3]
    found = bg.verify(bandit(means, noise, seed), {"a": 0}, max_calls=600)
    if found.status == "equilibrium":
        bound = re.search(r"more than (\S+)", found.message)
        assert found.exhaustive and (float(bound[1]) if bound else 0) >= means[1]
    else:
        assert behind and found.replies["a"] == 1


def test_intervals_cover_what_the_reply_gains():
    covered = []
    for seed in range(20):
        means = np.random.default_rng(seed).normal(size=6)
        found = bg.verify(bandit(means, 1.0, seed), {"a": 0}, max_calls=150)
        low, high = found.intervals["a"]
        covered.append(low <= means[found.replies["a"]] - means[0] <= high)
    assert np.mean(covered) >= 0.85


def test_faint_noise_costs_few_more_calls():
    def calls(noise):
        rng = np.random.default_rng(0)
        game = bg.Game({"a": range(2001)}, lambda x: {"a": rng.normal((x["a"] - 700) ** 2, noise)})
        found = bg.verify(game, {"a": 700})
        assert found.status == "equilibrium" and "more than" not in found.message
        return found.calls

    assert calls(1e-9) <= 3 * calls(0)


def test_faint_noise_does_not_hide_that_most_replies_tie():
    rng = np.random.default_rng(0)
    game = bg.Game({"a": range(2001)}, lambda x: {"a": rng.normal(max(500 - x["a"], 0), 1e-6)})
    assert bg.verify(game, {"a": 900}).status == "equilibrium"


def test_choices_too_many_to_try_are_never_called_an_equilibrium():
    def needle(x):
        return {"a": 99 if x["a"].tolist() == [0, 1, 1] * 6 else -x["a"].sum()}

    found = bg.verify(
        bg.Game({"a": bg.Integers(0, 1, 18)}, payoffs=needle), {"a": 0}, max_calls=900
    )
    assert found.status == "unmeasured" and not found.exhaustive
