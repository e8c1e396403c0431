"""Payoffs, pairs and shared constraints."""

import math

import numpy as np
import pytest
from pettingzoo.test import parallel_api_test, parallel_seed_test

import banditgames as bg
import models

BOTH = pytest.mark.parametrize("find", [bg.run, bg.solve])


def profits(x):
    price = 16 - x["a"] - x["b"]
    return {"a": price * x["a"], "b": (price - 1) * x["b"]}


def market(high=math.inf, **settings):
    """Left alone, the firms make 17/3 and 14/3."""
    return bg.Game(dict.fromkeys("ab", (0, high)), payoffs=profits, **settings)


def capacity(x):
    """At most 8 in all gives 4.5 and 3.5, at a price of 3.5."""
    return [x["a"] + x["b"] - 8]


def answer_of(result):
    return np.concatenate([own[0] for own in result.strategies.values()])


@BOTH
def test_the_river_basin_has_its_published_answer(find):
    result = find("river", max_plays=5000)
    np.testing.assert_allclose(answer_of(result), [21.1448, 16.0279, 2.7260], rtol=1e-4)
    np.testing.assert_allclose(result.prices, [[0.57436, 0]], atol=1e-4)
    assert result.converged.all() and result.verdicts[0].violation < 1e-3
    assert list(result.regret) == list(result.payoffs) == ["plant_1", "plant_2", "plant_3"]


@BOTH
@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("unit", [1e-2, 1, 1e3])
def test_a_binding_and_a_slack_limit(find, vectorized, unit):
    def shared(x):
        return [unit * (x["a"] + x["b"] - 8), x["a"] - 100]

    result = find(market(shared=shared, vectorized=vectorized))
    np.testing.assert_allclose(answer_of(result), [4.5, 3.5], rtol=1e-4)
    np.testing.assert_allclose(result.prices, [[3.5 / unit, 0]], rtol=1e-3)
    assert result.payoffs["a"][0] == pytest.approx(36, rel=1e-4) and result.converged.all()


@BOTH
def test_a_slack_limit_changes_nothing(find):
    result = find(market(shared=lambda x: x["a"] + x["b"] - 50))
    np.testing.assert_allclose(answer_of(result), [17 / 3, 14 / 3], rtol=1e-5)
    assert result.prices.tolist() == [[0]] and result.converged.all()


@BOTH
def test_a_nonlinear_limit(find):
    """Each wants its own target, so the answer is (6, 8) projected on a disc of radius 5."""
    game = bg.Game(
        dict.fromkeys("ab", (-math.inf, math.inf)),
        lambda x: {"a": (x["a"] - 6) ** 2, "b": (x["b"] - 8) ** 2},
        shared=lambda x: [x["a"] ** 2 + x["b"] ** 2 - 25],
    )
    result = find(game)
    np.testing.assert_allclose([*answer_of(result), *result.prices[0]], [3, 4, 1], rtol=1e-4)
    assert result.converged.all()


@BOTH
@pytest.mark.parametrize(
    ("shared", "least"),
    [(lambda x: [x["a"] + x["b"] + 2], 2), (lambda x: [x["a"] - 3, 5 - x["a"]], 1)],
)
def test_limits_that_nothing_meets_are_named(find, shared, least):
    verdict = find(market(shared=shared), max_plays=20_000).verdicts[0]
    assert verdict.status == "infeasible" and f"breaks one by {least}." in verdict.message
    assert verdict.violation >= least * (1 - 1e-9)


def test_verify_finds_the_prices_and_refuses_other_points():
    game = market(shared=capacity)
    assert bg.verify(game, {"a": 4.5, "b": 3.5}).status == "equilibrium"
    # An equilibrium only if the firms face different prices.
    assert bg.verify(game, {"a": 4, "b": 4}).status == "unsettled"
    # A price would keep them here, but the limit is slack and so has none.
    assert bg.verify(game, {"a": 4, "b": 3}).status == "unsettled"
    broken = bg.verify(game, {"a": 17 / 3, "b": 14 / 3})
    assert broken.status == "unsettled" and broken.violation == pytest.approx(7 / 3)


@pytest.mark.parametrize("agent", ["omd-mpg:step=0.05", "two-point", {"a": "adaptive-omd", "b": 3}])
def test_other_learners_play_the_priced_game_unchanged(agent):
    result = bg.run(market(10, shared=capacity), agent, plays=20_000, measure=False)
    expected = [5, 3] if isinstance(agent, dict) else [4.5, 3.5]
    np.testing.assert_allclose(answer_of(result), expected, atol=0.3)


def test_a_method_that_needs_bounds_says_so():
    with pytest.raises(ValueError, match=r"omd-mpg for player 'a'.*needs a bounded set"):
        bg.run(market(), "omd-mpg")
    with pytest.raises(ValueError, match="max_price= bounds the prices"):
        bg.run(market(10, shared=capacity), "barrier")
    capped = market(10, shared=capacity, max_price=1)
    assert bg.run(capped, "barrier", plays=10).prices.max() <= 1
    assert "reached max_price" in bg.run(capped).verdicts[0].message


@pytest.mark.parametrize("settings", [{}, {"high": 10}, {"shared": capacity}])
@pytest.mark.filterwarnings("ignore:.*(infinity|action space|Observation|agents to be named)")
def test_the_env_passes_pettingzoos_tests(settings):
    parallel_api_test(bg.make_env(market(**settings)), num_cycles=20)
    parallel_seed_test(lambda: bg.make_env(market(noise=1, **settings)), num_cycles=20)


def test_the_price_player_is_paid_the_violation():
    env = bg.make_env(market(shared=capacity))
    env.reset()
    rewards = env.step({"a": 6, "b": 4, "prices": 3})[1]
    assert rewards == {"a": 36 - 6, "b": 20 - 6, "prices": 6}


def test_two_jobs_compare_it_and_a_folder_keeps_its_prices(tmp_path):
    def limited(total):
        return models.symmetric(
            lambda q, r: (16 - q - r) * q,
            0,
            10,
            shared=total and (lambda x: sum(x.values()) - total),
        )

    games = {"free": limited(None), "shared": limited(8)}
    terms = {"plays": 2000, "seeds": 2, "central": True}
    rows = bg.compare(games, "adaptive-omd", jobs=2, out=tmp_path, **terms).summary
    assert [row.converged for row in rows] == [2] * 4
    stored = bg.load(tmp_path).results["shared", "adaptive-omd"]
    np.testing.assert_allclose(stored.prices, 4, rtol=1e-4)
    games["shared"] = limited(7)
    with pytest.raises(ValueError, match="changed"):
        bg.compare(games, "adaptive-omd", out=tmp_path, **terms)


def test_a_pair_is_a_plain_number_or_an_array_of_plays():
    seen = []

    def costs(x):
        seen.append(x["a"])
        return {"a": x["a"] ** 2}

    bg.run(bg.Game({"a": (-1, 1)}, costs), plays=3, measure=False)
    bg.run(bg.Game({"a": [-1, 1]}, costs, vectorized=True), plays=3, measure=False)
    assert type(seen[0]) is float and seen[-1].ndim == 1


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: bg.Game({"a": (0, 1)}), "either costs"),
        (lambda: bg.Game({"a": (0, 1)}, profits, payoffs=profits), "either costs"),
        (lambda: bg.Game({"a": (0, None)}, profits), "math.inf for no bound"),
        (lambda: bg.Game({"a": (2, 1)}, profits), "player 'a': the box is empty"),
        (lambda: bg.Game({"a": (0, 1)}, lambda x: {"a": x["a"][0]}), "is a plain number"),
        (lambda: market(shared=[capacity]), "shared must be a function"),
        (
            lambda: market(shared=lambda x: [x["b"] - 9, x["a"] < 3]),
            "numbers that must be at most 0",
        ),
        (lambda: market(shared=lambda x: [x["c"]]), "constraint function raised KeyError"),
        (lambda: market(shared=lambda x: [math.nan]), "constraint function returned nan"),
        (lambda: market(shared=lambda x: [0.0] * (1 + (x["a"] > 2))), "2 numbers, not 1"),
        (lambda: market(shared=capacity, max_price=0), "max_price must be"),
    ],
)
def test_a_mistake_is_named(make, cause):
    with pytest.raises(ValueError, match=cause):
        bg.run(make())


@BOTH
@pytest.mark.parametrize(("total", "prices"), [(8, [3.5, 0]), (12, [0, 2.5])])
def test_an_equation_is_two_limits(find, total, prices):
    game = market(shared=lambda x: [x["a"] + x["b"] - total, total - x["a"] - x["b"]])
    result, answer = find(game), [(total + 1) / 2, (total - 1) / 2]
    np.testing.assert_allclose([*answer_of(result), *result.prices[0]], answer + prices, rtol=1e-4)
    assert result.converged.all()
    assert bg.verify(game, dict(zip("ab", answer, strict=True))).status == "equilibrium"


@pytest.mark.parametrize("unit", [1e-9, 1e6, 1e12])
def test_the_units_of_a_limit_excuse_nothing(unit):
    game = market(shared=lambda x: [unit * (x["a"] + x["b"] - 8)])
    for a, b in (1, 1), (4.55, 3.45):
        assert bg.verify(game, {"a": a, "b": b}).status == "unsettled"
    np.testing.assert_allclose(answer_of(bg.run(game)), [4.5, 3.5], rtol=1e-4)


def test_linear_payoffs_are_bounded_by_the_limits():
    game = bg.Game(
        dict.fromkeys("ab", (0, math.inf)),
        payoffs=lambda x: {"a": 3 * x["a"], "b": 2 * x["b"]},
        shared=lambda x: [x["a"] + x["b"] - 10, 2 * x["a"] + x["b"] - 16],
    )
    result = bg.solve(game)
    np.testing.assert_allclose([*answer_of(result), *result.prices[0]], [6, 4, 1, 1], rtol=1e-6)
    assert result.converged.all() and bg.verify(game, {"a": 5, "b": 4}).status == "unsettled"


def test_a_concave_limit_is_judged_by_the_replies_that_it_allows():
    game = market(shared=lambda x: [math.log(x["a"] + x["b"] + 1e-9) - math.log(8)])
    assert bg.verify(game, {"a": 4.5, "b": 3.5}).status == "equilibrium"


def test_noise_leaves_the_price_to_be_learned():
    result = bg.run(market(shared=capacity, noise=1), plays=20_000)
    np.testing.assert_allclose([*answer_of(result), *result.prices[0]], [4.5, 3.5, 3.5], rtol=0.05)


def test_a_little_slack_is_a_little_regret():
    verdict = bg.verify(market(shared=capacity), {"a": 4.499, "b": 3.499})
    # Either firm can add 0.002, at a margin of 3.5.
    assert verdict.status == "unsettled" and verdict.regret["a"] == pytest.approx(0.007, rel=0.01)


def test_a_seat_needs_no_agent_for_the_prices():
    seat = bg.make_seat(market(shared=capacity), "a", {"b": 3})
    seat.reset()
    assert seat.step(5)[1] == pytest.approx(40, abs=0.1)
