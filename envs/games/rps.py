import numpy as np

from banditgames.envs.finite import FiniteGame
from banditgames.envs.game import Game
from banditgames.envs.games.suggestions import suggestions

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
