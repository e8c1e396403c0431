"""Mirror maps: the geometry in which a learner steps.

A learner keeps a *state* that stands for a point. Both maps are 1-strongly convex.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from banditgames.basics import Array, show, unknown
from banditgames.geometry.base import StrategySet
from banditgames.geometry.simplex import Simplex


@dataclass(frozen=True)
class Mirror(ABC):
    """A mirror map ψ on a set, which says how a step of mirror descent is taken.

    A subclass implements `state` (∇ψ), `point` (its inverse) and `prox` (the step).

    Args:
        strategy_set: The set to stay in.

    Examples:
        >>> from banditgames import Simplex
        >>> mirror = Euclidean(Simplex(2))
        >>> state = mirror.prox(mirror.state(np.array([0.5, 0.5])), np.array([0.2, 0.0]))
        >>> mirror.point(state).round(2)
        array([0.6, 0.4])
    """

    strategy_set: StrategySet

    @abstractmethod
    def state(self, x: Array) -> Array:
        """∇ψ(x): the state that stands for the point x."""

    @abstractmethod
    def point(self, state: Array) -> Array:
        """∇ψ*(state): the point that any state stands for."""

    @abstractmethod
    def prox(self, state: Array, move: Array) -> Array:
        """The state of the prox map P_x(move), where `state` stands for x."""

    def locate(self, state: Array) -> Array:
        """`point`, for a state that came from `prox`."""
        return self.point(state)


class Euclidean(Mirror):
    """ψ = ½‖x‖²: step, then project.

    Args:
        strategy_set: The set to stay in.

    Examples:
        >>> from banditgames import Simplex
        >>> mirror = Euclidean(Simplex(2))
        >>> state = mirror.prox(mirror.state(np.array([0.5, 0.5])), np.array([0.2, 0.0]))
        >>> mirror.point(state).round(2)
        array([0.6, 0.4])
    """

    def state(self, x: Array) -> Array:
        return x

    def point(self, state: Array) -> Array:
        return self.strategy_set.project(state)

    def prox(self, state: Array, move: Array) -> Array:
        return self.strategy_set.project(state + move)

    def locate(self, state: Array) -> Array:
        return state


class Entropic(Mirror):
    """ψ = T Σ x log x on a simplex of total T, which gives multiplicative weights.

    The state is T times the logits, so a tiny share can still recover.

    Args:
        strategy_set: A `Simplex`.

    Examples:
        >>> from banditgames import Simplex
        >>> mirror = Entropic(Simplex(2))
        >>> state = mirror.prox(mirror.state(np.array([0.5, 0.5])), np.array([0.2, 0.0]))
        >>> mirror.point(state).round(2)
        array([0.55, 0.45])
    """

    def __init__(self, strategy_set: StrategySet) -> None:
        if not isinstance(strategy_set, Simplex):
            raise ValueError(f"the entropic mirror needs a Simplex, not {strategy_set!r}")
        super().__init__(strategy_set)
        self._total = strategy_set.total

    def state(self, x: Array) -> Array:
        if (x <= 0).any():
            raise ValueError(
                f"the entropic mirror can never leave a zero share, so it cannot start at {show(x)}"
                "; start inside the simplex or use mirror=euclidean"
            )
        return self._total * np.log(x)

    def point(self, state: Array) -> Array:
        logits = np.divide(state.T, self._total, order="C")  # NumPy is slow along a short last axis
        weights = np.exp(logits - logits.max(axis=0))
        return np.asarray((weights / (weights.sum(axis=0) / self._total)).T)

    def prox(self, state: Array, move: Array) -> Array:
        return state + move


def mirror_for(strategy_set: StrategySet, name: str | Mirror | None) -> Mirror:
    """The named mirror map; by default entropic on a simplex and Euclidean elsewhere."""
    if isinstance(name, Mirror):
        return name
    if name is None:
        name = "entropic" if isinstance(strategy_set, Simplex) else "euclidean"
    mirrors = {"entropic": Entropic, "euclidean": Euclidean}
    if name not in mirrors:
        raise unknown("mirror", name, mirrors)
    return mirrors[name](strategy_set)
