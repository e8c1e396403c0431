"""The verdict at every level of noise, and on replies that no single coordinate shows."""

import re
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import banditgames as bg
from banditgames.numerics.precision import precision, roughness

ANSWER = 16 / 3
PROFIT = ANSWER**2


def market(noise, seed=0, unit=1.0, level=0.0, fails_above=np.inf):
    """A duopoly with a generator of its own. At (a, 16/3), a gains (a − 16/3)² by its reply."""
    rng = np.random.default_rng(seed)

    def profits(x):
        a, b = x["a"] / unit, x["b"] / unit
        if max(a, b) > fails_above:
            raise ArithmeticError("no solution")
        luck = noise * PROFIT * rng.normal(size=2)
        return {"a": (16 - a - b) * a + level + luck[0], "b": (16 - a - b) * b + level + luck[1]}

    return bg.Game(dict.fromkeys("ab", (0, 1000 * unit)), payoffs=profits)


@settings(max_examples=15)
@given(st.floats(-15, -1), st.floats(-5, -0.5), st.integers(0, 999))
def test_a_pass_hides_no_more_than_it_says(noise, off, seed):
    gain = (ANSWER * 10**off) ** 2
    point = {"a": ANSWER * (1 + 10**off), "b": ANSWER}
    verdict = bg.verify(market(10**noise, seed), point, seed=seed, max_calls=2500)
    assert not verdict.exhaustive and "more than" not in verdict.message
    for bound in re.findall(r"a gain of about (\S+) or less", verdict.message):
        assert float(bound) >= gain
    assert verdict.status != "equilibrium" or gain <= (1e-6 + 10**noise) * PROFIT


@pytest.mark.parametrize("noise", [3e-13, 1e-8])
def test_faint_noise_changes_neither_the_status_nor_much_of_the_bill(noise):
    for share, status in (1, "equilibrium"), (1.01, "unsettled"):
        exact, faint = (
            bg.verify(market(n), {"a": share * ANSWER, "b": ANSWER}) for n in (0, noise)
        )
        assert exact.status == faint.status == status and faint.calls < 2 * exact.calls
    assert faint.regret["a"] == pytest.approx((0.01 * ANSWER) ** 2, rel=0.01)
    assert faint.replies["a"] == pytest.approx(ANSWER, rel=1e-3)


@pytest.mark.parametrize("noise", [0, 1e-13])
def test_no_answer_is_refused_for_being_very_near(noise):
    """The gains pass through the level of the last bits, or of the noise, in small steps."""
    for off in np.sqrt(np.geomspace(1, 30, 12) * max(noise, 5e-13)) / 2:
        verdict = bg.verify(market(noise, level=3000), {"a": ANSWER * (1 + off), "b": ANSWER})
        assert verdict.status == "equilibrium", off


def test_the_intervals_cover_what_the_replies_gain():
    covered = []
    for seed in range(40):
        noise, a = 10 ** np.random.default_rng(seed).uniform([-6, 0.65], [-1.5, 0.8])
        verdict = bg.verify(market(noise, seed), {"a": a, "b": ANSWER}, seed=seed, max_calls=1200)
        low, high = verdict.intervals["a"]
        covered.append(low <= (a - ANSWER) ** 2 - (verdict.replies["a"] - ANSWER) ** 2 <= high)
    assert np.mean(covered) >= 0.85


@pytest.mark.parametrize(("unit", "level"), [(1e-4, 0), (1e4, 1e4)])
@pytest.mark.parametrize("noise", [0, 1e-6])
def test_a_function_may_fail_far_from_the_answer(noise, unit, level):
    game = market(noise, unit=unit, level=level, fails_above=20)
    verdict = bg.verify(game, dict.fromkeys("ab", ANSWER * unit))
    assert verdict.status == "equilibrium" and "were left out" in verdict.message
    assert bg.verify(game, dict.fromkeys("ab", 5.2 * unit)).status == "unsettled"
    assert 'on_failure="forbid"' in bg.verify(game, dict.fromkeys("ab", 30 * unit)).message


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("items", [5, 9])
def test_every_choice_of_items_is_tried(items, seed):
    rng = np.random.default_rng(seed)
    worth, weight = rng.uniform(1, 9, (2, items))

    def value(picks):
        return picks @ worth if picks @ weight <= weight.sum() / 2 else -np.inf

    game = bg.Game({"a": bg.Box(0, 1, items)}, payoffs=lambda x: {"a": value(x["a"].round())})
    *_, second, best = sorted(map(np.array, product((0, 1), repeat=items)), key=value)
    assert bg.verify(game, {"a": second}).regret["a"] == pytest.approx(value(best) - value(second))
    assert bg.verify(game, {"a": best}).status == "equilibrium"


def test_a_far_peak_off_every_axis_is_found():
    found = []
    for seed in range(10):
        low = np.random.default_rng(seed).uniform(2, 4, 2)
        peaks = [(low, 0.8), (low * [3, 1 / 3], 1.0)]

        def payoffs(x, peaks=peaks):
            return {"a": max(top - np.square(x["a"] / at - 1).sum() for at, top in peaks)}

        game = bg.Game({"a": bg.Box(0, np.inf, 2)}, payoffs=payoffs)
        found.append(bg.verify(game, {"a": low}, seed=seed).regret["a"])
    assert np.quantile(found, 0.25) == pytest.approx(0.2)


@pytest.mark.parametrize("noise", [0, 1e-7])
@pytest.mark.parametrize("off", [0, 0.02, 0.3])
@pytest.mark.parametrize("size", [2, 3])
@pytest.mark.parametrize("penalty", [np.inf, 50])
def test_a_limit_or_a_kink_across_the_axes_is_followed(penalty, size, off, noise):
    """Equal shares of a budget are best."""
    rng, prices = np.random.default_rng(0), np.array([1, 2.5, 0.4])[:size]

    def utility(x):
        overspent = prices @ x["a"] - size - 1e-9
        worth = np.sqrt(prices * x["a"]).sum() + rng.normal(0, noise)
        return {"a": worth - (penalty * overspent if overspent > 0 else 0)}

    game = bg.Game({"a": bg.Box(0, 100, size)}, payoffs=utility)
    point = (1 + off * np.array([1, -1, 0])[:size]) / prices
    assert (bg.verify(game, {"a": point}).status == "equilibrium") == (off == 0)


@pytest.mark.parametrize("noise", [0, 1e-9])
@pytest.mark.parametrize("inputs", [3, 5])
def test_a_ridge_that_all_coordinates_must_climb_together_is_followed(inputs, noise):
    """With inputs in fixed proportions, the best output is 4, and q loses (q − 4)²."""
    needs, least = np.linspace(0.5, 3, inputs), np.linspace(6, 1, inputs)
    rng = np.random.default_rng(0)

    def profit(x):
        enough = (x["a"] - least) / needs
        return {"a": enough.min() * (10 - enough.min()) - 2 * enough.mean() + rng.normal(0, noise)}

    game = bg.Game({"a": bg.Box(0, 100, inputs)}, payoffs=profit)
    gains = [bg.verify(game, {"a": least + 3.7 * needs}, seed=k).regret["a"] for k in range(5)]
    assert np.median(gains) == pytest.approx(0.3**2, rel=0.2)
    assert bg.verify(game, {"a": least + 4 * needs}).status == "equilibrium"


@pytest.mark.parametrize("noise", [0, 0.1])
def test_a_drop_between_two_places_of_a_rising_cost_is_found(noise):
    """Orders from `edge` up get a rebate, which beats the best small order for a short stretch."""
    found = []
    for edge in np.linspace(9, 12, 10):
        rng = np.random.default_rng(0)

        def profit(x, edge=edge, luck=rng):
            rebate = ((edge - 6) ** 2 + 3) * (x["a"] >= edge)
            return {"a": x["a"] * (12 - x["a"]) + rebate + luck.normal(0, noise)}

        verdict = bg.verify(bg.Game({"a": (0, np.inf)}, payoffs=profit), {"a": 6}, max_calls=4000)
        found.append(verdict.status == "stationary" and verdict.regret["a"] > 2)
    assert sum(found) >= 9


@pytest.mark.parametrize("unit", [1e16, 1e24])
def test_zero_is_not_passed_for_want_of_a_large_enough_reply(unit):
    def profit(x):
        return {"a": np.floor(100 * x["a"] / (x["a"] + unit)) - x["a"] / unit}

    assert bg.verify(bg.Game({"a": (0, np.inf)}, payoffs=profit), {"a": 0}).regret["a"] > 70


@pytest.mark.parametrize("gap", [1e-7, 1e-3])
def test_a_gain_at_a_jump_is_no_rounding(gap):
    def tender(x):
        return {p: (x[p] - 20) * (x[p] < x[q]) for p, q in ("ab", "ba")}

    game = bg.Game(dict.fromkeys("ab", (0, 100)), payoffs=tender)
    assert bg.verify(game, {"a": 30, "b": 30 + gap}).regret["b"] == pytest.approx(10, rel=1e-3)
    entry = bg.Game(
        {"a": (0, 1), "b": (0, 1)}, lambda x: {"a": x["a"] > 0, "b": (x["b"] - 0.5) ** 2}
    )
    assert bg.verify(entry, {"a": gap / 100, "b": 0.5}).status != "equilibrium"


@pytest.mark.parametrize("cost", [10, 1e5])
def test_an_exact_answer_with_a_shared_limit_passes_in_any_units(cost):
    def profits(x):
        price = 16 - sum(x.values())
        return {"a": price * x["a"], "b": price * x["b"], "c": (price - cost) * x["c"]}

    limit = {"shared": lambda x: [sum(x.values()) - 8]}
    game = bg.Game(dict.fromkeys("abc", (0, 20)), payoffs=profits, **limit)
    assert bg.verify(game, {"a": 4, "b": 4, "c": 0}).status == "equilibrium"


def test_a_game_that_changes_meanwhile_is_said_to():
    verdict = bg.verify(
        "drifting-market:drift=rise", {"firm_1": 10.5, "firm_2": 9.5, "firm_3": 8.5}
    )
    assert verdict.status == "unmeasured" and "has changed" in verdict.message
    assert (
        "has changed" in bg.solve("drifting-market:drift=rise", max_plays=2000).verdicts[0].message
    )


def test_a_verdict_that_is_stopped_pays_for_no_call_twice(tmp_path, monkeypatch):
    monkeypatch.setattr("banditgames.evaluating.evaluator.SLOW", 0)
    calls = {"made": 0, "most": 150}

    def profits(x):
        calls["made"] += 1
        if calls["made"] == calls["most"]:
            raise KeyboardInterrupt
        return {p: (16 - sum(x.values())) * x[p] for p in x}

    game, point = bg.Game(dict.fromkeys("ab", (0, 10)), payoffs=profits), {"a": 4, "b": 5}
    with pytest.raises(KeyboardInterrupt):
        bg.verify(game, point, out=tmp_path)
    resumed = bg.verify(game, point, out=tmp_path)
    assert calls["made"] <= resumed.calls + 10  # the fingerprint's calls, and the one cut short
    assert (
        resumed == bg.verify(game, point)
        and len(list(tmp_path.glob("verdicts/*verify*.json"))) == 1
    )


@pytest.mark.parametrize("noise", [1e-9, 1e-3])
def test_precision_and_roughness_are_the_noise_that_was_added(noise):
    rng, places = np.random.default_rng(0), np.linspace(0, 1, 18) ** 1.2
    assert precision(5 + noise * rng.normal(size=(400, 1)))[0] == pytest.approx(noise, rel=0.2)
    kinked = np.exp(places / 9) + np.abs(places - 0.5)
    found = [roughness(places, kinked + noise * rng.normal(size=18)) for _ in range(21)]
    assert noise / 2 < np.median(found) < 3 * noise and roughness(places, kinked) < 1e-8
