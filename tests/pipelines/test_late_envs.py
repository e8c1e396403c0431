"""Environments that pay late, or leave a reward out."""

import pytest
from gymnasium import spaces

import banditgames as bg

AMOUNT, BEST = spaces.Box(0, 10, (1,), float), 16 / 3


def paying(lag=0, loss=0.0):
    def rewards(env, x):
        past = [*env.past, x]
        due = env.market(past[-1 - lag]) if len(past) > lag else dict.fromkeys(x, 0.0)
        return {p: reward for p, reward in due.items() if env.rng.random() >= loss}

    return rewards


@pytest.mark.parametrize(("lag", "loss", "seeds"), [(1, 0, 1), (0, 0.1, 2), (3, 0.1, 2)])
def test_run_learns_from_them_and_judges(scripted, lag, loss, seeds):
    env = scripted(AMOUNT, paying(lag, loss), length=23)
    result = bg.run(env, reward_lag=lag, seeds=seeds, max_plays=3000)
    assert result.strategies["a"] == pytest.approx(BEST, abs=1e-3) and result.converged.all()


def test_a_play_of_run_is_one_step(scripted):
    env = scripted(AMOUNT, paying(2, 0.2))
    game = bg.make_game(env, reward_lag=2, repeated=True)
    bg.run(game, plays=1, measure=False)
    first = len(env.played)
    bg.run(game, plays=101, measure=False)
    assert len(env.played) - 2 * first == 100


def test_verify_and_solve_hold_each_action_until_it_is_paid(scripted):
    game = bg.make_game(scripted(AMOUNT, paying(4, 0.2)), reward_lag=4)
    verdict = bg.verify(game, {"a": 1, "b": 9})
    assert verdict.regret == pytest.approx({"a": 6.25, "b": 2.25}, rel=1e-3)
    assert bg.solve(game).strategies["b"] == pytest.approx(BEST, abs=1e-4)


def test_what_cannot_work_says_why(scripted):
    with pytest.raises(ValueError, match="episodes must outlast reward_lag"):
        bg.run(scripted(AMOUNT, paying(), length=3), reward_lag=3)
    with pytest.raises(ValueError, match=r"omitted a reward of player .* cannot take late or lost"):
        bg.run(scripted(AMOUNT, paying(loss=0.1)), "async-omd")
    with pytest.raises(ValueError, match="activity"):
        bg.run(scripted(AMOUNT, paying(1)), reward_lag=1, activity=0.5)
