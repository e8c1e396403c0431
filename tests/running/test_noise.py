"""The price of noise follows its amount, for the solver and the learners alike."""

import numpy as np
import pytest

import banditgames as bg
import models
from support import rewired


def noisy(name, noise):
    game = rewired(name, lambda costs: costs)
    game.noise = noise
    return game


def arrivals(result):
    """For each seed, the plays until the recommendation stays within 1e-4."""
    far = result.curves.recommended_distance > 1e-4
    return np.where(far[:, -1], np.inf, (far * result.curves.plays).max(axis=1))


@pytest.mark.parametrize("find", [bg.run, bg.solve])
@pytest.mark.parametrize("name", ["warped", "oligopoly", "tullock"])
def test_faint_noise_costs_about_what_exact_costs_do(name, find):
    terms = {"measure": False, "start": bg.make_game(name).start or "centre"}
    exact, faint = find(noisy(name, 0), **terms), find(noisy(name, 1e-9), seeds=3, **terms)
    assert np.median(arrivals(faint)) <= 2 * arrivals(exact)[0]
    assert faint.stopped == "settled" and faint.plays <= 5 * exact.plays


@pytest.mark.parametrize("find", [bg.run, bg.solve])
@pytest.mark.parametrize("noise", [1e-6, 1e-4])
def test_slight_noise_gives_an_answer_that_passes(find, noise):
    result = find(noisy("oligopoly", noise), seeds=3, max_plays=1500)
    assert np.median(result.recommended_distance) < 1e-4 and result.converged.sum() >= 2


@pytest.mark.parametrize(("name", "noise"), [("least-squares", 3e-4), ("power-control", 3e-4)])
def test_moderate_noise_does_not_undo_what_turns_have_found(name, noise):
    """Neither by a jump along a slope that is passing through zero, nor by a late use of codes."""
    result = bg.run(noisy(name, noise), plays=6000, seeds=5, measure=False)
    assert (result.recommended_distance < 0.05).sum() >= 4


def test_short_steps_in_one_direction_are_not_taken_for_chance():
    """Noise can spoil the solver's curvature while it is still 40% off."""
    result = bg.solve(noisy("oligopoly", 1e-3), seeds=9, max_plays=400, measure=False)
    assert (result.recommended_distance < 0.01).sum() >= 7


@pytest.mark.parametrize("noise", [3e-5, 3e-4])
def test_the_bias_of_wide_probes_is_not_taken_for_a_slope(noise):
    """A one-sided difference would swing to and fro here, and the run never stop."""
    plays, errors = [], []
    for seed in range(3):
        rng = np.random.default_rng(seed)

        def prize(own, other, rng=rng):
            return 10 * own / (own + other + 1e-9) - own + rng.normal(0, noise)

        result = bg.run(models.symmetric(prize, 0, 1000), max_plays=4000, measure=False)
        plays, errors = [*plays, result.plays], [*errors, models.error(result, 2.5)]
    assert np.median(plays) < 2500 and np.median(errors) < 2e-3


def test_players_with_nothing_agreed_hear_through_faint_noise():
    result = bg.run("tullock:noise=1e-9", "async-omd", plays=3000, seeds=3, measure=False)
    assert np.median(result.distance) < 2e-3  # private codes would play 0.1 away


@pytest.mark.parametrize(("drift", "most"), [("faint", 1e-3), ("rise", 5e-3)])
def test_a_trend_is_not_taken_for_noise(drift, most):
    game = f"drifting-market:drift={drift}"
    result = bg.run(game, plays=3000, seeds=3, start="random", measure=False)
    assert np.median(result.curves.distance[:, -8:]) < most


def test_a_long_way_behind_a_drift_is_not_taken_for_flat_ground():
    """That would lengthen the step until play bursts away, to 30% off."""
    costs, demands = np.array([1, 4, 7]), 40 + 10 * np.sin(2 * np.pi * np.arange(2000) / 2000)
    market = bg.Game(dict.fromkeys("abc", (0, 40)), lambda x: dict.fromkeys(x, 0.0))
    agents, errors = bg.make_agents("adaptive-omd", market, seed=0).values(), []
    for demand in demands:
        outputs = np.array([agent.act()[0] for agent in agents])
        for agent, profit in zip(agents, (demand - outputs.sum() - costs) * outputs, strict=True):
            agent.observe(profit)
        exact = (demand + costs.sum()) / 4 - costs
        errors.append(np.linalg.norm(outputs - exact) / np.linalg.norm(exact))
    assert np.mean(errors[1000:]) < 0.1


@pytest.mark.parametrize(("tolerance", "error", "plays"), [(1e-7, 1e-3, 2000), (1e-2, 2e-2, 8000)])
def test_the_solver_follows_a_warm_started_inner_solver(tolerance, error, plays):
    last = [1.0]

    def profits(x):
        """The price solves p = 16 − a − b, by an iteration that stops early."""
        while abs(gap := 16 - x["a"] - x["b"] - last[0]) > tolerance:
            last[0] += gap / 3
        return {player: last[0] * output for player, output in x.items()}

    result = bg.solve(bg.Game(dict.fromkeys("ab", (0, 100)), payoffs=profits))
    assert models.error(result, 16 / 3) < error and result.converged.all() and result.plays < plays


@pytest.mark.parametrize("find", [bg.run, bg.solve])
@pytest.mark.parametrize("failure", [lambda: np.nan, lambda: 1 / 0])
def test_a_play_that_fails_can_be_forbidden(find, failure):
    def utility(rate, other):
        return np.log(rate * (12 - rate - other)) if 0 < rate < 12 - other else failure()

    with pytest.raises(bg.CostError, match='on_failure="forbid"'):
        find(models.symmetric(utility, 0, 100))
    result = find(models.symmetric(utility, 0, 100, on_failure="forbid"))
    assert models.error(result, 4) < 1e-4 and result.converged.all()


def test_the_result_says_what_the_solver_tried():
    result = bg.solve(models.priced_out(1000)[0])
    assert result.converged.all() and "best replies" in result.attempts[0][0]
    assert bg.solve("tullock").attempts == ((),)


def test_a_run_stops_where_a_player_is_indifferent():
    table = np.array([[0, 0, 0], [2, 2, 2], [1, 1, -50]])
    result = bg.run((table, table), max_plays=20_000)
    assert result.stopped == "settled" and result.plays < 3000 and result.converged.all()


def test_a_learner_looks_back_along_its_way_for_a_better_place():
    def payoffs(x):
        return {"a": max(1 - (x["a"] / 3 - 1) ** 2, 0.7 - (x["a"] / 9 - 1) ** 2)}

    assert bg.run(bg.Game({"a": (0, 100)}, payoffs=payoffs)).profile["a"] == pytest.approx(3)
