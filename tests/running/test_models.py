"""A bound that does not bind changes neither the answer nor the verdict."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import banditgames as bg
import models
from support import SHAPLEY, targets_game

WIDENINGS = st.sampled_from([1, 30, 1e3, 1e6, 1e9])


@pytest.mark.parametrize("find", [bg.run, bg.solve])
@pytest.mark.parametrize("high", [1e6, math.inf])
@pytest.mark.parametrize("model", models.EXACT)
def test_exact_models_come_out_right_at_any_width(model, high, find):
    game, answer = model(high)
    result = find(game)
    assert models.error(result, answer) < 1e-4 and result.converged.all()


@pytest.mark.parametrize("find", [bg.run, bg.solve])
@pytest.mark.parametrize("model", models.ROUGH)
def test_noisy_and_stepped_models_come_out_right_in_a_wide_set(model, find):
    game, answer = model(1e4)
    result = find(game, max_plays=20_000 if find is bg.run else 10_000)
    assert (
        models.error(result, answer) < (0.1 if find is bg.run else 0.03) and result.converged.all()
    )


@pytest.mark.parametrize("model", [*models.EXACT, *models.ROUGH])
def test_no_wrong_point_passes_in_a_wide_set(model):
    game, answer = model(1e8)
    off = 1.01 if model in models.EXACT else 1.3
    assert bg.verify(game, {"a": answer, "b": answer}).status == "equilibrium"
    for a, b in [(off, 1), (off, off), (1 / off, 1 / off), (0, 0), (100, 100)]:
        assert bg.verify(game, {"a": a * answer, "b": b * answer}).status != "equilibrium", (a, b)


@settings(max_examples=5)
@given(models.smooth_markets(), WIDENINGS, WIDENINGS)
def test_widening_the_bounds_keeps_the_answer_and_costs_few_plays(market, below, above):
    make, answer = market
    narrow, wide = bg.run(make(1, 1)), bg.run(make(below, above))
    found, truth = (make(1, 1).join(each).ravel() for each in (wide.strategies, answer))
    assert np.linalg.norm(found - truth) <= 1e-4 * np.linalg.norm(truth)
    assert narrow.converged.all() and wide.converged.all()
    assert wide.plays <= 5 * narrow.plays


@settings(max_examples=15)
@given(models.smooth_markets(), WIDENINGS, WIDENINGS, st.integers(0, 99))
def test_verify_passes_the_truth_and_refuses_one_per_cent_off(market, below, above, seed):
    make, answer = market
    game = make(below, above)
    truth = game.join(answer)
    direction = np.random.default_rng(seed).normal(size=truth.size)
    off = truth + 0.01 * np.linalg.norm(truth) * direction / np.linalg.norm(direction)
    assert bg.verify(game, answer).status == "equilibrium"
    assert bg.verify(game, game.split(off)).status == "unsettled"


@pytest.mark.parametrize("name", ["oligopoly", "tullock", "warped"])
def test_a_warm_start_takes_fewer_plays(name):
    near = {player: 1.01 * x for player, x in bg.make_game(name).equilibrium.items()}
    for find in (bg.run, bg.solve):
        assert find(name, start=near).plays_to(1e-4)[0] < find(name).plays_to(1e-4)[0]


@pytest.mark.parametrize("dust", [1e-23, 1e-12])
def test_a_hair_off_a_bound_that_binds_is_as_good_as_on_it(dust):
    game = bg.make_game("cournot:firms=40")
    assert min(x[0] for x in game.equilibrium.values()) == 0
    near = {player: np.maximum(x, dust) for player, x in game.equilibrium.items()}
    assert bg.verify(game, near).status == "equilibrium"


def test_a_cost_that_is_flat_all_around_is_said_to_be():
    verdict = bg.verify(models.priced_out(1000)[0], {"a": 500, "b": 500})
    assert verdict.status == "stationary" and "flat all around" in verdict.message


@pytest.mark.parametrize("find", [bg.run, bg.solve])
def test_a_payoff_that_rises_for_ever_is_reported_quickly(find):
    result = find(models.symmetric(lambda q, r: q * (2 + math.tanh(r)), 0, math.inf))
    assert result.verdicts[0].status == "unbounded" and result.plays < 2000
    assert "rises for ever" in str(result)


def test_infinity_is_an_error_to_those_that_cannot_take_it_and_nan_to_all():
    game, _ = models.queue(100)
    with pytest.raises(bg.CostError, match="payoff function gave player 'a' -inf"):
        bg.run(game, "omd-mpg")
    env = bg.make_env(game)
    env.reset()
    with pytest.raises(bg.CostError, match="an env's reward cannot"):
        env.step({"a": 50, "b": 50})
    for find in (bg.run, bg.solve):
        with pytest.raises(bg.CostError, match="nan"):
            find(models.symmetric(lambda q, r: q if q < 7 else math.nan, 0, 10))
    assert bg.check(models.queue(10)[0]).kind != "unclear"


def test_a_huge_negative_ratio_is_not_called_monotone():
    def cost(k, other):
        return sum((0.9 - k - other) ** (2 * t) for t in range(30)) * (1 + k**2)

    assert "monotone" in bg.check(models.symmetric(lambda k, r: -cost(k, r), -3, 3)).witnesses


def test_more_plays_help_where_they_are_advised():
    short = bg.run("oligopoly", plays=200)
    assert "allow more plays" in short.verdicts[0].message
    assert bg.run("oligopoly", plays=2000).converged.all()


def test_solve_helps_where_it_is_advised():
    def wells(x):
        return {"a": x["a"] ** 4 / 4 - x["a"] ** 3 / 3 - x["a"] ** 2}

    for game in SHAPLEY, bg.Game({"a": (-2, 3)}, wells, start={"a": -1.2}):
        start = "random" if game is SHAPLEY else None
        result = bg.run(game, start=start, max_plays=5000)
        assert "Try solve" in result.verdicts[0].message and not result.converged.any()
        assert "not an equilibrium" in str(result).lower()
        assert bg.solve(game, start=start).converged.all()


def test_more_calls_help_where_they_are_advised():
    game, answer = models.sampled_demand(100)
    point = {"a": answer, "b": answer}
    wanted = bg.verify(game, point, max_calls=50).message.split("about ")[1].split()[0]
    calls = int(wanted.replace(",", ""))
    assert "too few" not in bg.verify(game, point, max_calls=calls).message


@pytest.mark.parametrize(
    ("strategies", "cause"),
    [
        ({"a": 1}, "player 'b' has no strategy"),
        ({"a": 1, "b": 1, "c": 1}, "unknown player"),
        ({"a": 1, "b": -1}, "lies outside"),
        (1, "must be a dict"),
    ],
)
def test_verify_names_what_is_wrong_with_a_candidate(strategies, cause):
    with pytest.raises(ValueError, match=cause):
        bg.verify(models.contest(10)[0], strategies)


@pytest.mark.parametrize("unit", [1e-3, 1e-6, 1e-12])
def test_a_rival_in_small_units_excuses_nothing(unit):
    def profits(x):
        price = 90 - x["a"] - x["b"] / unit
        return {"a": price * x["a"], "b": price * x["b"] / unit}

    def bet(x):
        stake = (x["a"] - 1) * (x["b"] / unit - 1)
        return {"a": stake, "b": -stake}

    market = bg.Game(dict.fromkeys("ab", (0, 1000)), payoffs=profits)
    assert bg.verify(market, {"a": 30, "b": 30 * unit}).status == "equilibrium"
    assert bg.verify(market, {"a": 28, "b": 31 * unit}).status == "unsettled"
    zero_sum = bg.Game(dict.fromkeys("ab", (-5, 5)), bet)
    assert bg.verify(zero_sum, {"a": 1, "b": unit}).status == "equilibrium"
    assert bg.verify(zero_sum, {"a": 1, "b": 1.5 * unit}).status == "unsettled"


@pytest.mark.parametrize("find", [bg.run, bg.solve])
@pytest.mark.parametrize("own", [bg.Box(-5, 9, 2), bg.Ball([1, 1], 3)])
@pytest.mark.parametrize("curvature", [0, 1])
def test_an_answer_at_the_origin_passes(find, own, curvature):
    def costs(x):
        a, b = x["a"], x["b"]
        return {"a": curvature * a @ a + 3 * a @ b, "b": curvature * b @ b - 3 * a @ b}

    result = find(bg.Game({"a": bg.Box(-5, 9, 2), "b": own}, costs), start="random", seeds=3)
    assert result.converged.all() and np.abs(result.strategies["b"]).max() < 1e-6
    assert result.stopped == "settled"


def disaster(chance):
    """Care makes a rare loss rarer; in expectation the best is 0.6."""

    def costs(x, rng):
        return {"a": (x["a"] - 0.1) ** 2 + (rng.random() < chance * (1 - x["a"])) / chance}

    return bg.Game({"a": (0, 1)}, costs)


@pytest.mark.parametrize("chance", [1e-5, 1e-3, 0.02])
def test_a_rare_event_makes_neither_a_false_pass_nor_a_false_refusal(chance):
    for seed in range(5):
        at = {"seed": seed, "max_calls": 5000}
        assert bg.verify(disaster(chance), {"a": 0.1}, **at).status != "equilibrium"
        assert bg.verify(disaster(chance), {"a": 0.6}, **at).status in ("equilibrium", "unmeasured")
    result = bg.solve(disaster(chance))
    assert not result.converged[0] or models.error(result, 0.6) < 0.1


def test_a_common_event_is_decided():
    def costs(x, rng):  # in expectation the best is 0.6
        return {"a": (x["a"] - 0.59) ** 2 + 0.02 * (rng.random() < 1 - x["a"])}

    game = bg.Game({"a": (0, 1)}, costs)
    for action, wanted in (0.1, {"unsettled", "stationary"}), (0.6, {"equilibrium"}):
        found = [bg.verify(game, {"a": action}, seed=seed, max_calls=5000) for seed in range(3)]
        assert sum(each.status in wanted for each in found) >= 2


@pytest.mark.parametrize("digits", [float, np.float32])
def test_a_kink_is_not_taken_for_rounding(digits):
    def costs(x):
        gap = np.linalg.norm(x["a"] - x["b"])
        return {"a": digits(gap), "b": np.square(x["b"] - 20).sum()}

    game = bg.Game(dict.fromkeys("ab", bg.Ball([0, 0], 100)), costs)
    assert bg.verify(game, {"a": [20, 20], "b": [20, 20]}).status == "equilibrium"
    assert bg.verify(game, {"a": [18.5, 20], "b": [20, 20]}).status == "unsettled"


def test_noise_does_not_trap_a_player_at_zero():
    game = targets_game(dict.fromkeys("ab", bg.Box(0, 1)), dict.fromkeys("ab", 0.05), noise=0.3)
    found = game.join(bg.run(game, plays=100_000, seeds=6, measure=False).strategies)
    assert found.min() > 0.01 and np.median(np.abs(found - 0.05)) < 0.04


def test_a_reply_that_is_merely_very_far_is_not_called_unbounded():
    game = bg.Game({"a": (0, math.inf)}, lambda x: {"a": (x["a"] - 2e10) ** 2})
    assert bg.verify(game, {"a": 1}).status == "unsettled"
    assert models.error(bg.solve(game), 2e10) < 1e-6


def test_the_teeth_of_fixed_scenarios_do_not_lead_the_learner_away():
    """Bidders choose the share of their value to bid. On every tooth, a lower bid is better."""
    values = np.random.default_rng(1).random((2, 2000))

    def payoff(own, other):
        return ((1 - own) * values[0] * (own * values[0] > other * values[1])).mean()

    terms = {"plays": 1500, "seeds": 3, "start": "random", "measure": False}
    result = bg.run(models.symmetric(payoff, 0, 1.2), **terms)
    assert abs(np.median(result.strategies["a"]) - 0.5) < 0.15
