"""A game: the players' sets, and what each joint action costs them."""

import copy
import inspect
from collections.abc import Callable, Mapping
from functools import cached_property
from itertools import accumulate
from types import MappingProxyType
from typing import Any, Self

import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike

from banditgames.basics import Array, real_number, show, unknown, whole_number
from banditgames.envs.wording import COSTS
from banditgames.geometry import StrategySet
from banditgames.geometry.spaces import SetSpace

MAX_PLAYERS = 10_000
MAX_JOINT_SIZE = 100_000

Costs = Callable[..., Mapping[str, Any]]
Rng = np.random.Generator
_NOTHING_TO_SEE = np.ones(2, dtype=np.float32)


class CostError(ValueError):
    """A cost function failed. If that stopped a run, `result` holds what had been learned."""

    player: str | None = None
    action: dict[str, Array] | None = None
    result: Any = None


class Game:
    """Each player picks a point of its set, and `costs` says what the joint action costs each.

    `costs(x)` takes {player: 1-D array} and returns {player: number}. With `vectorized=True` the
    arrays have a leading axis of plays, and so must the costs. If it has a parameter `rng`, it is
    handed the env's seeded generator, one play at a time. A cost of +inf means not allowed.

    `start` is where agents begin. `equilibrium` serves only to measure distances, and reaches no
    agent. `noise` is the standard deviation of Gaussian noise added to each realised cost.

    >>> from banditgames import Box
    >>> def costs(x):
    ...     price = 16 - x["a"][0] - x["b"][0]
    ...     return {"a": -price * x["a"][0], "b": -price * x["b"][0]}
    >>> Game({"a": Box(0, 10), "b": Box(0, 10)}, costs).costs({"a": [4], "b": [2]})
    {'a': -40.0, 'b': -20.0}
    """

    wording = COSTS
    wraps_env = False  # whether a play steps an environment, of which each seed needs a copy
    plays_per_draw = 1  # this many plays in a row are handed the same random numbers
    costly = False  # whether plays are dear, so that a default verdict spends no more than the run
    state_advice = ""  # what to do instead, once `look_for_state` has found some
    masks: Mapping[str, Any] = MappingProxyType({})  # the action masks now in force, by player

    def __init__(
        self,
        sets: Mapping[str, StrategySet],
        costs: Costs,
        *,
        vectorized: bool = False,
        start: Mapping[str, ArrayLike] | None = None,
        equilibrium: Mapping[str, ArrayLike] | None = None,
        noise: float = 0.0,
        name: str = "game",
    ) -> None:
        self.sets = _checked_sets(sets)
        self.players = tuple(self.sets)
        self.indices = {player: index for index, player in enumerate(self.players)}
        ends = list(accumulate((each.size for each in self.sets.values()), initial=0))
        self.size = whole_number(ends[-1], "the size of a joint action", most=MAX_JOINT_SIZE)
        self.slices = dict(zip(self.players, map(slice, ends, ends[1:]), strict=False))
        if not callable(costs):
            raise ValueError(f"costs must be a function of the joint action, not {costs!r:.80}")
        self.function: Callable[..., Any] = costs
        self.takes_rng = _has_parameter(costs, "rng")
        self.vectorized = bool(vectorized)
        self.start = self._points(start or {}, "start")
        self.equilibrium = None if equilibrium is None else self._points(equilibrium, "equilibrium")
        if self.equilibrium is not None and len(self.equilibrium) < len(self.players):
            raise ValueError(f"the equilibrium must cover all of the players {list(self.players)}")
        self.noise = real_number(noise, "noise", zero=True)
        self.name = str(name)
        self.labels: dict[str, tuple[str, ...]] = {}  # names for the coordinates of an action
        self.reading = ""  # how the game's file was read
        self.suggested: Mapping[str, Mapping[str, Any]] = {}  # settings, by the agent's name

    def costs(self, x: Mapping[str, ArrayLike], rng: Rng | None = None) -> dict[str, float]:
        """What the joint action `x` costs each player, before `noise` is added."""
        costs = self.joint_costs(self.join(x)[None], rng or np.random.default_rng())[0]
        return dict(zip(self.players, costs.tolist(), strict=True))

    def action_space(self, player: str) -> spaces.Space[Any]:
        return SetSpace(self.sets[player], self.indices[player])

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

    def split(self, joint: Array) -> dict[str, Array]:
        return {player: joint[..., where] for player, where in self.slices.items()}

    def weights(self, strategies: Mapping[str, Array]) -> dict[str, Array]:
        """A regression's weights in the units of its data. Other games have none."""
        return {}

    def for_seed(self, seed: int, *, own_copy: bool) -> Self:
        """The game that one seed plays. Only a game with a simulator inside needs to copy."""
        return self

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
        """Checked costs of shape (plays, players) for joint actions of shape (plays, size)."""
        if len(joint) > 1 and not self.batches:
            return np.concatenate([self.joint_costs(row[None], rng) for row in joint])
        try:
            costs = self._evaluate(joint, rng)
        except CostError:
            raise
        except (Exception, SystemExit) as error:
            for row in joint if len(joint) > 1 else ():
                self.joint_costs(row[None], rng)  # raises at the action at fault
            blame = f"raised {type(error).__name__}: {error}"
            if len(joint) > 1:
                blame += ", on a batch but on none of its plays, so check vectorized=True,"
            raise self.fault(blame, joint[0]) from error
        if np.count_nonzero(costs > -np.inf) < costs.size:
            row, column = np.argwhere(~(costs > -np.inf))[0]
            player = self.players[column]
            raise self.fault(f"gave player {player!r} {costs[row, column]}", joint[row], player)
        return costs

    def infinite_fault(self, player: str, joint: Array, refuser: str) -> CostError:
        """The error for a cost of +inf where it cannot be taken as not allowed."""
        blame = f"gave player {player!r} inf, which adaptive-omd can take but {refuser} cannot,"
        return self.fault(blame, joint, player)

    def fault(self, blame: str, joint: Array, player: str | None = None) -> CostError:
        action = self.split(joint.copy())
        shown = sorted(self.players, key=lambda each: each != player)[:6]
        at = ", ".join(f"{each}={show(action[each])}" for each in shown)
        more = ", ..." if len(shown) < len(self.players) else ""
        error = CostError(f"the cost function {blame} at the action {at}{more}")
        error.player, error.action = player, action
        return error

    def _evaluate(self, joint: Array, rng: Rng) -> Array:
        # The function gets a copy, which it is free to change.
        x = self.split(joint.copy() if self.vectorized else joint[0].copy())
        returned = self.function(x, rng=rng) if self.takes_rng else self.function(x)
        if not isinstance(returned, Mapping):
            kind = type(returned).__name__
            raise self.fault(f"returned a {kind} in place of a dict {{player: cost}}", joint[0])
        if returned.keys() != self.sets.keys():
            missing = [player for player in self.players if player not in returned]
            player = missing[0] if missing else next(p for p in returned if p not in self.sets)
            problem = "no cost for player" if missing else "a cost for the unknown player"
            raise self.fault(f"returned {problem} {player!r}", joint[0], player)
        costs = np.empty((len(joint), len(self.players)))
        for column, player in enumerate(self.players):
            costs[:, column] = self._one_a_play(returned[player], player, joint)
        return costs

    def _one_a_play(self, value: Any, player: str, joint: Array) -> Any:
        if isinstance(value, float) and len(joint) == 1:
            return value
        try:
            array = np.asarray(value)
        except ValueError:  # a ragged list
            array = np.asarray(None)
        if array.dtype.kind not in "fiub":
            blame = f"gave player {player!r} {value!r:.60}, which is not a real number,"
            raise self.fault(blame, joint[0], player)
        if array.size != len(joint) or array.shape[1:] not in ((), (1,)):
            wanted = (
                f"({len(joint)},), as vectorized=True asks" if self.vectorized else "one number"
            )
            blame = f"gave player {player!r} a cost of shape {array.shape}, not {wanted},"
            raise self.fault(blame, joint[0], player)
        return array.ravel()

    def _points(self, given: Mapping[str, ArrayLike], what: str) -> dict[str, Array]:
        if not isinstance(given, Mapping):
            raise ValueError(f"the {what} must be a dict {{player: action}}, not {given!r:.80}")
        for player in given.keys() - self.sets.keys():
            raise unknown(f"player in the {what}", player, self.players)
        return {p: self.sets[p].checked_point(x, f"{p}'s {what}") for p, x in given.items()}

    def __repr__(self) -> str:
        return f"<Game {self.name!r} of {len(self.players)} players>"


def _checked_sets(sets: Mapping[str, StrategySet]) -> dict[str, StrategySet]:
    if not isinstance(sets, Mapping) or not sets:
        raise ValueError("a game needs a dict {player: set} with at least one player")
    whole_number(len(sets), "the number of players", most=MAX_PLAYERS)
    for player, each in sets.items():
        if not isinstance(each, StrategySet):
            raise ValueError(
                f"player {player!r} needs one of our sets (Box, Simplex, Ball or Polytope), "
                f"not a {type(each).__module__}.{type(each).__name__}"
            )
    if len(set(map(str, sets))) < len(sets):
        raise ValueError(f"two of the players {list(sets)} have the same name as text")
    return dict(sets)


def _has_parameter(function: Callable[..., Any], name: str) -> bool:
    try:
        return name in inspect.signature(function).parameters
    except ValueError:  # a compiled function need not have a signature
        return False
