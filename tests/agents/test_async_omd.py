import numpy as np
import pytest

import banditgames as bg
from banditgames.agents import adaptive_omd, async_omd
from support import budget, duopoly, rewired, targets_game

# The median plays to 1e-4 of an independent prototype.
REFERENCES = [
    ("rps", {}, 655),
    ("least-squares", {}, 2920),
    ("bilinear", {}, 522),
    ("warped", {}, 1583),
    ("oligopoly", {}, 2182),
    ("power-control", {}, 3315),
    ("network", {}, 1283),
    ("tullock", {"stagger": 300}, 1068),
    ("tullock", {"activity": 0.5}, 1790),
]


def play(game, agents, plays, absent=lambda player, play: False):
    """A loop with no env. An absent player holds its action and hears nothing."""
    x = {player: agent.recommend() for player, agent in agents.items()}
    for number in range(plays):
        present = [player for player in agents if not absent(player, number)]
        x |= {player: agents[player].act() for player in present}
        costs = game.costs(x)
        for player in present:
            agents[player].observe(-costs[player])
    return game.join({player: agent.recommend() for player, agent in agents.items()})


@pytest.mark.parametrize(("game", "clocks", "reference"), REFERENCES)
def test_with_nothing_agreed_it_gets_there_and_stops(game, clocks, reference):
    result = bg.run(game, "async-omd", seeds=3, **clocks)
    assert np.median(result.plays_to(1e-4)) <= 1.5 * reference
    assert result.stopped == "settled" and result.converged.all()


@pytest.mark.parametrize("game", ["rps", "tullock"])
def test_it_stays_there(game):
    assert bg.run(game, "async-omd", plays=30_000, measure=False).plays_to(1e-4)[0] < 1500


def test_nobody_in_a_crowd_is_starved():
    assert bg.run("cournot", "async-omd", plays=16_000, measure=False).plays_to(1e-4)[0] < 14_140


def test_the_plays_do_not_grow_with_the_ring():
    small, large = (
        bg.run(f"network:players={players}", "async-omd", plays=1500, measure=False)
        for players in (10, 60)
    )
    assert large.plays_to(1e-4)[0] < min(1.5 * small.plays_to(1e-4)[0], 1500)


@pytest.mark.parametrize("away", [range(2500), range(203, 1203)], ids=["late", "pausing"])
def test_a_player_that_is_away_harms_nobody(away):
    game = bg.make_game("tullock")
    agents = bg.make_agents("async-omd", game, seed=0)
    found = play(game, agents, away.stop + 2500, lambda p, at: p == "player_2" and at in away)
    np.testing.assert_allclose(found, 20 / 9, rtol=1e-5)


def test_the_default_built_alone_finds_its_exact_best_reply():
    agent = adaptive_omd(bg.Box(0, 10), seed=0)
    result = bg.run(duopoly(), {"a": agent, "b": [4.0]}, plays=1500, measure=False)
    assert result.strategies["a"][0] == pytest.approx(6, abs=1e-5)


def test_twins_whose_costs_differ_find_nash_and_not_the_cartel():
    def costs(x):
        price = 16 - x["a"][0] - x["b"][0]
        return {"a": -price * x["a"][0], "b": (1 - price) * x["b"][0]}

    twins = {player: async_omd(bg.Box(0, 10), seed=0) for player in "ab"}
    np.testing.assert_allclose(play(duopoly(costs), twins, 2000), [17 / 3, 14 / 3], rtol=1e-5)


@pytest.mark.parametrize(
    ("own", "target", "answer"),
    [
        (bg.Box(0, 1, 2), [2, 0.4], [1, 0.4]),
        (bg.Box(0, np.inf), [300], [300]),
        (bg.Box(1, 1), [0], [1]),
        (bg.Box(-1, 1, 30), np.linspace(0.1, 0.5, 30), np.linspace(0.1, 0.5, 30)),
        (bg.Simplex(3), [1, 0.5, -1], [0.75, 0.25, 0]),
        (bg.Ball([0, 0], 1), [3, 4], [0.6, 0.8]),
        (budget(), [1, 0.5], [0.75, 0.25]),
    ],
)
def test_every_kind_of_set(own, target, answer):
    result = bg.run(targets_game({"a": own}, {"a": target}), "async-omd", measure=False)
    np.testing.assert_allclose(result.strategies["a"][0], answer, atol=2e-5, rtol=1e-6)


def test_an_infinite_cost_at_the_start_is_left_behind():
    game = bg.Game(
        {"a": bg.Box(0, 10)}, lambda x: {"a": np.inf if x["a"] > 3 else (x["a"] - 2) ** 2}
    )
    assert bg.run(game, "async-omd").strategies["a"][0] == pytest.approx(2, abs=1e-5)


@pytest.mark.parametrize("rounding", [np.float32, lambda costs: costs.round(4)])
def test_rounded_costs_need_no_setting(rounding):
    result = bg.run(rewired("oligopoly", rounding), "async-omd", plays=10_000, measure=False)
    assert result.recommended_distance[0] < 1e-3  # private codes are at 5e-3 or more


@pytest.mark.parametrize("game", ["oligopoly:noise=1", "tullock:noise=0.1"])
def test_under_noise_it_does_as_well_as_if_it_had_been_told(game):
    found, told = (
        bg.run(game, "async-omd", plays=30_000, seeds=8, noisy=noisy, measure=False)
        for noisy in (None, True)
    )
    assert np.median(found.recommended_distance) < 2 * np.median(told.recommended_distance)


def test_costs_that_are_won_or_lost_count_as_noise_though_they_often_repeat():
    def costs(x, rng):
        return {"a": x["a"][0] ** 2 - (rng.random() < 0.2 + 0.6 * x["a"][0])}

    result = bg.run(bg.Game({"a": bg.Box(0, 1)}, costs), "async-omd", plays=20_000, measure=False)
    assert result.strategies["a"][0] == pytest.approx(0.3, abs=0.1)  # differences alone give 0


def test_a_stranger_that_never_stands_still_counts_as_noise():
    class Restless:
        rng = np.random.default_rng(0)

        def act(self, observation):
            return self.rng.uniform(3.9, 4.1, 1)

        def observe(self, reward): ...

    result = bg.run(duopoly(), {"a": "async-omd", "b": Restless()}, plays=5000, measure=False)
    assert result.strategies["a"][0] == pytest.approx(6, abs=0.1)
