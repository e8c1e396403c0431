"""Reading the fixed strategy that a user gives a player."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any

import numpy as np

from banditgames.basics import Array
from banditgames.spaces.domain import Domain


def fixed_strategy(domain: Domain, given: Any, player: str) -> Array:
    """`given` is a strategy, as in `result.strategies`, or an action of a space with choices."""
    own, what = domain.strategy_set, f"{player}'s strategy"
    if domain.parts is None:
        is_action = domain.discrete and isinstance(given, Integral)
    else:
        entries = sum(leaf.low.size for leaf in domain.parts.leaves)
        nested = isinstance(given, Mapping | tuple)
        is_action = nested or (np.asarray(given, dtype=object).size == entries != own.size)
    if not is_action:
        return own.checked_point(given, what)
    point = domain.point(given, player)
    if domain.parts and not domain.parts.holds(given):
        raise ValueError(f"{what} {given!r:.80} lies outside {domain.parts.space}")
    return point
