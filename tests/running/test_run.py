import os
import signal
import tracemalloc

import numpy as np
import pytest

import banditgames as bg
from banditgames.agents import Frozen
from support import duopoly, duopoly_costs, loop


def counted(change=lambda count, x, costs: costs, **settings):
    """The duopoly, and the list of the actions that its cost function was called with."""
    calls = []

    def costs(x):
        calls.append(x)
        return change(len(calls), x, duopoly_costs(x))

    return duopoly(costs, **settings), calls


def test_exactly_the_plays_asked_for_are_played_and_measuring_is_counted_apart():
    game, calls = counted()
    assert bg.run(game, plays=501, measure=False).measuring_calls.tolist() == [0]
    assert len(calls) == 501
    result = bg.run(game, plays=501, seeds=2, measure=400)
    assert len(calls) == 3 * 501 + result.measuring_calls.sum()
    assert result.measuring_calls.max() <= 400 and result.converged.all()


def test_a_run_stops_when_it_has_settled_or_at_the_cap():
    settled, capped = bg.run(duopoly()), bg.run(duopoly(), max_plays=40)
    np.testing.assert_allclose([*settled.strategies.values()], 16 / 3, atol=1e-5)
    assert (settled.stopped, capped.stopped, capped.plays) == ("settled", "cap", 40)
    assert settled.plays < 600 and not capped.converged.any()


def test_the_curves_hold_each_bins_mean_and_worst_play():
    env = bg.make_env("rps")
    played = loop(env, bg.make_agents("adaptive-omd", env, seed=0), 1234)
    distances = np.linalg.norm(played - 1 / 3, axis=1) / np.sqrt(6 / 9)
    result = bg.run("rps", plays=1234)
    bins = np.split(distances, result.curves.plays[:-1].astype(int))
    np.testing.assert_allclose(result.curves.distance[0], [*map(np.mean, bins)], atol=1e-7)
    np.testing.assert_allclose(result.curves.worst_distance[0], [*map(np.max, bins)], atol=1e-7)
    np.testing.assert_array_equal(result.curves.iterations[0], result.curves.plays // 6)
    assert result.plays_to(1e-3)[0] == np.flatnonzero(distances > 1e-3)[-1] + 1
    assert 1 <= result.plays_to(3e-3)[0] / (np.flatnonzero(distances > 3e-3)[-1] + 1) < 1.13
    assert bg.run("rps", plays=100).plays_to(1e-3)[0] == np.inf


def test_ten_times_the_plays_need_no_more_memory():
    peaks = []
    for plays in (8000, 80_000):
        tracemalloc.start()
        bg.run("rps", "omd-mpg", plays=plays, seeds=16, measure=False)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.15 * peaks[0]


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_cost_functions_rng_draws_alike_in_the_loop_and_in_a_batch(vectorized):
    def costs(x, rng):
        return {p: cost + rng.normal(size=np.shape(cost)) for p, cost in duopoly_costs(x).items()}

    game = duopoly(costs, vectorized=vectorized, noise=0.1)
    agents = bg.make_agents("omd-mpg:radius=1", game, seed=1)
    loop(bg.make_env(game), agents, 200, seed=1)
    result = bg.run(game, "omd-mpg:radius=1", plays=200, seeds=3, measure=False)
    np.testing.assert_allclose(result.strategies["a"][1], agents["a"].recommend())


@pytest.mark.parametrize("agent", ["adaptive-omd", "omd-mpg"])
def test_ctrl_c_keeps_what_was_learned(agent):
    def interrupt(count, x, costs):
        if count == 403:
            os.kill(os.getpid(), signal.SIGINT)
        return costs

    with pytest.warns(UserWarning, match="interrupted after 402 plays"):
        result = bg.run(counted(interrupt)[0], agent, plays=10**6)
    assert (result.stopped, result.plays) == ("interrupted", 402)
    carried_on, whole = (
        bg.run(duopoly(), result.agents, plays=98),
        bg.run(duopoly(), agent, plays=500),
    )
    np.testing.assert_array_equal(carried_on.strategies["a"], whole.strategies["a"])


def explode(costs):
    raise ZeroDivisionError("the simulator crashed")


@pytest.mark.parametrize(
    ("spoil", "said", "player"),
    [
        (explode, "raised ZeroDivisionError: the simulator crashed", None),
        (lambda costs: costs | {"b": np.nan}, "gave player 'b' nan", "b"),
        (lambda costs: costs | {"b": -np.inf}, "gave player 'b' -inf", "b"),
        (lambda costs: costs | {"b": [1, 2]}, r"player 'b' a cost of shape \(2,\)", "b"),
        (lambda costs: costs | {"b": 1j}, "not a real number", "b"),
        (lambda costs: costs | {"b": None}, "not a real number", "b"),
        (lambda costs: costs | {"b": [1, [2]]}, "player 'b'", "b"),
        (lambda costs: {"a": costs["a"]}, "no cost for player 'b'", "b"),
        (lambda costs: costs | {"c": 0}, "unknown player 'c'", "c"),
        (lambda costs: [1, 2], "returned a list", None),
    ],
)
def test_a_failing_cost_function_is_named_and_what_was_learned_is_kept(spoil, said, player):
    game, calls = counted(lambda count, x, costs: spoil(costs) if count == 403 else costs)
    with pytest.raises(bg.CostError, match=f"{said}.* at the action .*=\\[5.333") as caught:
        bg.run(game, plays=1000)
    assert caught.value.player == player and caught.value.result.plays == 402 == len(calls) - 1
    np.testing.assert_array_equal(caught.value.action["a"], calls[-1]["a"])
    np.testing.assert_allclose(caught.value.result.strategies["a"], 16 / 3, atol=1e-4)


def test_a_vectorised_failure_names_the_play_at_fault():
    def costs(x):
        if (x["a"] > 5.2).any():
            raise OverflowError
        return duopoly_costs(x)

    with pytest.raises(bg.CostError) as caught:
        bg.run(duopoly(costs, vectorized=True), seeds=3, start={"a": 5.19})
    assert caught.value.action["a"] > 5.2


def test_a_cost_that_forgets_its_batch_axis_is_refused():
    game = duopoly(lambda x: {p: x[p].sum() for p in x}, vectorized=True)
    with pytest.raises(bg.CostError, match="vectorized=True"):
        bg.run(game, seeds=2)


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_function_that_changes_its_argument_does_no_harm(vectorized):
    def vandalise(count, x, costs):
        x["a"][...] = 1e9
        return costs

    game, _ = counted(vandalise, vectorized=vectorized, equilibrium={"a": 16 / 3, "b": 16 / 3})
    assert bg.run(game).distance[0] < 1e-5


def test_any_object_with_act_and_observe_can_take_a_seat():
    class Stubborn:
        def act(self, observation):
            return [2.0]

        def observe(self, reward):
            self.reward = reward

    result = bg.run(duopoly(), {"a": "adaptive-omd", "b": Stubborn()}, plays=300)
    assert result.strategies["a"][0, 0] == pytest.approx(7, abs=1e-4)
    assert result.agents["b"].reward == pytest.approx(14, abs=1e-3)
    assert result.regret["b"][0] == pytest.approx(2.5**2, abs=1e-3)


@pytest.mark.parametrize(
    ("game", "settings", "label"),
    [
        ("rps", {}, "distance"),
        ([[1, -1], [-1, 2]], {}, "Nash gap"),
        (duopoly(), {}, "Nash gap"),
        (duopoly(), {"measure": False}, "distance from the final strategies"),
    ],
)
def test_the_plot_shows_the_best_measure_there_is(game, settings, label, tmp_path):
    figure = bg.run(game, plays=300, seeds=2, **settings).plot(tmp_path / "curves.png")
    assert [axes.get_xlabel() for axes in figure.axes[:2]] == ["plays", "iterations"]
    assert figure.axes[0].get_ylabel() == label
    drawn = figure.axes[0].lines[0].get_ydata()
    assert drawn[-1] < drawn[0] / 10 and (tmp_path / "curves.png").stat().st_size > 5000


def test_a_failing_agent_is_named_and_what_the_others_learned_is_kept():
    class Tires(Frozen):
        plays = 0

        def _observe(self, cost):
            self.plays += 1
            return 1 / (300 - self.plays)

    with pytest.raises(ValueError, match=r"observe\(\) of player 'b'.*test_run.py, line") as caught:
        bg.run(duopoly(), {"a": "adaptive-omd", "b": Tires}, plays=1000)
    assert caught.value.result.strategies["a"][0, 0] == pytest.approx(5.5, abs=1e-4)


def test_the_default_learner_keeps_off_the_boundary_where_a_logarithm_fails():
    game = bg.Game(
        {"a": bg.Simplex(3)}, lambda x: {"a": x["a"] @ (np.log(x["a"]) + np.array([0, 1, 5]))}
    )
    weights = np.exp([0, -1, -5])
    with np.errstate(divide="ignore", invalid="ignore"):
        result = bg.run(game)
    np.testing.assert_allclose(result.strategies["a"][0], weights / weights.sum(), atol=1e-4)
