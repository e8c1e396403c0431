import tracemalloc

import numpy as np
import pytest

import banditgames as bg
from banditgames.agents import adaptive_omd
from support import budget, duopoly, loop, rewired, targets_game

# The plays to 1e-4 of an independent prototype with the plain matrix step.
REFERENCE_PLAYS = {
    "rps": 378,
    "bilinear": 232,
    "least-squares": 9492,
    "oligopoly": 371,
    "cournot": 7524,
    "tullock": 1080,
    "warped": 4052,
    "power-control": 2500,
}


@pytest.mark.parametrize(("game", "reference"), REFERENCE_PLAYS.items())
def test_one_set_of_defaults_gets_there_and_stays(game, reference):
    result = bg.run(game, plays=int(min(max(1.5 * reference, 2000), 6000)))
    assert result.plays_to(1e-4)[0] <= 1.5 * reference
    assert result.converged.all()


@pytest.mark.parametrize("game", [g + ":firms=6" * (g == "cournot") for g in REFERENCE_PLAYS])
def test_it_stops_by_itself_soon_after_it_arrives(game):
    result = bg.run(game, start="random", seeds=2)
    assert result.stopped == "settled" and result.converged.all()
    assert result.recommended_distance.max() < 1e-5
    assert result.plays < 4 * result.plays_to(1e-4).max()


@pytest.mark.parametrize(
    ("game", "reference"),
    [
        ("rps:noise=0.01", 3e-3),
        ("least-squares:noise=0.1", 2e-2),
        ("oligopoly:noise=1", 2e-4),
        ("tullock:noise=0.1", 3e-3),
        ("cournot:noise=0.1", 3e-2),
    ],
)
def test_noise_needs_no_setting(game, reference):
    result = bg.run(game, plays=50_000, seeds=3, measure=False)
    # The reference is that of four times the plays, which halve the error.
    assert np.median(result.recommended_distance) < 2 * (2 * reference)


@pytest.mark.parametrize(
    ("game", "noise", "reference"), [("oligopoly", 1, 2e-4), ("rps", 0.01, 3e-3)]
)
def test_the_quiet_players_follow_one_noisy_player(game, noise, reference):
    rng = np.random.default_rng(0)

    def one_noisy(costs):
        return costs + np.eye(costs.shape[1])[1] * rng.normal(0, noise, (len(costs), 1))

    result = bg.run(rewired(game, one_noisy), plays=50_000, seeds=3, measure=False)
    # The reference is that of four times the plays, which halve the error.
    assert np.median(result.recommended_distance) < 2 * (2 * reference)


@pytest.mark.parametrize("game", ["least-squares", "oligopoly", "cournot:firms=4", "tullock"])
@pytest.mark.parametrize(
    ("rounding", "reference"), [(np.float32, 5e-3), (lambda costs: costs.round(4), 3e-2)]
)
def test_rounded_costs_need_no_setting(game, rounding, reference):
    terms = {
        "max_plays": 10_000 if game == "least-squares" else 1000,
        "seeds": 3,
        "start": "random",
        "measure": False,
    }
    assert np.median(bg.run(rewired(game, rounding), **terms).recommended_distance) < reference


@pytest.mark.parametrize("game", ["rps", "oligopoly", "least-squares", "power-control"])
def test_the_units_of_costs_do_not_matter(game):
    def rescale(costs):
        return costs * [1e8, 1e-8, *[1] * (costs.shape[1] - 2)]

    plain, scaled = (
        bg.run(g, plays=4000).plays_to(1e-4)[0] for g in (game, rewired(game, rescale))
    )
    assert scaled == pytest.approx(plain, rel=0.1)


@pytest.mark.parametrize("unit", [1e4, 1e-4])
@pytest.mark.parametrize("kind", ["box", "polytope"])
def test_the_units_of_a_coordinate_do_not_matter(kind, unit):
    target = np.array([0.2, 0.3, 0.25, 0.4])
    coupling = np.array([[2, 1, 1, 0], [1, 3, 0, -1], [-1, 0, 2, 0.5], [0, 1, 0.5, 1]])

    def plays(units):
        def costs(x):
            z = np.concatenate([x["a"] / units, x["b"]]) - target
            pull = coupling @ z
            own = {"a": slice(0, 2), "b": slice(2, 4)}
            return {p: z[s] @ (pull[s] - coupling[s, s] @ z[s] / 2) for p, s in own.items()}

        own = bg.Box(0, units) if kind == "box" else bg.Polytope(budget().A / units, budget().b)
        env = bg.make_env(bg.Game({"a": own, "b": budget()}, costs))
        played = loop(env, bg.make_agents("adaptive-omd", env), 900) / [*units, 1, 1]
        far = np.linalg.norm(played - target, axis=1) > 1e-4 * np.linalg.norm(target)
        return np.flatnonzero(far)[-1]

    assert plays(np.ones(2)) < 600
    assert plays(np.array([unit, 1])) == pytest.approx(plays(np.ones(2)), rel=0.1)


@pytest.mark.parametrize(
    ("own", "target", "answer"),
    [
        (bg.Box(0, 1, 2), [2, 0.4], [1, 0.4]),
        (bg.Box(0, 1, 2), [2, -1], [1, 0]),
        (bg.Box([0, 3], [1, 3]), [0.2, 0], [0.2, 3]),
        (bg.Box(1e6, 1e6 + 1), [1e6 + 0.25], [1e6 + 0.25]),
        (bg.Simplex(3), [1, 0.5, -1], [0.75, 0.25, 0]),
        (bg.Simplex(3), [3, 0, 0], [1, 0, 0]),
        (bg.Ball([0, 0], 1), [3, 4], [0.6, 0.8]),
        (budget(), [1, 0.5], [0.75, 0.25]),
        (budget(), [-1, 2], [0, 1]),
    ],
)
def test_faces_and_corners_alone_or_beside_a_player_with_no_choice(own, target, answer):
    for others in ({}, {"b": bg.Box(1, 1), "c": bg.Simplex(1)}):
        game = targets_game({"a": own, **others}, {"a": target, "b": 0, "c": 0})
        result = bg.run(game)
        np.testing.assert_allclose(result.strategies["a"][0], answer, atol=2e-5, rtol=0)
        assert result.converged.all() and result.plays < 2000


@pytest.mark.parametrize("game", ["rps", "oligopoly", "tullock"])
def test_a_start_at_the_equilibrium_ends_there(game):
    result = bg.run(game, start=bg.make_game(game).equilibrium)
    assert result.recommended_distance[0] < 1e-5 and result.converged.all()


def test_a_coordinate_that_affects_nothing_stays_put():
    game = bg.Game({"a": bg.Box(0, 1, 2)}, lambda x: {"a": (x["a"][0] - 0.3) ** 2})
    np.testing.assert_allclose(bg.run(game).strategies["a"][0], [0.3, 0.5], atol=1e-6)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_a_matrix_product_is_not_taken_for_noise(dtype):
    rng = np.random.default_rng(0)
    A, target = rng.normal(size=(13, 13)).astype(dtype), rng.uniform(-0.5, 0.5, 13)

    def costs(x):
        exact = np.square((x["a"] - target).astype(dtype) @ (A + 6 * np.eye(13, dtype=dtype))).sum(
            1
        )
        # Whatever this machine's BLAS does, the last row gets other last bits.
        exact[-1] = np.nextafter(exact[-1], dtype(np.inf))
        return {"a": exact}

    game = bg.Game({"a": bg.Box(-1, 1, 13)}, costs, vectorized=True, equilibrium={"a": target})
    assert bg.run(game, plays=6000).distance[0] < 1e-3  # the noisy mode would probe 0.1 wide


@pytest.mark.parametrize("seeds", [(1, 2), (0, 0)])
def test_agents_built_apart_find_nash_and_not_the_cartel(seeds):
    env = bg.make_env(duopoly(vectorized=True))
    agents = {
        p: adaptive_omd(env.action_space(p), seed=s) for p, s in zip("ab", seeds, strict=True)
    }
    result = bg.run(env, agents, plays=3000, measure=False)
    np.testing.assert_allclose([*result.strategies.values()], 16 / 3, atol=1e-4)


def test_twins_that_would_probe_in_step_are_refused():
    twins = {player: adaptive_omd(bg.Box(0, 10), seed=0) for player in "ab"}
    with pytest.raises(ValueError, match="share a seed"):
        bg.run(duopoly(), twins)


@pytest.mark.parametrize("noisy", [None, True])
def test_large_games_fit_in_little_memory(noisy):
    target = np.linspace(-0.5, 0.5, 1000)
    wide = targets_game({"a": bg.Box(-1, 1, 1000)}, {"a": target}, equilibrium={"a": target})
    tracemalloc.start()
    distance = bg.run(wide, plays=60_000, noisy=noisy, measure=False).recommended_distance[0]
    bg.run("cournot:firms=200", plays=2_000, noisy=noisy, measure=False)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 200e6 and distance < 1e-2
