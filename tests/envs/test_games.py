"""The built-in games, against their definitions."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, minimize

import banditgames as bg
from banditgames.envs.games import GAMES

WITHOUT_TYPES = [name for name, make in GAMES.items() if not make().types]
VARIANTS = [
    *WITHOUT_TYPES,
    "least-squares:instance=3",
    "cournot:firms=5",
    "cournot:firms=60",
    "tullock:players=7",
    "network:players=7,neighbours=6",
    "network:players=50,neighbours=4",
]


# The river's limits bind, so test_shared.py holds it against its published answer.
@pytest.mark.parametrize("name", [name for name in VARIANTS if name != "river"])
def test_no_player_gains_by_leaving_the_stated_equilibrium(name):
    game = bg.make_game(name)
    at_rest = game.costs(game.equilibrium)
    for player, own in list(game.sets.items())[:8]:
        constraints = []
        if isinstance(own, bg.Simplex | bg.Polytope):
            constraints = [LinearConstraint(np.ones(own.size), isinstance(own, bg.Simplex), 1)]
        best = minimize(
            lambda y, p=player: game.costs(game.equilibrium | {p: y})[p],
            own.centre,
            method="SLSQP",
            bounds=list(zip(own.low, own.high, strict=True)),
            constraints=constraints,
            tol=1e-12,
        )
        assert best.fun == pytest.approx(at_rest[player], abs=1e-6)


def test_the_oligopoly_has_its_published_equilibrium():
    found = np.concatenate(list(bg.make_game("oligopoly").equilibrium.values()))
    np.testing.assert_allclose(
        found, [36.932511, 41.818141, 43.706578, 42.659240, 39.178952], atol=1e-6
    )


def test_costs_worked_out_by_hand():
    assert bg.make_game("rps").costs({"a": [1, 0, 0], "b": [0, 1, 0]}) == {"a": 1, "b": -1}
    assert bg.make_game("bilinear").costs({"x": 0.8, "y": 0.3})["x"] == pytest.approx(25)
    assert bg.make_game("warped").costs({"x": -0.7, "y": 0.3})["y"] == pytest.approx(0.625)
    ring = bg.make_game("network:players=6,neighbours=4")
    alone = dict.fromkeys(ring.players, 0) | {"player_1": 2}
    base = ring.costs(alone)["player_1"]
    added = [ring.costs(alone | {p: 1})["player_1"] - base for p in ring.players[1:]]
    assert added == pytest.approx([0.5, 0.5, 0, 0.5, 0.5])
    contest = bg.make_game("tullock:players=2").costs({"player_1": 1, "player_2": 3})
    assert contest == {"player_1": -1.5, "player_2": -4.5}


@pytest.mark.parametrize("name", WITHOUT_TYPES)
def test_every_suggestion_is_accepted(name):
    suggested = bg.make_game(name).suggested
    assert "omd-mpg" in suggested or name in ("rps", "river")  # the defaults, and an unbounded one
    for agent, settings in suggested.items():
        assert settings.items() <= bg.run(name, agent, plays=30, measure=False).settings.items()


@given(st.lists(st.integers(1, 4), min_size=1, max_size=4), st.integers(0, 99))
def test_a_finite_games_costs_are_minus_the_expected_payoffs(counts, seed):
    rng = np.random.default_rng(seed)
    payoffs = {f"p{seat}": rng.normal(size=counts) for seat in range(len(counts))}
    mixed = {
        player: rng.dirichlet(np.ones(n), 3) for player, n in zip(payoffs, counts, strict=True)
    }
    game = bg.FiniteGame(payoffs)
    together = game.joint_costs(game.join(mixed), rng)
    for play in range(3):
        own = {player: each[play] for player, each in mixed.items()}
        chances = {
            at: np.prod([x[i] for x, i in zip(own.values(), at, strict=True)])
            for at in np.ndindex(*counts)
        }
        expected = [
            -sum(table[at] * chance for at, chance in chances.items()) for table in payoffs.values()
        ]
        np.testing.assert_allclose(
            [list(game.costs(own).values()), together[play]], [expected] * 2, atol=1e-12
        )


@pytest.mark.parametrize("seed", range(3))
def test_a_users_regression_gives_numpys_weights_in_its_units(seed, tmp_path):
    rng = np.random.default_rng(seed)
    features = rng.normal(size=(50, 4)) * [1e-4, 1, 1e3, 1e6] + [0, 2000, 0, 5e6]
    features[:, 2] += 900 * features[:, 1]
    target = features @ [3e4, -2, 4e-3, 1e-6] + 7 + rng.normal(size=50)
    expected = np.linalg.lstsq(np.column_stack([np.ones(50), features / features.std(0)]), target)[
        0
    ]
    expected[1:] /= features.std(0)
    path = tmp_path / "data, 2024.csv"
    np.savetxt(
        path, np.column_stack([target, features]), delimiter=",", header="2020,a,b,c,d", comments=""
    )
    from_file = bg.run(f"least-squares:data={path},target=2020")
    from_arrays = bg.run(bg.make_game("least-squares", data=features, target=target))
    assert list(from_file.weights) == ["intercept", "a", "b", "c", "d"]
    for result in (from_file, from_arrays):
        np.testing.assert_allclose(
            np.concatenate(list(result.weights.values())), expected, rtol=1e-3
        )
        assert result.converged.all()


@pytest.mark.parametrize(
    ("column", "reason"), [(np.ones(6), "constant"), (np.arange(6) * 2, "follows")]
)
def test_a_regression_with_no_single_answer_is_refused(column, reason):
    with pytest.raises(ValueError, match=reason):
        bg.make_game(
            "least-squares", data=np.column_stack([np.arange(6), column]), target=np.ones(6)
        )
