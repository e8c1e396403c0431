"""The latest joint action, as text and as a picture."""

from typing import Any

import numpy as np
import pytest
import supersuit

import banditgames as bg


def frame(game: Any, mode: str | None, actions: dict[str, Any] | None) -> Any:
    env = bg.make_env(game, render_mode=mode)
    env.reset()
    if actions:
        env.step(actions)
    return env.render()


def test_text_shows_the_action_as_it_was_projected() -> None:
    assert frame("rps", "ansi", None) == "nothing has been played yet"
    assert frame("rps", "ansi", {"a": [1, 1, 0], "b": [0, 0, 1]}).splitlines() == [
        "a: rock=0.5000, paper=0.5000, scissors=0.0000",
        "b: rock=0.0000, paper=0.0000, scissors=1.0000",
    ]
    assert "paper=1.0000" in frame("rps:sampled=true", "ansi", {"a": 1, "b": 1})


def test_a_bar_grows_with_its_action() -> None:
    game = bg.Game({"$a_": bg.Box([0, 1], [10, 1])}, lambda x: {"$a_": 0.0})
    pictures = [frame(game, "rgb_array", x) for x in (None, {"$a_": [4, 1]}, {"$a_": [8, 1]})]
    assert all(each.shape == (320, 480, 3) and each.dtype == np.uint8 for each in pictures)
    none, some, more = ((each == (0, 0x72, 0xB2)).all(axis=2).sum() for each in pictures)
    assert none == 0
    assert more == pytest.approx(2 * some, rel=0.05)
    assert some > 0


def test_supersuit_can_render() -> None:
    env = supersuit.pettingzoo_env_to_vec_env_v1(bg.make_env("rps", render_mode="rgb_array"))
    env = supersuit.concat_vec_envs_v1(env, 2)
    env.reset(seed=0)
    assert env.render().shape == (320, 480, 3)


def test_no_mode_renders_nothing_and_an_unknown_one_is_refused() -> None:
    assert frame("rps", None, None) is None
    with pytest.raises(ValueError, match="render_mode 'human'"):
        bg.make_env("rps", render_mode="human")
