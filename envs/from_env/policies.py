"""Policies: from what a player observes to an allowed action of its space."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from gymnasium import spaces

from banditgames.basics import Array
from banditgames.envs.game import CostError
from banditgames.geometry.base import MAX_SIZE
from banditgames.numerics.random import Stream, generator
from banditgames.spaces.decoding import Decoder, Flags, takes_scores
from banditgames.spaces.nesting import Leaf, leaves, mask_in

# (weights, observation) -> action
Rule = Callable[[Array, Any], Any]
# (observation, info) -> action
Actor = Callable[[Any, Any], Any]


class Linear:
    """W · observation + b: offsets from a range's centre in half-widths, or a choice's scores."""

    def __init__(
        self, observation_space: spaces.Space[Any], action_space: spaces.Space[Any]
    ) -> None:
        if not observation_space.is_np_flattenable:
            raise ValueError(
                f"the observation space {observation_space} has no fixed length, "
                "so a linear policy cannot read it; pass a policy of your own"
            )
        self._observation_space = observation_space
        self._centre, self._reach = output_ranges(action_space)
        self._shape = (self._centre.size, spaces.flatdim(observation_space) + 1)
        self.size = self._shape[0] * self._shape[1]
        if self.size > MAX_SIZE:
            raise ValueError(
                f"a linear policy would have {self.size:,} weights, and the limit is {MAX_SIZE:,}; "
                "wrap the env to shrink its observations, or pass a policy of your own"
            )

    def __call__(self, weights: Array, observation: Any) -> Array:
        matrix = weights.reshape(self._shape)
        try:
            seen = np.asarray(spaces.flatten(self._observation_space, observation), np.float64)
            outputs = matrix[:, :-1] @ seen + matrix[:, -1]
        except (TypeError, ValueError, LookupError):
            raise CostError(
                f"the observation {observation!r:.60} does not fit the environment's "
                f"observation space, {self._observation_space}"
            ) from None
        return np.asarray(self._centre + self._reach * outputs)


@dataclass(frozen=True, eq=False)
class Policy:
    """A rule with its weights filled in. Call it with an observation to get an action.

    Pass the player's info too, if that is where the env puts its action mask.
    """

    player: str
    rule: Rule
    weights: Array
    decoder: Decoder

    @property
    def space(self) -> spaces.Space[Any]:
        return self.decoder.space

    def __call__(self, observation: Any, info: Any = None) -> Any:
        allowed = allowed_for(self.player, self.decoder, observation, info)
        output = self.rule(self.weights, observation)
        try:
            return self.decoder.action(output, allowed)
        except ValueError as error:
            raise CostError(f"the policy of player {self.player!r} gave {error}") from None


def fixed_actor(player: str, decoder: Decoder, given: Any, seed: int, index: int) -> Actor:
    """The player with this `index` for one episode, from "random", a policy or one action."""
    if isinstance(given, str):
        # The key keeps its moves apart from the others', and from the env's own use of the seed.
        rng = generator(seed, Stream.GAME, index)
        return lambda *seen: decoder.sample(rng, allowed_for(player, decoder, *seen))
    if isinstance(given, Policy):
        return Policy(player, given.rule, given.weights, decoder)
    return Policy(
        player, lambda _, seen: given(seen) if callable(given) else given, np.empty(0), decoder
    )


def allowed_for(player: str, decoder: Decoder, observation: Any, info: Any) -> Flags:
    try:
        return decoder.allowed(mask_in(observation, info))
    except ValueError as error:
        raise CostError(f"player {player!r}: {error}") from None


def output_ranges(space: spaces.Space[Any]) -> Array:
    """Two rows: the centre and the half-width of each number that a policy gives."""
    return np.hstack([_range(leaf) for leaf in leaves(space)])


def _range(leaf: Leaf) -> Array:
    outputs = spaces.flatdim(leaf.space)
    rows = np.stack([np.zeros(outputs), np.ones(outputs)])
    if not takes_scores(leaf):
        bounded = np.isfinite(leaf.low) & np.isfinite(leaf.high)
        if isinstance(leaf.space, spaces.Box):  # whose infinite integer bounds are stored as finite
            bounded = (leaf.space.bounded_below & leaf.space.bounded_above).ravel()
        low, high = leaf.low[bounded] / 2, leaf.high[bounded] / 2
        rows[:, bounded] = low + high, high - low
    return rows
