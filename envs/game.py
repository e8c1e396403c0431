"""A game: the players' sets, and what each joint action costs them."""

import copy
import inspect
from collections.abc import Callable, Mapping
from functools import cached_property
from itertools import accumulate
from types import MappingProxyType
from typing import Any, Self, cast

import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike

from banditgames.basics import Array, real_number, show, unknown, whole_number
from banditgames.envs.private_types import Types, TypesLike
from banditgames.envs.returned import BadReturn, as_table
from banditgames.envs.sets import SetLike, checked_sets
from banditgames.envs.wording import COSTS, PAYOFFS
from banditgames.geometry import StrategySet
from banditgames.spaces.domain import SetSpace

MAX_JOINT_SIZE = 100_000

Costs = Callable[..., Mapping[str, Any]]
Rng = np.random.Generator
_NOTHING_TO_SEE = np.ones(2, dtype=np.float32)


class CostError(ValueError):
    """A cost function raised, or returned NaN, −∞, a wrong shape or the wrong players.

    Attributes:
        player: Whose cost was at fault, if it was one player's.
        action: The joint action at which it happened.
        result: What had been learned, if this stopped a run.

    Examples:
        >>> try:
        ...     Game({"a": (0, 1)}, lambda x: {"a": np.nan}).costs({"a": 1})
        ... except CostError as error:
        ...     print(error.player)
        a
    """

    player: str | None = None
    action: dict[str, Array] | None = None
    result: Any = None


class Game:
    """Each player picks a point of its set, and `costs` says what the joint action costs each.

    A game has at most 10,000 players, and a joint action at most 100,000 coordinates.

    Args:
        sets: {player: set}. For a pair (low, high) the function receives a plain number, and for a
            `Box`, `Simplex`, `Ball` or `Polytope` a 1-D array. For `Integers`, a `range`, a
            `Choice` or a dict of such parts, it receives ints, the objects and the dict.
        costs: A function from {player: action} to {player: number}, which players minimise. A cost
            of +inf means not allowed. If it has a parameter `rng`, it is handed a seeded generator,
            one play at a time. It may change its argument freely.
        payoffs: The same for players who maximise, in place of `costs`.
        shared: A function of the joint action, whose numbers must all be at most 0. One more player
            then sets a price for each, and the others pay it.
        max_price: The bound on those prices: one number, or one for each constraint.
        vectorized: Whether the function takes many plays at once. The actions then have a leading
            axis of plays, and so must the costs.
        start: {player: action}, where agents and the solver begin.
        equilibrium: {player: action}, if it is known. It serves only to measure distances, and
            reaches no agent.
        noise: The standard deviation of Gaussian noise added to each realised cost.
        name: What results call the game.
        on_failure: With "raise", a play that raises or gives NaN stops the run with a `CostError`.
            With "forbid", it counts as not allowed.
        types: Private information: {player: a SciPy distribution, or {type: probability}}, or a
            function `draw(rng, size)` that returns {name: array}. A name that is no player's is a
            fact that nobody sees. The function is then `costs(x, t)`, and a strategy is a function
            of a type.

    Attributes:
        players: Their names, in order.
        size: The number of coordinates of a joint action.

    Examples:
        >>> def profits(x):
        ...     price = 16 - x["a"] - x["b"]
        ...     return {"a": price * x["a"], "b": price * x["b"]}
        >>> Game({"a": (0, 10), "b": (0, 10)}, payoffs=profits).costs({"a": 4, "b": 2})
        {'a': -40.0, 'b': -20.0}
    """

    wording = COSTS
    price_player: str | None = None  # who sets the prices of shared constraints, if anyone does
    wraps_env = False  # whether a play steps an environment, of which each seed needs a copy
    plays_per_draw = 1  # this many plays in a row are handed the same random numbers
    drifts = False  # whether it changes as it is played; see `after`
    costly = False  # whether plays are dear, so that a default verdict spends no more than the run
    types: Types | None = None  # the players' private information, if they have any
    reply_class = ""  # words for the replies that a verdict can try, if those are not all
    state_advice = ""  # what to do instead, once `look_for_state` has found some
    masks: Mapping[str, Any] = MappingProxyType({})  # the action masks now in force, by player

    def __init__(
        self,
        sets: Mapping[str, SetLike],
        costs: Costs | None = None,
        *,
        payoffs: Costs | None = None,
        shared: Callable[..., Any] | None = None,
        max_price: ArrayLike = np.inf,
        vectorized: bool = False,
        start: Mapping[str, Any] | None = None,
        equilibrium: Mapping[str, Any] | None = None,
        noise: float = 0.0,
        name: str = "game",
        on_failure: str = "raise",
        types: TypesLike | None = None,
    ) -> None:
        self.sets, self.forms = checked_sets(sets)
        self._plain = [player for player, own in sets.items() if isinstance(own, tuple | list)]
        self.players = tuple(self.sets)
        self.indices = {player: index for index, player in enumerate(self.players)}
        ends = list(accumulate((each.size for each in self.sets.values()), initial=0))
        self.size = whole_number(ends[-1], "the size of a joint action", most=MAX_JOINT_SIZE)
        self.slices = dict(zip(self.players, map(slice, ends, ends[1:]), strict=False))
        if (costs is None) == (payoffs is None):
            raise ValueError("a game needs either costs, to minimise, or payoffs, to maximise")
        for what, given in {"costs": costs, "payoffs": payoffs, "shared": shared}.items():
            if given is not None and not callable(given):
                raise ValueError(
                    f"{what} must be a function of the joint action, not {given!r:.80}"
                )
        self.function: Callable[..., Any] = cast(Costs, payoffs if costs is None else costs)
        self._sign = 1.0 if payoffs is None else -1.0
        if payoffs is not None:
            self.wording = PAYOFFS
        if shared is not None and any(form.parts.whole for form in self.forms.values()):
            raise ValueError(
                "shared constraints need real actions; with whole numbers or choices, make what "
                "is not allowed cost inf"
            )
        self.shared, self.max_price = shared, max_price
        if types is not None and (shared or any(x.parts.whole for x in self.forms.values())):
            raise ValueError("a game with types takes real actions only, and no shared constraints")
        self.types = None if types is None else Types(types, self.players)
        self.takes_rng = has_parameter(self.function, "rng")
        if types is None and needs_second_argument(self.function):
            raise ValueError(
                f"the {self.wording.noun} function needs a second argument; give types= if that is "
                "for private types, or name it rng if it is for random numbers"
            )
        self.vectorized = bool(vectorized)
        self.start = self._points(start or {}, "start")
        self.equilibrium = None if equilibrium is None else self._points(equilibrium, "equilibrium")
        if self.equilibrium is not None and len(self.equilibrium) < len(self.players):
            raise ValueError(f"the equilibrium must cover all of the players {list(self.players)}")
        self.noise = real_number(noise, "noise", zero=True)
        self.name = str(name)
        # Names for the coordinates of a strategy.
        self.labels = {player: form.labels for player, form in self.forms.items()}
        if on_failure not in ("raise", "forbid"):
            raise unknown("value of on_failure", on_failure, ["raise", "forbid"])
        self.on_failure = on_failure
        self.reading = ""  # how the game's file was read
        self.suggested: Mapping[str, Mapping[str, Any]] = {}  # settings, by the agent's name

    def costs(self, x: Mapping[str, ArrayLike], rng: Rng | None = None) -> dict[str, float]:
        """What a joint action costs each player, before `noise` is added.

        Args:
            x: {player: action}.
            rng: The generator for a function that takes one.

        Returns:
            {player: cost}. For a game of payoffs, these are their negatives.
        """
        x = {**x, **{p: self.point(p, x[p], f"{p}'s action") for p in self.forms}}
        costs = self.joint_costs(self.join(x)[None], rng or np.random.default_rng())[0]
        return dict(zip(self.players, costs.tolist(), strict=True))

    def action_space(self, player: str) -> spaces.Space[Any]:
        if player in self.forms:
            return self.forms[player].parts.space
        return SetSpace(self.sets[player], self.indices[player])

    def point(self, player: str, given: Any, what: str) -> Array:
        """A user's action or strategy, as a point of the player's set."""
        if player in self.forms:
            return self.forms[player].point(given, what)
        return self.sets[player].checked_point(given, what)

    def join(self, x: Mapping[str, ArrayLike]) -> Array:
        """All players' actions side by side."""
        return np.concatenate(
            [np.atleast_1d(x[p]) for p in self.players], axis=-1, dtype=np.float64
        )

    @cached_property
    def centre(self) -> Array:
        return self.join({player: own.centre for player, own in self.sets.items()})

    @cached_property
    def low(self) -> Array:
        return self.join({player: own.low for player, own in self.sets.items()})

    @cached_property
    def high(self) -> Array:
        return self.join({player: own.high for player, own in self.sets.items()})

    def on_sets(self, sets: Mapping[str, StrategySet]) -> Self:
        """The same game on other sets of the same sizes."""
        game = copy.copy(self)
        game.sets = dict(sets)
        for cached in ("centre", "low", "high"):
            vars(game).pop(cached, None)
        return game

    @property
    def unpriced(self) -> "Game":
        """The game as it was written, without a `price_player`. Its columns come first."""
        return self

    def arguments(self, joint: Array) -> dict[str, Any]:
        """The plays (plays, size) as the user's functions take them: a copy, free to change."""
        x: dict[str, Any] = self.split(joint.copy() if self.vectorized else joint[0].copy())
        for player in self._plain:
            x[player] = x[player][:, 0] if self.vectorized else float(x[player][0])
        for player, form in self.forms.items():
            x[player] = form.actions(x[player]) if self.vectorized else form.action(x[player])
        return x

    def profile(self, joint: Array) -> dict[str, Any]:
        """One joint strategy, in the form in which the function receives one play."""
        x: dict[str, Any] = self.split(joint.copy())
        x |= {player: form.strategy(x[player]) for player, form in self.forms.items()}
        return x | {player: float(x[player][0]) for player in self._plain}

    def is_plain(self, player: str) -> bool:
        """Whether its action is a plain number."""
        return player in self._plain

    def split(self, joint: Array) -> dict[str, Array]:
        return {player: joint[..., where] for player, where in self.slices.items()}

    def weights(self, strategies: Mapping[str, Array]) -> dict[str, Array]:
        """A regression's weights in the units of its data. Other games have none."""
        return {}

    def for_seed(self, seed: int, *, own_copy: bool) -> Self:
        """The game that one seed plays. Only a game with a simulator inside needs to copy."""
        return self

    def after(self, plays: ArrayLike) -> Self:
        """The game that many plays later. An array gives a count for each play of one batch."""
        return self

    def equilibria(self, plays: Array) -> Array:
        """In a game that `drifts`, the joint equilibrium after each of these counts of plays."""
        raise NotImplementedError

    def look_for_state(self, most_steps: int, *, after_play: bool = False) -> int:
        """Test whether plays depend on those before them; returns the steps that this took."""
        return 0

    def observation(self, player: str) -> Any:
        """What a player sees before it acts: a constant, since other libraries need something."""
        return _NOTHING_TO_SEE.copy()

    @property
    def batches(self) -> bool:
        """Whether many plays can go into one call without changing any seed's random numbers."""
        return self.vectorized and not self.takes_rng

    def joint_costs(self, joint: Array, rng: Rng) -> Array:
        """Checked costs of shape (plays, players) for joint actions of shape (plays, size).

        In a game with types, further columns hold those; without them they are drawn.
        """
        if self.types and joint.shape[1] == self.size:
            joint = np.hstack([joint, self.types.sample(rng, len(joint))])
        if len(joint) > 1 and not self.batches:
            return np.concatenate([self.joint_costs(row[None], rng) for row in joint])
        forbids = self.on_failure == "forbid"
        try:
            costs = self._evaluate(joint, rng)
        except CostError:
            raise
        except (Exception, SystemExit) as error:
            if len(joint) > 1:
                # This raises at the action at fault, unless that is just not allowed.
                costs = np.concatenate([self.joint_costs(row[None], rng) for row in joint])
                if forbids and np.isinf(costs).any():
                    return costs
            elif forbids:
                return np.full((1, len(self.players)), np.inf)
            blame = f"raised {type(error).__name__}: {error}"
            if self._plain and isinstance(error, TypeError):
                blame += ", where the action of a set (low, high) is a plain number,"
            if len(joint) > 1:
                blame += ", on a batch but on none of its plays, so check vectorized=True,"
            raise self._failure(blame, joint[0]) from error
        if np.count_nonzero(costs > -np.inf) < costs.size:
            if forbids:
                costs = np.where(np.isnan(costs).any(axis=1, keepdims=True), np.inf, costs)
            for row, column in np.argwhere(~(costs > -np.inf))[:1]:
                player, value = self.players[column], self._sign * costs[row, column]
                make = self._failure if np.isnan(value) else self.fault
                raise make(f"gave player {player!r} {value}", joint[row], player)
        return costs

    def _failure(self, blame: str, joint: Array, player: str | None = None) -> CostError:
        error = self.fault(blame, joint, player)
        if type(self) is Game:  # only then did the user write the arguments
            error.args = (f'{error}; if such plays are not allowed, set on_failure="forbid"',)
        return error

    def infinite_fault(self, player: str, joint: Array, refuser: str) -> CostError:
        """The error for a cost of +inf where it cannot be taken as not allowed."""
        value = self._sign * np.inf
        blame = f"gave player {player!r} {value}, which adaptive-omd can take but {refuser} cannot,"
        return self.fault(blame, joint, player)

    def search_doubt(self, *, flat: bool) -> str:
        """Why it would prove nothing if a search found no better reply; empty if it would."""
        return ""

    def fault(self, blame: str, joint: Array, player: str | None = None) -> CostError:
        return self.fault_of(self.wording.noun, blame, joint, player)

    def fault_of(
        self, function: str, blame: str, joint: Array, player: str | None = None
    ) -> CostError:
        action = self.split(joint.copy())
        shown = sorted(self.players, key=lambda each: each != player)[:6]
        words = {p: f"[{form.spell(action[p])}]" for p, form in self.forms.items()}
        at = ", ".join(f"{each}={words.get(each) or show(action[each])}" for each in shown)
        more = ", ..." if len(shown) < len(self.players) else ""
        if self.types and joint.size > self.size:
            more += f" and the types {self.types.spell(joint[self.size :])}"
        error = CostError(f"the {function} function {blame} at the action {at}{more}")
        error.player, error.action = player, action
        return error

    def _evaluate(self, joint: Array, rng: Rng) -> Array:
        given = [self.arguments(joint)]
        given += (
            [self.types.arguments(joint[:, self.size :], self.vectorized)] if self.types else []
        )
        returned = self.function(*given, rng=rng) if self.takes_rng else self.function(*given)
        try:
            table = as_table(returned, self.sets, len(joint), self.wording.noun, self.vectorized)
        except BadReturn as error:
            raise self.fault(str(error), joint[0], error.player) from None
        return self._sign * table

    def _points(self, given: Mapping[str, ArrayLike], what: str) -> dict[str, Array]:
        if not isinstance(given, Mapping):
            raise ValueError(f"the {what} must be a dict {{player: action}}, not {given!r:.80}")
        for player in given.keys() - self.sets.keys():
            raise unknown(f"player in the {what}", player, self.players)
        if self.types:  # functions of the type, which are checked where they are used
            return cast(dict[str, Array], dict(given))
        return {p: self.point(p, x, f"{p}'s {what}") for p, x in given.items()}

    def __repr__(self) -> str:
        return f"<Game {self.name!r} of {len(self.players)} player{'s' * (len(self.players) > 1)}>"


def needs_second_argument(function: Callable[..., Any]) -> bool:
    try:
        given = inspect.signature(function, follow_wrapped=False).parameters.values()
    except ValueError:
        return False
    placed = (each for each in given if each.kind <= each.POSITIONAL_OR_KEYWORD)
    return sum(each.default is each.empty and each.name != "rng" for each in placed) > 1


def has_parameter(function: Callable[..., Any], name: str) -> bool:
    try:
        return name in inspect.signature(function).parameters
    except ValueError:  # a compiled function need not have a signature
        return False
