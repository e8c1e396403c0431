from banditgames.basics import Array
from banditgames.envs.game import Game
from banditgames.envs.games.suggestions import suggestions
from banditgames.envs.joint import JointGame
from banditgames.geometry import Box


def bilinear(*, noise: float = 0.0) -> Game:
    """The saddle ±100 (x − 0.3)(y + 0.2), around which plain descent circles; merely monotone."""
    return JointGame(
        {"x": Box(-1, 1), "y": Box(-1, 1)},
        _costs,
        equilibrium={"x": 0.3, "y": -0.2},
        noise=noise,
        name="bilinear",
        suggested=suggestions("bilinear"),
    )


def _costs(joint: Array) -> Array:
    return (joint[:, :1] - 0.3) * (joint[:, 1:] + 0.2) * (100.0, -100.0)
