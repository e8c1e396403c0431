from banditgames.basics import Array
from banditgames.envs.game import Game
from banditgames.envs.games.suggestions import suggestions
from banditgames.envs.joint import JointGame
from banditgames.geometry import Box


def warped(*, noise: float = 0.0) -> Game:
    """The saddle ±(s + s³) with s = (x − 0.3)(y + 0.2); merely coherent, and not monotone."""
    return JointGame(
        {"x": Box(-1, 1), "y": Box(-1, 1)},
        _costs,
        start={"x": -0.8, "y": 0.7},
        equilibrium={"x": 0.3, "y": -0.2},
        noise=noise,
        name="warped",
        suggested=suggestions("warped"),
    )


def _costs(joint: Array) -> Array:
    s = (joint[:, :1] - 0.3) * (joint[:, 1:] + 0.2)
    return (s + s * s * s) * (1.0, -1.0)
