"""The players' sets, as a game is given them."""

from collections.abc import Mapping
from numbers import Real

from banditgames.basics import whole_number
from banditgames.geometry import Box, StrategySet

MAX_PLAYERS = 10_000

SetLike = StrategySet | tuple[float, float]


def checked_sets(sets: Mapping[str, SetLike]) -> dict[str, StrategySet]:
    if not isinstance(sets, Mapping) or not sets:
        raise ValueError("a game needs a dict {player: set} with at least one player")
    whole_number(len(sets), "the number of players", most=MAX_PLAYERS)
    if len(set(map(str, sets))) < len(sets):
        raise ValueError(f"two of the players {list(sets)} have the same name as text")
    return {player: _as_set(player, given) for player, given in sets.items()}


def _as_set(player: str, given: object) -> StrategySet:
    if isinstance(given, StrategySet):
        return given
    if not isinstance(given, tuple | list):
        raise ValueError(
            f"player {player!r} needs a pair (low, high) or one of our sets (Box, Simplex, Ball or "
            f"Polytope), not a {type(given).__module__}.{type(given).__name__}"
        )
    if len(given) != 2 or not all(isinstance(bound, Real) for bound in given):
        raise ValueError(
            f"the set {given!r:.60} of player {player!r} is no pair of numbers (low, high); "
            "write math.inf for no bound, and Box(lows, highs) for several coordinates"
        )
    try:
        return Box(float(given[0]), float(given[1]))
    except ValueError as error:
        raise ValueError(f"player {player!r}: {error}") from None
