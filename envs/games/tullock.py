from banditgames.basics import Array, whole_number
from banditgames.envs.game import Game
from banditgames.envs.games.suggestions import suggestions
from banditgames.envs.joint import JointGame
from banditgames.envs.sets import MAX_PLAYERS
from banditgames.geometry import Box

_PRIZE, _LEAST_BID = 10.0, 0.01


def tullock(*, players: int = 3, noise: float = 0.0) -> Game:
    """A contest for a prize of 10, won in proportion to the bids; steep near zero."""
    count = whole_number(players, "players", most=MAX_PLAYERS)
    names = [f"player_{number}" for number in range(1, count + 1)]
    return JointGame(
        dict.fromkeys(names, Box(_LEAST_BID, _PRIZE)),
        _costs,
        equilibrium=dict.fromkeys(names, max(_PRIZE * (count - 1) / count**2, _LEAST_BID)),
        noise=noise,
        name="tullock",
        suggested=suggestions("tullock"),
    )


def _costs(bids: Array) -> Array:
    total: Array = bids.sum(axis=1, keepdims=True)
    return bids - _PRIZE * bids / total
