"""Policies made of weights: from what a player observes to an action of its space."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from gymnasium import spaces

from banditgames.basics import Array, show

# (weights, observation) -> action
Rule = Callable[[Array, Any], Any]
ActionSpace = spaces.Box | spaces.Discrete


class Linear:
    """W · observation + b: an offset from a Box's centre in half-widths, or Discrete's scores."""

    def __init__(self, observation_space: spaces.Space[Any], action_space: ActionSpace) -> None:
        if not observation_space.is_np_flattenable:
            raise ValueError(
                f"the observation space {observation_space} has no fixed length, "
                "so a linear policy cannot read it; pass a policy of your own"
            )
        self._observation_space = observation_space
        outputs = spaces.flatdim(action_space)
        self._shape = (outputs, spaces.flatdim(observation_space) + 1)
        self.size = self._shape[0] * self._shape[1]
        self._centre, self._reach = np.zeros(outputs), np.ones(outputs)
        if isinstance(action_space, spaces.Box):
            bounded = (action_space.bounded_below & action_space.bounded_above).ravel()
            low, high = (
                bound.ravel()[bounded].astype(np.float64) / 2
                for bound in (action_space.low, action_space.high)
            )
            self._centre[bounded], self._reach[bounded] = low + high, high - low

    def __call__(self, weights: Array, observation: Any) -> Array:
        matrix = weights.reshape(self._shape)
        seen = np.asarray(spaces.flatten(self._observation_space, observation), dtype=np.float64)
        return np.asarray(self._centre + self._reach * (matrix[:, :-1] @ seen + matrix[:, -1]))


@dataclass(frozen=True, eq=False)
class Policy:
    """A rule with its weights filled in. Call it with an observation to get an action."""

    player: str
    rule: Rule
    weights: Array
    space: ActionSpace

    def __call__(self, observation: Any) -> Any:
        returned, space = self.rule(self.weights, observation), self.space
        try:
            values = np.asarray(returned, dtype=np.float64).ravel()
        except (TypeError, ValueError):
            raise self._fault(f"{returned!r:.60}, which is not numbers") from None
        if not np.isfinite(values).all():
            raise self._fault(f"{show(values)}, which is not finite")
        if isinstance(space, spaces.Discrete):
            first, count = int(space.start), int(space.n)
            if values.size == count:
                return first + int(values.argmax())
            if values.size != 1:
                raise self._fault(f"{values.size} numbers, not one action or {count} scores")
            return min(max(round(values.item()), first), first + count - 1)
        if values.size != space.low.size:
            raise self._fault(f"{values.size} numbers for an action of shape {space.shape}")
        values = (values if space.low.dtype.kind == "f" else values.round()).reshape(space.shape)
        # The bounds are values of the dtype, so the cast cannot carry an action across them.
        return np.asarray(np.minimum(np.maximum(values, space.low), space.high), dtype=space.dtype)

    def _fault(self, what: str) -> ValueError:
        return ValueError(f"the policy of player {self.player!r} gave {what}")
