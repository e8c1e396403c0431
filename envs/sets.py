"""The players' sets, as a game is given them."""

from collections.abc import Mapping
from numbers import Real

from banditgames.basics import whole_number
from banditgames.geometry import Box, StrategySet
from banditgames.spaces.forms import Form
from banditgames.spaces.kinds import Choice, Integers, Kind, Reals

MAX_PLAYERS = 10_000

PartLike = Box | tuple[float, float] | Integers | range | Choice
SetLike = StrategySet | PartLike | Mapping[str, PartLike] | Form


def checked_sets(sets: Mapping[str, SetLike]) -> tuple[dict[str, StrategySet], dict[str, Form]]:
    """Each player's strategies, and the form of any action that is more than real numbers."""
    if not isinstance(sets, Mapping) or not sets:
        raise ValueError("a game needs a dict {player: set} with at least one player")
    whole_number(len(sets), "the number of players", most=MAX_PLAYERS)
    if len(set(map(str, sets))) < len(sets):
        raise ValueError(f"two of the players {list(sets)} have the same name as text")
    read = {player: _read(given, f"player {player!r}") for player, given in sets.items()}
    return (
        {p: own.parts.strategy_set if isinstance(own, Form) else own for p, own in read.items()},
        {p: own for p, own in read.items() if isinstance(own, Form)},
    )


def _read(given: object, who: str) -> StrategySet | Form:
    if isinstance(given, StrategySet | Form):
        return given
    if not isinstance(given, Mapping):
        kind = _as_kind(given, who, "Box, Simplex, Ball, Polytope, Integers or Choice")
        return kind.box if isinstance(kind, Reals) else Form(kind)
    if not given or not all(isinstance(name, str) and name for name in given):
        raise ValueError(f"{who} needs at least one part, each named by text, not {list(given)}")
    ours = "Box, Integers or Choice"
    return Form({n: _as_kind(part, f"part {n!r} of {who}", ours) for n, part in given.items()})


def _as_kind(given: object, who: str, ours: str) -> Kind:
    if isinstance(given, Integers | Choice):
        return given
    if isinstance(given, Box):
        return Reals(given, plain=False)
    if not isinstance(given, tuple | list | range):
        raise ValueError(
            f"{who} needs a pair (low, high), a range or one of our sets ({ours}), "
            f"not a {type(given).__module__}.{type(given).__name__}"
        )
    if not isinstance(given, range) and [isinstance(x, Real) for x in given] != [True, True]:
        raise ValueError(
            f"the set {given!r:.60} of {who} is no pair of numbers (low, high); write math.inf "
            "for no bound, Box(lows, highs) for several coordinates, and Choice(list) for options"
        )
    try:
        if isinstance(given, range):
            return Integers.of(given)
        return Reals(Box(float(given[0]), float(given[1])), plain=True)
    except ValueError as error:
        raise ValueError(f"{who}: {error}") from None
