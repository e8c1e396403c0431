import json

import numpy as np
import pytest

import banditgames as bg


def game_of(sets, payoffs, **settings):
    players = "abcdefgh"[: len(sets)]
    return bg.Game(
        dict(zip(players, sets, strict=True)),
        payoffs=lambda x: dict(zip(players, payoffs(*x.values()), strict=True)),
        **{"vectorized": True} | settings,
    )


def all_pay(a, b, prizes=(100, 60), head_start=0):
    won = (a + head_start > b) + (a + head_start == b) / 2
    return prizes[0] * won - a, prizes[1] * (1 - won) - b


def cournot(*quantities):
    return [q * (90 - sum(quantities)) for q in quantities]


def true_gains(payoffs, profile, tries):
    """By brute force, with none of the library's code."""
    a, b = profile.values()
    first = payoffs(np.r_[a.actions, tries][:, None], b.actions)[0] @ b.probabilities
    second = a.probabilities @ payoffs(a.actions[:, None], np.r_[b.actions, tries])[1]
    pairs = (first, a.probabilities), (second, b.probabilities)
    return [earned.max() - earned[: len(shares)] @ shares for earned, shares in pairs]


def test_an_all_pay_auction_in_a_wide_set_has_its_known_distributions(tmp_path):
    calls = []
    game = game_of([(0, 1e4)] * 2, lambda a, b: calls.append(len(a)) or all_pay(a, b))
    result = bg.solve(game, mixed=True, max_plays=12_000)
    assert sum(calls) == result.plays + result.measuring_calls[0] <= 12_000
    a, b = result.profile.values()
    assert np.cumsum(a.probabilities) == pytest.approx(a.actions / 60, abs=0.06)
    assert np.cumsum(b.probabilities) == pytest.approx(0.4 + b.actions / 100, abs=0.06)
    assert result.converged[0] and "approximate" in result.verdicts[0].message
    assert result.strategies["a"][0] == pytest.approx(30, abs=2)
    (axes,) = result.plot(tmp_path / "bids.png").axes
    assert axes.lines[1].get_ydata()[1:] == pytest.approx(np.cumsum(b.probabilities))


@pytest.mark.parametrize("head_start", [0, 7.3])
def test_the_verdict_finds_the_gain_beside_a_jump_wherever_that_is(head_start):
    def payoffs(a, b):
        return all_pay(a, b, head_start=head_start)

    game = game_of([(0, 200)] * 2, payoffs)
    result = bg.solve(game, mixed=True, max_plays=6_000)
    gains = true_gains(payoffs, result.profile, np.linspace(0, 70, 20_001))
    assert max(gains) < 4
    for verdict in result.verdicts[0], bg.verify(game, result.profile):
        assert list(verdict.regret.values()) == pytest.approx(gains, rel=0.1)


def test_a_polynomial_game_has_its_published_mixture_also_when_stored(tmp_path):
    def payoffs(x, y):
        won = 5 * x * y - 2 * x**2 - 2 * x * y**2 - y
        return won, -won

    game = game_of([(-1, 1)] * 2, payoffs)
    result = bg.solve(game, mixed=True, out=tmp_path)
    with pytest.warns(UserWarning, match="nothing was played"):
        again = bg.solve(game, mixed=True, out=tmp_path)
    assert str(again) == str(result) and result.converged[0] and not result.verdicts[0].blurred
    assert again.profile["a"].actions == pytest.approx([0.2], abs=2e-3)
    shown = json.loads(json.dumps(again.to_dict(), allow_nan=False))["runs"][0]["profile"]["b"]
    assert shown == {"actions": [-1, 1], "probabilities": pytest.approx([0.22, 0.78], abs=5e-3)}
    with pytest.raises(ValueError, match="mixed=True, not None"):
        bg.solve(game, out=tmp_path)


def test_blotto_spreads_each_field_evenly_up_to_two_thirds():
    def payoffs(a, b):
        return np.sign(a - b).sum(axis=1), np.sign(b - a).sum(axis=1)

    result = bg.solve(game_of([bg.Simplex(3)] * 2, payoffs), mixed=True, max_plays=25_000)
    for own in result.profile.values():
        for level in 0.2, 0.4, 0.6:
            assert own.probabilities @ (own.actions < level) == pytest.approx(1.5 * level, abs=0.15)
    assert not result.converged[0] and "allow more plays" in result.verdicts[0].message


def test_bids_that_are_not_allowed_act_as_a_cap():
    def payoffs(*bids):
        pairs = zip(bids, all_pay(*bids), strict=True)
        return [np.where(bid > 50, -np.inf, won) for bid, won in pairs]

    result = bg.solve(game_of([(0, 200)] * 2, payoffs), mixed=True, max_plays=6_000)
    assert result.profile["a"].actions.max() == 50
    assert max(true_gains(payoffs, result.profile, np.linspace(0, 50, 5_001))) < 3


def test_whole_bids_are_mixed_exactly():
    result = bg.solve(game_of([range(201)] * 2, all_pay), mixed=True)
    assert result.profile["a"].actions.dtype.kind == "i" and result.converged[0]
    assert max(true_gains(all_pay, result.profile, np.arange(201))) < 1e-3


def test_a_pure_equilibrium_is_a_mixture_of_one_action():
    result = bg.solve(game_of([(0, 100)] * 5, cournot), mixed=True)
    assert result.plays < 2_000 and result.profile["e"].sample(0) == pytest.approx(15)


def test_a_tables_mixture_is_over_its_names_and_verify_takes_it():
    profile = bg.solve("rps", mixed=True).profile
    assert profile["a"].actions == ["rock", "paper", "scissors"]
    assert bg.verify("rps", profile).status == "equilibrium"
    lopsided = bg.Mixture(["rock", "paper"], [0.5, 0.5])
    assert bg.verify("rps", profile | {"a": lopsided}).regret["b"] == pytest.approx(0.5)


@pytest.mark.parametrize("externality", [0, 1e4])
def test_a_wrong_mixture_is_refused_whatever_the_rival_alone_adds(externality):
    def payoffs(a, b):
        first, second = all_pay(a, b, (1, 1))
        return first + externality * b, second + externality * a

    game, even = game_of([(0, 2)] * 2, payoffs), np.full(50, 0.02)
    right, wrong = (bg.Mixture(top * np.arange(0.01, 1, 0.02), even) for top in (1, 0.9))
    assert bg.verify(game, {"a": right, "b": right}).status == "equilibrium"
    verdict = bg.verify(game, {"a": wrong, "b": wrong})
    assert verdict.status == "unsettled" and verdict.regret["a"] == pytest.approx(0.059, abs=1e-3)
    assert bg.verify(game, {"a": right, "b": right}, max_calls=100).status == "unmeasured"


def test_a_run_that_circles_names_mixed():
    chase = game_of([(0, 1)] * 2, lambda a, b: all_pay(a, b, (1, 1)))
    assert "mixed=True" in bg.run(chase, max_plays=300).verdicts[0].message


@pytest.mark.parametrize(
    ("settings", "asked", "said"),
    [
        ({"noise": 1}, {"mixed": True}, "need exact payoffs"),
        ({"shared": lambda x: x["a"] - 5}, {"mixed": True}, "cannot share constraints"),
        ({}, {"every": True}, "needs a table"),
        ({}, {"symmetric": True}, "'a' and 'b' differ: when they play"),
        ({}, {"mixed": "yes"}, "True or False"),
    ],
)
def test_what_cannot_be_asked_is_refused_with_the_cause(settings, asked, said):
    with pytest.raises(ValueError, match=said):
        bg.solve(game_of([(0, 100)] * 2, all_pay, **settings), **asked)


@pytest.mark.parametrize(
    ("actions", "shares"), [([1, 2], [1]), ([1, 2], [2, -1]), ([1, 2], [0.4, 0.4]), ("ab", [1, 0])]
)
def test_a_bad_mixture_is_refused(actions, shares):
    with pytest.raises(ValueError, match="Mixture"):
        bg.Mixture(actions, shares)


def test_symmetric_finds_the_unstable_equilibrium_between_two_lopsided_ones():
    def payoffs(a, b):  # the best reply is 9 - 2 * the other's action
        return a * (9 - a / 2 - 2 * b), b * (9 - b / 2 - 2 * a)

    result = bg.solve(game_of([(0, 10)] * 2, payoffs), symmetric=True, start={"a": 9, "b": 0})
    assert result.converged[0] and result.profile == pytest.approx({"a": 3, "b": 3}, rel=1e-4)


def test_only_like_players_play_alike():
    def payoffs(a, b, c):
        first, *others = cournot(a, b, c)
        return first - 10 * a, *others

    with pytest.warns(UserWarning, match="'a' and 'b' differ"):
        profile = bg.solve(game_of([(0, 100)] * 3, payoffs), symmetric=True).profile
    assert profile["b"] == profile["c"] and profile == pytest.approx({"a": 15, "b": 25, "c": 25})


def test_seeds_find_who_stays_out_when_selling_has_a_fixed_cost():
    def payoffs(*quantities):
        return [q * (9.3 - sum(quantities)) - 7 * (q > 0) for q in quantities]

    found = bg.solve(game_of([(0, 10)] * 2, payoffs), seeds=30).equilibria
    answers = {tuple(np.round([*each.profile.values()], 3)) for each in found}
    assert answers == {(3.1, 3.1), (4.65, 0), (0, 4.65)}


def test_a_reply_just_under_a_rivals_atom_is_found():
    """Shops with loyal buyers, who pay at most 40. The one with more of them often asks that."""

    def profit(price, rival, cost, loyal):
        return (
            (price - cost) * (loyal + 60 * (price < rival) + 30 * (price == rival)) * (price <= 40)
        )

    def payoffs(x):
        return {"a": profit(x["a"], x["b"], 5, 30), "b": profit(x["b"], x["a"], 8, 10)}

    game = bg.Game(dict.fromkeys("ab", (0, 50)), payoffs=payoffs, vectorized=True)
    result = bg.solve(game, mixed=True)
    (rivals, chances), (own, shares) = (
        (np.ravel(each.actions), each.probabilities) for each in result.profile.values()
    )
    best = (profit(rivals[:, None] - 1e-9, rivals, 8, 10) @ chances).max()
    gain = best - shares @ profit(own[:, None], rivals, 8, 10) @ chances
    assert gain < 25 and result.verdicts[0].regret["b"] > 0.8 * gain
