"""Whole numbers, choices and named parts, checked by enumerating every reply."""

import itertools
import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pettingzoo.test import parallel_api_test
from scipy.optimize import minimize_scalar

import banditgames as bg

RIVALS = {"a": "b", "b": "a"}


def gains(payoffs, profile, replies):
    """What the best of `replies` gains each player."""
    now = payoffs(profile)
    return [max(payoffs(profile | {p: y})[p] for y in replies) - now[p] for p in profile]


def knapsack(items, seed):
    """Dragotto and Scatamacchia's: an item is worth less if the rival takes it too."""
    rng = np.random.default_rng(seed)
    values, weights, clashes = (
        dict(zip("ab", rng.integers(*span, (2, items)), strict=True))
        for span in ((1, 100), (1, 100), (-60, 1))
    )

    def payoffs(x):
        fits = {p: 2 * weights[p] @ x[p] <= weights[p].sum() for p in x}
        return {
            p: (values[p] + clashes[p] * x[RIVALS[p]]) @ x[p] if fits[p] else -np.inf for p in x
        }

    packings = [np.array(each) for each in itertools.product((0, 1), repeat=items)]
    game = bg.Game(dict.fromkeys("ab", bg.Integers(0, 1, size=items)), payoffs=payoffs)
    return game, payoffs, packings


def airlines(x):
    """Vaze and Barnhart's: market share is an S-curve in the number of flights."""
    appeal = {p: own["flights"] ** 1.3 * math.exp(2 - own["fare"] / 80) for p, own in x.items()}
    profits = {}
    for p, per_flight in {"a": 7000, "b": 8500}.items():
        demand = 2000 * appeal[p] / (8 + sum(appeal.values()))
        passengers = min(demand, 150 * x[p]["flights"])
        profits[p] = (x[p]["fare"] - 20) * passengers - per_flight * x[p]["flights"]
    return profits


def cournot(x, fixed=0):
    price = 2400 - sum(x.values())
    return {p: (price - 50 * i) * q - fixed * (q > 0) for i, (p, q) in enumerate(x.items())}


def pennies(x):
    return {"a": x["a"] == x["b"], "b": x["a"] != x["b"]}


@pytest.mark.parametrize(("items", "seed"), [(4, 1), (6, 2), (10, 1)])
def test_a_knapsack_answer_survives_every_packing(items, seed):
    game, payoffs, packings = knapsack(items, seed)
    result = bg.solve(game)
    assert result.converged.all() and result.verdicts[0].exhaustive
    assert result.profile["a"].dtype.kind == "i"
    assert gains(payoffs, result.profile, packings) == [0, 0]


@settings(max_examples=5, derandomize=True, deadline=None)
@given(st.integers(0, 999), st.integers(0, 127), st.integers(0, 127))
def test_the_verdict_on_any_packings_is_that_of_enumeration(seed, a, b):
    game, payoffs, packings = knapsack(7, seed)
    profile = {"a": packings[a], "b": packings[b]}
    found = bg.verify(game, profile)
    assert list(found.regret.values()) == gains(payoffs, profile, packings)
    for p, reply in found.replies.items():
        assert payoffs(profile | {p: reply})[p] - payoffs(profile)[p] == found.regret[p]
    assert (found.status == "equilibrium") == (found.nash_gap == 0)


def test_learners_keep_out_of_what_is_not_allowed():
    game, payoffs, packings = knapsack(4, 1)
    result = bg.run(game, plays=1500)
    assert result.converged.all() and gains(payoffs, result.profile, packings) == [0, 0]


def test_a_learner_does_not_blame_its_quantity_for_a_choice_that_was_not_allowed():
    def profit(x):
        plant, units = x["a"].values()
        return {"a": -np.inf if plant == "closed" else units * (1600 - units)}

    game = bg.Game(
        {"a": {"plant": bg.Choice(["closed", "open"]), "units": range(2001)}}, payoffs=profit
    )
    answer = bg.run(game, plays=1500, measure=False).profile["a"]
    assert answer == {"plant": "open", "units": pytest.approx(800, abs=150)}


def test_the_flights_answer_survives_every_number_of_flights_at_its_best_fare():
    parts = {"flights": bg.Integers(0, 30), "fare": (0, 1000)}
    result = bg.solve(bg.Game(dict.fromkeys("ab", parts), payoffs=airlines))
    profile = result.profile
    assert result.converged.all() and not result.verdicts[0].exhaustive
    assert "more than" not in result.verdicts[0].message
    assert "flights=14, fare=173.65" in repr(result)
    for p, flights in itertools.product(profile, range(31)):

        def loss(fare, p=p, flights=flights):
            return -airlines(profile | {p: {"flights": flights, "fare": fare}})[p]

        assert -minimize_scalar(loss, bounds=(20, 600)).fun <= airlines(profile)[p] + 1e-3


@pytest.mark.parametrize("fixed", [0, 200_000])
def test_a_long_range_is_searched_and_never_listed(fixed):
    seen = []

    def profits(x):
        seen.append(x)
        return cournot(x, fixed)

    result = bg.solve(bg.Game(dict.fromkeys("abcd", range(2001)), payoffs=profits))
    assert result.converged.all() and len(seen) < 2000
    assert {type(q) for x in seen for q in x.values()} == {int}
    assert gains(profits, result.profile, range(2001)) == [0] * 4


@pytest.mark.parametrize(("a", "gain"), [(816, 0), (817, 1), (0, 816**2 - 600_000)])
def test_one_unit_off_and_a_trap_at_zero_are_both_found(a, gain):
    game = bg.Game(dict.fromkeys("ab", range(2001)), payoffs=lambda x: cournot(x, 600_000))
    assert bg.verify(game, (a, 768)).regret["a"] == gain


def test_a_gain_along_a_limit_needs_two_entries_to_change():
    def revenue(x):
        return {"a": x["a"] @ [10, 31] if x["a"] @ [1, 3] <= 900 else -np.inf}

    game = bg.Game({"a": bg.Integers(0, 1000, size=2)}, payoffs=revenue)
    assert bg.verify(game, {"a": [300, 200]}).replies["a"].tolist() == [0, 300]


def test_a_gain_along_a_limit_may_be_several_units_away():
    def revenue(x):
        return {
            "a": x["a"] @ [100, 121] if x["a"] @ [5, 6] <= 3000 and x["a"][1] < 308 else -np.inf
        }

    game = bg.Game({"a": bg.Integers(0, 1000, size=2)}, payoffs=revenue)
    assert bg.verify(game, {"a": [240, 300]}).regret["a"] >= 5  # at [234, 305]


def test_a_function_may_fail_at_some_replies():
    def ordering(x):
        return {"a": 90_000 / x["a"] + x["a"]}

    found = bg.verify(bg.Game({"a": range(2001)}, ordering), {"a": 300})
    assert found.status == "equilibrium" and "failed at 1 " in found.message

    def pricing(x):
        return {"a": x["a"]["shops"] + x["a"]["price"] - math.log(x["a"]["price"])}

    game = bg.Game({"a": {"shops": range(3), "price": (0, 9)}}, pricing)
    assert bg.verify(game, {"a": {"shops": 0, "price": 1}}).status == "equilibrium"


def test_quantities_that_best_replies_spiral_away_from_are_found():
    def saddle(x):
        a, b = x["a"] - 710, x["b"] - 180
        return {"a": b * b + 4 * a * b - a * a, "b": a * a - 4 * a * b - b * b}

    game = bg.Game(dict.fromkeys("ab", range(1001)), payoffs=saddle)
    assert bg.solve(game).profile == {"a": 710, "b": 180}


@pytest.mark.parametrize("sides", [bg.Choice(["heads", "tails"]), bg.Integers(0, 1)])
def test_a_table_with_no_pure_equilibrium_gets_mixtures(sides):
    game = bg.Game(dict.fromkeys("ab", sides), payoffs=pennies)
    result = bg.solve(game)
    assert result.profile["a"].probabilities == pytest.approx([0.5, 0.5])
    assert bg.verify(game, result.profile).status == "equilibrium"
    assert bg.run(game, start=result.profile, plays=1, measure=False).strategies["a"][0, 0] == 0.5


def test_a_game_with_no_pure_equilibrium_and_no_table_says_so():
    def chase(x):
        return {"a": -abs(x["a"] - x["b"]), "b": abs(x["a"] - x["b"])}

    result = bg.solve(bg.Game(dict.fromkeys("ab", range(50)), payoffs=chase), max_plays=3000)
    assert result.verdicts[0].status == "unsettled"


def test_a_vectorised_function_gets_arrays_of_each_part():
    def payoffs(x):
        own = x["a"]
        assert own["lot"].dtype.kind == "i" and own["mix"].shape == (len(own["lot"]), 2)
        return {
            "a": (own["ink"] == "red") - abs(own["lot"] - 135) - np.square(own["mix"] - 1).sum(1)
        }

    parts = {"lot": range(5, 500, 10), "ink": bg.Choice(["blue", "red"]), "mix": bg.Box(0, 3, 2)}
    answer = bg.solve(
        bg.Game({"a": parts}, payoffs=payoffs, vectorized=True), measure=False
    ).profile
    assert answer["a"] == {"lot": 135, "ink": "red", "mix": pytest.approx([1, 1], abs=1e-4)}


def test_parts_that_are_all_real_make_a_continuous_game():
    def costs(x):
        return {"a": (x["a"]["price"] - 3) ** 2 + (x["a"]["ads"] - 9) ** 2}

    game = bg.Game({"a": {"price": (0, 10), "ads": (0, math.inf)}}, costs)
    for result in bg.solve(game), bg.run(game):
        assert result.converged.all()
        assert result.profile["a"] == pytest.approx({"price": 3, "ads": 9}, abs=1e-3)


def test_objects_reach_the_function_and_their_names_reach_the_files(tmp_path):
    class Bot:
        def __init__(self, skill):
            self.skill = skill

    def game_of(**skills):
        parts = {"bot": bg.Choice({k: Bot(x) for k, x in skills.items()}), "stake": range(0, 90, 5)}
        return bg.Game({"a": parts}, payoffs=lambda x: {"a": x["a"]["bot"].skill * x["a"]["stake"]})

    game = game_of(old=1, new=2)
    result, named = bg.solve(game, out=tmp_path), {"a": {"bot": "new", "stake": 85}}
    assert result.profile["a"]["bot"].skill == 2 and "bot=new, stake=85" in repr(result)
    assert json.loads(json.dumps(result.to_dict()))["runs"][0]["profile"] == named
    assert bg.verify(game, named).status == "equilibrium"
    assert bg.solve(game, start=result.profile).profile == result.profile
    with pytest.warns(UserWarning, match="nothing was played"):
        stored = bg.solve(game, out=tmp_path)
    assert stored.profile == result.profile and repr(stored) == repr(result)
    with pytest.raises(ValueError, match="game"):
        bg.solve(game_of(old=1, newer=2), out=tmp_path)


def test_the_env_has_gymnasium_s_spaces():
    parts = {"flights": bg.Integers(1, 30), "fare": (0, 1000)}
    game = bg.Game(dict.fromkeys("ab", parts), payoffs=airlines)
    env, x = bg.make_env(game), {p: {"flights": 9, "fare": 150.0} for p in "ab"}
    parallel_api_test(env, num_cycles=5)
    env.reset()
    assert env.step(x)[1] == airlines(x) == {p: -cost for p, cost in game.costs(x).items()}


@pytest.mark.parametrize(
    ("make", "problem"),
    [
        (lambda: bg.Integers(3, 2), "at least 3"),
        (lambda: bg.Integers(0, 2.5), "whole number"),
        (lambda: bg.Choice("abc"), "a list or a dict"),
        (lambda: bg.Choice([1, "1"]), "two options are called '1'"),
        (lambda: bg.Game({"a": range(0)}, pennies), "player 'a': range.* is empty"),
        (lambda: bg.Game({"a": ["x", "y"]}, pennies), "Choice"),
        (lambda: bg.Game({"a": {"x": bg.Simplex(2)}}, pennies), "part 'x' of player 'a'"),
        (lambda: bg.Game({"a": range(3)}, pennies, shared=pennies), "need real actions"),
        (lambda: bg.Game({"a": range(0, 9, 2)}, pennies, start={"a": 3}), "not in range"),
        (lambda: bg.Game({"a": {"fare": (0, 1)}}, pennies, start={"a": {"far": 1}}), "'fare'"),
        (lambda: bg.verify(bg.Game({"a": bg.Choice(["tea"])}, pennies), {"a": "te"}), "'tea'"),
        (lambda: bg.solve(bg.Game({"a": bg.Choice(["tea"])}, pennies)), r"a=\[tea\]"),
    ],
)
def test_a_mistake_is_named(make, problem):
    with pytest.raises(ValueError, match=problem):
        make()
