"""Small games of pure conflict, in which plain descent circles."""

import numpy as np

from banditgames.basics import Array
from banditgames.envs.finite import FiniteGame
from banditgames.envs.game import Game
from banditgames.envs.games.suggestions import suggestions
from banditgames.envs.joint import JointGame
from banditgames.geometry import Box

_PAYOFFS = np.array([[0, -1, 1], [1, 0, -1], [-1, 1, 0]])


def rps(*, noise: float = 0.0, sampled: bool = False) -> Game:
    """Rock-paper-scissors, as in the paper; merely monotone."""
    return FiniteGame(
        {"a": _PAYOFFS, "b": -_PAYOFFS},
        labels=dict.fromkeys("ab", ("rock", "paper", "scissors")),
        sampled=sampled,
        start={"a": [0.6, 0.3, 0.1], "b": [0.2, 0.2, 0.6]},
        equilibrium=dict.fromkeys("ab", 1 / 3),
        noise=noise,
        name="rps",
        suggested=suggestions("rps"),
    )


def bilinear(*, noise: float = 0.0) -> Game:
    """The saddle ±100 (x − 0.3)(y + 0.2), around which plain descent circles; merely monotone."""
    return JointGame(
        {"x": Box(-1, 1), "y": Box(-1, 1)},
        _bilinear_costs,
        equilibrium={"x": 0.3, "y": -0.2},
        noise=noise,
        name="bilinear",
        suggested=suggestions("bilinear"),
    )


def _bilinear_costs(joint: Array) -> Array:
    return (joint[:, :1] - 0.3) * (joint[:, 1:] + 0.2) * (100.0, -100.0)


def warped(*, noise: float = 0.0) -> Game:
    """The saddle ±(s + s³) with s = (x − 0.3)(y + 0.2); merely coherent, and not monotone."""
    return JointGame(
        {"x": Box(-1, 1), "y": Box(-1, 1)},
        _warped_costs,
        start={"x": -0.8, "y": 0.7},
        equilibrium={"x": 0.3, "y": -0.2},
        noise=noise,
        name="warped",
        suggested=suggestions("warped"),
    )


def _warped_costs(joint: Array) -> Array:
    s = (joint[:, :1] - 0.3) * (joint[:, 1:] + 0.2)
    return (s + s * s * s) * (1.0, -1.0)
