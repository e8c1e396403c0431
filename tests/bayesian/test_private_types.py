"""Games with private types, against equilibria in closed form."""

import json
import math

import numpy as np
import pytest
from scipy import stats

import banditgames as bg

BIDDERS = "bidder_1", "bidder_2"
VALUES = np.linspace(0.01, 0.99, 99)
UNIFORM = dict.fromkeys("ab", stats.uniform())


def distance(strategy, right, types=VALUES):
    return np.sqrt(np.mean((np.ravel(strategy(types)) - np.ravel(right(types))) ** 2))


def solved(game, plays, seeds=1, **settings):
    return bg.solve(game, max_plays=plays, seeds=seeds, **{"measure": False} | settings)


def auction(**settings):
    def payoffs(x, t):
        return {
            "a": (x["a"] > x["b"]) * (t["a"] - x["a"]),
            "b": (x["b"] > x["a"]) * (t["b"] - x["b"]),
        }

    return bg.Game(dict.fromkeys("ab", (0, 1)), payoffs=payoffs, **{"types": UNIFORM} | settings)


def entrant(vectorized=True):
    """Only the entrant knows its unit cost, whose mean is 11, so the incumbent makes 91/3."""

    def profits(x, t):
        price, cost = 100 - x["incumbent"] - x["entrant"], np.where(t["entrant"] == "low", 5, 25)
        return {
            "incumbent": (price - 10) * x["incumbent"],
            "entrant": (price - cost) * x["entrant"],
        }

    sets = dict.fromkeys(["incumbent", "entrant"], (0, 1e6))
    types = {"entrant": {"low": 0.7, "high": 0.3}}
    return bg.Game(sets, payoffs=profits, types=types, vectorized=vectorized)


ENTRY = {"incumbent": 91 / 3, "entrant": {"low": 97 / 3, "high": 67 / 3}}


@pytest.mark.parametrize(
    ("name", "plays"), [("first-price", 50_000), ("all-pay", 300_000), ("llg", 50_000)]
)
def test_solve_finds_the_auctions_equilibria(name, plays):
    result = solved(name, plays, seeds=3)
    assert np.median(result.recommended_distance) < 0.15


def test_a_tender_in_large_units_needs_no_bounds():
    def profits(x, t):
        return {p: (x[p] < x[q]) * (x[p] - t[p]) for p, q in ("ab", "ba")}

    costs = dict.fromkeys("ab", stats.uniform(2e6, 1e6))
    game = bg.Game(
        dict.fromkeys("ab", (0, math.inf)), payoffs=profits, types=costs, vectorized=True
    )
    bid = solved(game, 200_000, symmetric=True).profile["a"]
    assert distance(bid, lambda cost: (cost + 3e6) / 2, 2e6 + 1e6 * VALUES) < 3e4


def test_named_types_and_a_player_without_one():
    result = solved(entrant(), 400_000, measure=100_000)
    assert result.profile["entrant"](["low", "high"]) == pytest.approx([97 / 3, 67 / 3], rel=0.02)
    assert result.profile["incumbent"](0) == pytest.approx(91 / 3, rel=0.02)
    assert "low -> 32" in str(result)


def test_correlated_signals_of_a_hidden_fact_and_named_parts():
    def draw(rng, size):
        worth = rng.normal(0, 1, size)
        return {"worth": worth} | {p: worth + rng.normal(0, 1, size) for p in "ab"}

    def costs(x, t):
        apart = (x["a"]["guess"] - x["b"]["guess"]) ** 2
        return {
            p: 0.3 * (x[p]["guess"] - t["worth"]) ** 2 + 0.7 * apart + (x[p]["bet"] - t[p]) ** 2
            for p in x
        }

    sets = {player: {"guess": (-100, 100), "bet": (0, 100)} for player in "ab"}
    signals = np.linspace(-2, 2, 9)
    found = solved(bg.Game(sets, costs, types=draw, vectorized=True), 300_000).profile["a"](signals)
    assert found["guess"] == pytest.approx(signals * 0.15 / 0.65, abs=0.1)
    assert found["bet"] == pytest.approx(signals.clip(0), abs=0.1)


def test_a_budget_is_divided_on_a_simplex():
    def payoffs(x, t):
        return {"a": t["a"] * np.sqrt(x["a"][:, 0]) + (1 - t["a"]) * np.sqrt(x["a"][:, 1])}

    game = bg.Game(
        {"a": bg.Simplex(2)}, payoffs=payoffs, types={"a": UNIFORM["a"]}, vectorized=True
    )
    shares = solved(game, 100_000).profile["a"]
    assert distance(lambda v: shares(v)[:, 0], lambda v: v**2 / (v**2 + (1 - v) ** 2)) < 0.05


@pytest.mark.parametrize("name", ["first-price", "all-pay", "llg", "llg:rule=nearest-zero"])
def test_the_verdict_passes_a_closed_form_and_refutes_lower_bids(name):
    right = bg.make_game(name).equilibrium
    verdict = bg.verify(name, right, max_calls=400_000)
    assert verdict.status == "equilibrium" and not verdict.exhaustive
    assert "no player gains" not in verdict.message and verdict.calls <= 400_000
    lower = {player: lambda v, bid=bid: 0.7 * bid(v) for player, bid in right.items()}
    assert bg.verify(name, lower, max_calls=400_000).status == "unsettled"


def test_the_intervals_cover_what_the_replies_truly_gain():
    values, covered = (np.arange(20_000) + 0.5) / 20_000, []
    for seed in range(10):
        candidate = dict.fromkeys(BIDDERS, lambda v: 0.3 * v)
        verdict = bg.verify("first-price", candidate, seed=seed, max_calls=60_000)
        for player, (low, high) in verdict.intervals.items():
            bids = verdict.replies[player](values)
            gain = np.mean((values - bids) * (bids / 0.3).clip(max=1)) - 0.7 / 3
            covered.append(low <= gain <= high)
    assert np.mean(covered) >= 0.75


def test_the_verdict_names_the_type_that_gains():
    assert bg.verify(entrant(), ENTRY, max_calls=200_000).status == "equilibrium"
    wrong = ENTRY | {"entrant": lambda cost: 97 / 3 if cost == "low" else 15}
    verdict = bg.verify(entrant(), wrong, max_calls=200_000)
    assert verdict.status == "unsettled" and verdict.worst_types["entrant"] == "high"
    assert verdict.regret["entrant"] == pytest.approx(0.3 * (67 / 3 - 15) ** 2, rel=0.2)


def test_a_better_reply_is_found_across_flat_ground():
    def profit(x, t):
        return {"a": (x["a"] <= 3.5e6) * (x["a"] - t["a"])}

    types = {"a": stats.uniform(2e6, 1e6)}
    game = bg.Game({"a": (0, 1e9)}, payoffs=profit, types=types, vectorized=True)
    assert bg.verify(game, {"a": 5e8}, max_calls=50_000).status == "unsettled"


def test_few_calls_pass_nothing():
    verdict = bg.verify(auction(), dict.fromkeys("ab", lambda v: v / 2), max_calls=500)
    assert verdict.status == "unmeasured" and "would do" in verdict.message


def test_a_function_need_not_be_vectorised():
    one, many = (solved(entrant(vectorized), 2000).profile for vectorized in (False, True))
    assert one["entrant"].values == pytest.approx(many["entrant"].values)


def test_the_default_agents_learn_their_bids():
    result = bg.run("first-price", plays=80_000, seeds=3, measure=False)
    bids = [profile[BIDDERS[0]] for profile in result.profiles]
    assert np.median([distance(bid, lambda v: v / 2) for bid in bids]) < 0.06


@pytest.mark.parametrize("game", ["first-price", entrant()], ids=["numbers", "names"])
def test_the_plain_loop_plays_as_run_does(game):
    env = bg.make_env(game)
    agents, (seen, _) = bg.make_agents("adaptive-omd", env, seed=3), env.reset(seed=3)
    for _ in range(700):
        assert all(env.observation_space(p).contains(own) for p, own in seen.items())
        seen, rewards, *_ = env.step({p: agent.act(seen[p]) for p, agent in agents.items()})
        for player, agent in agents.items():
            agent.observe(rewards[player])
        seen = seen if env.agents else env.reset()[0]
    for player, agent in bg.run(game, plays=700, seed=3, measure=False).agents.items():
        assert agent.iterations > 0
        assert agent.recommend().values == pytest.approx(agents[player].recommend().values)


def test_a_users_agent_sees_its_type_against_a_fixed_rival():
    class Halver:
        def act(self, value):
            return value / 2

        def observe(self, reward):
            pass

    agents = dict(zip(BIDDERS, (Halver(), bg.Strategy([0, 1], [0, 0.5])), strict=True))
    result = bg.run("first-price", agents, plays=600, measure=100_000)
    assert distance(result.profile[BIDDERS[0]], lambda v: v / 2) < 0.01
    assert "not judged: 'bidder_2'" in result.verdicts[0].message


def test_results_are_stored_compared_and_drawn(tmp_path):
    first = solved(entrant(), 2000, out=tmp_path / "one", measure=30_000)
    with pytest.warns(UserWarning, match="nothing was played"):
        again = solved(entrant(), 2000, out=tmp_path / "one", measure=30_000)
    assert json.dumps(again.to_dict()) == json.dumps(first.to_dict())
    assert again.profile["entrant"]("high") == first.profile["entrant"]("high")
    assert "type of entrant" in [axes.get_xlabel() for axes in again.plot().axes]
    rows = bg.compare("llg", plays=600, seeds=1, measure=False, central=True).summary
    assert [row.status == "unfit" for row in rows] == [False, True, True, False]
    assert math.isfinite(rows[0].recommended_distance[0])


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda: auction(types={"a": (0, 1)}), "SciPy distribution"),
        (lambda: auction(types={"c": stats.uniform()}), "none of the players"),
        (lambda: auction(types={"a": {"low": 0.5}}), "sum to 1"),
        (lambda: auction(types=lambda rng, size: {"a": rng.random((size, 2))}), "one number"),
        (lambda: auction(types=lambda rng: {}), r"draw\(rng, size\)"),
        (lambda: auction(shared=lambda x: x["a"]), "no shared constraints"),
        (lambda: bg.Game({"a": range(3)}, lambda x, t: x, types=UNIFORM), "real actions"),
        (lambda: auction(types=None), "give types="),
        (lambda: bg.check(auction()), "cannot describe"),
        (lambda: bg.run(auction(), "omd-mpg"), "cannot see a type"),
        (lambda: bg.run(auction(), delay=3), "takes no"),
        (lambda: bg.solve(entrant(), symmetric=True), "no two players"),
        (lambda: bg.verify(auction(), dict.fromkeys("ab", lambda v: 2 * v)), "outside"),
        (lambda: bg.verify(entrant(), ENTRY | {"entrant": {"low": 1}}), "for the type high"),
    ],
)
def test_what_does_not_fit_is_refused(mistake, words):
    with pytest.raises(ValueError, match=words):
        mistake()


def test_players_with_a_handicap_are_not_alike():
    def payoffs(x, t):
        return {
            p: (x[p] > x[q]) * (t[p] - x[p] * (1.05 if p == "a" else 1)) for p, q in ("ab", "ba")
        }

    game = bg.Game(dict.fromkeys("ab", (0, 1)), payoffs=payoffs, types=UNIFORM, vectorized=True)
    with pytest.raises(ValueError, match="no two players"):
        bg.solve(game, symmetric=True)


def test_players_who_know_more_and_less_of_a_fact_do_not_share_a_strategy():
    """Each guesses the fact, best as its signal times their correlation."""

    def draw(rng, size):
        fact, *errors = rng.normal(size=(3, size))
        return {"fact": fact, "a": 0.8 * fact + 0.6 * errors[0], "b": 0.6 * fact + 0.8 * errors[1]}

    def costs(x, t):
        return {player: (x[player] - t["fact"]) ** 2 for player in x}

    game = bg.Game(dict.fromkeys("ab", (-9, 9)), costs, types=draw, vectorized=True)
    guesses = bg.solve(game, max_plays=400_000, measure=False).profile
    assert [guesses[p](1.0) for p in "ab"] == pytest.approx([0.8, 0.6], abs=0.06)
