import json
import signal
import subprocess
import time

import gymnasium
import numpy as np
import pytest
from gymnasium import spaces
from hypothesis import given, settings
from hypothesis import strategies as st

import banditgames as bg
import models
from banditgames.solving.lemke import solve_affine
from support import COMMAND, command, duopoly, duopoly_costs, rewired, strategy_sets, targets_game

# The plays to 1e-4 of an independent prototype.
REFERENCE_PLAYS = {
    "rps": 16,
    "least-squares": 379,
    "bilinear": 7,
    "warped": 25,
    "cournot": 253,
    "oligopoly": 124,
    "tullock": 93,
    "power-control": 280,
}


@pytest.mark.parametrize(("name", "reference"), REFERENCE_PLAYS.items())
def test_a_black_box_takes_few_plays(name, reference):
    result = bg.solve(rewired(name, lambda costs: costs))
    assert result.plays_to(1e-4)[0] <= 1.5 * reference and result.converged.all()


@pytest.mark.parametrize("n", [2, 4, 12])
def test_a_quadratic_game_takes_two_plays_more_than_it_has_terms(n):
    rng = np.random.default_rng(n)
    answer, hessians = rng.uniform(1, 3, n), rng.normal(size=(n, n, n)) / n
    hessians[range(n), range(n), range(n)] = 2

    def costs(x):
        z = np.array(list(x.values())) - answer
        return dict(zip(x, hessians @ z @ z, strict=True))

    game = bg.Game(dict.fromkeys(range(n), (0, 10)), costs, equilibrium=dict(enumerate(answer)))
    assert bg.solve(game).plays_to(1e-4)[0] <= (n + 1) * (n + 2) / 2 + 2


def test_a_hundred_firms_take_few_plays():
    result = bg.solve("cournot:firms=100")
    assert result.plays < 6000 and result.recommended_distance[0] < 1e-5 and result.converged.all()


@given(st.integers(0, 2**16), st.integers(1, 8), st.integers(0, 4))
def test_lemkes_answer_passes_a_linear_program(seed, n, faces):
    from scipy.optimize import linprog

    rng = np.random.default_rng(seed)
    matrix, offset, normals = (rng.normal(size=shape) for shape in ((n, n), n, (faces, n)))
    below, above, slack = (rng.random(size) for size in (n, n, faces))
    step, _ = solve_affine(matrix, offset, below, above, normals, slack)
    slope = offset + matrix @ step
    best = linprog(slope, normals, slack, bounds=list(zip(-below, above, strict=True)))
    assert (normals @ step <= slack + 1e-9).all() and slope @ step <= best.fun + 1e-8


@settings(max_examples=40)
@given(strategy_sets(), strategy_sets(), st.integers(0, 99))
def test_every_kind_of_set(first, second, seed):
    rng, sets = np.random.default_rng(seed), {"a": first, "b": second}
    targets = {player: rng.normal(0, 3, own.size) for player, own in sets.items()}
    result = bg.solve(targets_game(sets, targets))
    for player, own in sets.items():
        np.testing.assert_allclose(
            result.strategies[player][0], own.project(targets[player]), atol=1e-4
        )
    assert result.converged.all()


@settings(max_examples=25)
@given(models.smooth_markets(), *[st.sampled_from([1, 1e3, 1e9])] * 2)
def test_wide_bounds_keep_the_answer(market, below, above):
    make, answer = market
    game = make(below, above)
    result, truth = bg.solve(game), game.join(answer)
    assert np.linalg.norm(game.join(result.strategies) - truth) <= 1e-4 * np.linalg.norm(truth)
    assert result.converged.all()


@pytest.mark.parametrize("name", ["rps", "warped", "oligopoly", "tullock"])
@pytest.mark.parametrize("rounding", [np.float32, lambda costs: costs.round(5)])
def test_rounded_costs_take_few_plays(name, rounding):
    result = bg.solve(rewired(name, rounding))
    assert result.recommended_distance[0] < 5e-3 and result.plays < 1500


@pytest.mark.parametrize(
    ("name", "noise", "factor"),
    [("rps", 0.01, 0.4), ("least-squares", 0.1, 0.2), ("oligopoly", 1, 2.5), ("tullock", 0.1, 2.5)],
)
def test_under_noise_it_keeps_up_with_the_learner(name, noise, factor):
    game = rewired(name, lambda costs: costs)
    game.noise, terms = noise, {"seeds": 5, "start": game.start or "centre", "measure": False}
    ours = bg.solve(game, max_plays=20_000, **terms).recommended_distance
    assert np.median(ours) < factor * np.median(
        bg.run(game, plays=20_000, **terms).recommended_distance
    )


def test_noise_of_the_functions_own_is_recognised():
    rng = np.random.default_rng(0)
    game = duopoly(lambda x: {p: c + rng.normal(0, 0.1) for p, c in duopoly_costs(x).items()})
    result = bg.solve(game, max_plays=4000)
    assert models.error(result, 16 / 3) < 0.01 and result.converged.all()


def test_every_call_is_on_the_bill():
    calls = []

    def wells(x):
        calls.append(x)
        return {"a": x["a"] ** 4 / 4 - x["a"] ** 3 / 3 - x["a"] ** 2}

    game = bg.Game({"a": (-1.5, 3)}, wells, start={"a": -1.01})
    result = bg.solve(game)
    assert result.strategies["a"][0] == pytest.approx(2)
    assert len(calls) == result.plays + result.measuring_calls[0]
    assert bg.solve(game, measure=False).strategies["a"][0] == pytest.approx(-1)


@pytest.mark.parametrize("most", [1, 8, 30])
def test_the_budget_holds(most):
    result = bg.solve("tullock", max_plays=most)
    assert result.plays <= most and result.stopped == "cap" and not result.converged.any()


def test_a_game_with_no_equilibrium_is_given_none():
    def chase(x):
        gap = (x["cat"] - x["mouse"]) ** 2
        return {"cat": gap, "mouse": -gap}

    result = bg.solve(bg.Game(dict.fromkeys(["cat", "mouse"], (0, 1)), chase), seeds=2)
    assert not result.converged.any() and result.nash_gap.min() > 0.2


def test_seeds_find_several_equilibria():
    hunt = bg.solve(([[4, 0], [3, 3]], [[4, 3], [0, 3]]), seeds=20)
    assert hunt.plays == 0
    assert sorted(each.strategies["row"][0] for each in hunt.equilibria) == pytest.approx(
        [0, 0.75, 1]
    )
    meeting = bg.solve(models.symmetric(lambda x, y: x * y, -1, 1), seeds=8)
    assert {-1, 1} <= {each.strategies["a"][0] for each in meeting.equilibria}


def test_a_discrete_env_is_tabulated():
    result = bg.solve("classic/rps-v2")
    np.testing.assert_allclose(result.strategies["player_0"], 1 / 3)
    assert result.converged.all()


def test_an_env_that_makes_no_table_is_learned():
    class Dials(gymnasium.Env):
        observation_space = spaces.Discrete(1)
        action_space = spaces.Tuple([spaces.Discrete(2), spaces.Box(0, 1, (1,))])

        def reset(self, *, seed=None, options=None):
            return 0, {}

        def step(self, action):
            return 0, action[0] - float(action[1][0] - 0.3) ** 2, True, False, {}

    with pytest.warns(UserWarning, match="make no table"):
        result = bg.solve(Dials(), max_plays=3000)
    np.testing.assert_allclose(result.strategies["player"][0, :2], [0, 1], atol=0.01)


def test_too_many_coordinates_are_sent_to_run():
    with pytest.raises(ValueError, match=r"at most 300 coordinates.*use run"):
        bg.solve("cournot:firms=301")


def test_a_failure_keeps_what_was_found():
    def costs(x):
        if x["a"][0] > 5.2:
            raise RuntimeError("licence expired")
        return duopoly_costs(x)

    with pytest.raises(bg.CostError, match="licence expired") as caught:
        bg.solve(duopoly(costs))
    assert caught.value.result.stopped == "error" and caught.value.result.plays == 7


@pytest.mark.parametrize("model", [models.contest, models.sampled_demand])
def test_jobs_change_no_number(model):
    one, two = (bg.solve(model(1000)[0], max_plays=1000, jobs=jobs) for jobs in (1, 2))
    assert one.to_dict() == two.to_dict()


SLOW = """\
import time
import banditgames as bg

def profits(x):
    time.sleep(0.004)
    with open("calls", "a") as log:
        log.write("x")
    return {p: 10 * bid / sum(x.values()) - bid for p, bid in x.items()}

game = bg.Game(dict.fromkeys("abc", (0.01, 10)), payoffs=profits)
"""


def test_a_killed_solve_resumes_and_pays_for_no_play_twice(tmp_path):
    (tmp_path / "slow.py").write_text(SLOW)
    log, words = tmp_path / "calls", ["solve", "slow.py", "--json", "--out"]
    whole = command(*words, "whole", folder=tmp_path).stdout
    calls = len(log.read_text())
    log.write_text("")
    killed = subprocess.Popen([*COMMAND, *words, "parts"], cwd=tmp_path)
    while len(log.read_text()) < calls // 2 and killed.poll() is None:
        time.sleep(0.005)
    killed.kill()
    assert killed.wait() == -signal.SIGKILL
    assert command(*words, "parts", folder=tmp_path).stdout == whole
    assert json.loads(whole)["runs"][0]["converged"]
    assert len(log.read_text()) <= calls + 8  # the fingerprint's calls, and the one cut short


def test_compare_shows_it_as_a_reference_from_the_same_starts(tmp_path):
    comparison = bg.compare(
        "tullock", "adaptive-omd", plays=1000, seeds=2, central=True, out=tmp_path
    )
    learner, solver = comparison.results.values()
    np.testing.assert_array_equal(learner.curves.start, solver.curves.start)
    assert (solver.plays_to(1e-4) < learner.plays_to(1e-4)).all()
    assert "solve (central)" in str(comparison)
    assert "--central" in (tmp_path / "report.html").read_text()


def test_a_firm_that_is_priced_out_under_noise_comes_back():
    def profits(x, rng):
        demand = {p: max(40 - 3 * x[p] + x[q], 0) for p, q in ("ab", "ba")}
        return {p: (x[p] - 4) * demand[p] * rng.uniform(0.5, 1.5) for p in x}

    game = bg.Game(dict.fromkeys("ab", (0, 1000)), payoffs=profits, start={"a": 700, "b": 10})
    result = bg.solve(game, max_plays=8000)
    assert models.error(result, 52 / 5) < 0.02 and result.converged.all()


def test_the_residual_curve_costs_no_play():
    result = bg.solve(duopoly(), start={"a": 4, "b": 8})
    curve = result.curves.residual[0]
    # F is (0, 4) at the start.
    assert curve[np.isfinite(curve)][0] == pytest.approx(16) and curve[-1] < 1e-9
