"""What players settle before play, so that their probes never get in each other's way."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import accumulate

from banditgames.basics import whole_number
from banditgames.spaces.domain import Domain, Space


@dataclass(frozen=True)
class Agreement:
    """The game has `total` slots, one a free coordinate, and this player's begin at `first`.

    The players must also begin together, since their count of plays is their common clock.

    Args:
        first: This player's first slot, from 0.
        total: The number of free coordinates of all players together.

    Examples:
        >>> from banditgames import Box, Simplex
        >>> Agreement.among([Simplex(3), Box(0, 1)])[1]
        Agreement(first=2, total=3)
    """

    first: int
    total: int

    def __post_init__(self) -> None:
        whole_number(self.first, "an agreement's first slot", least=0)
        whole_number(self.total, "an agreement's total", least=self.first)

    @classmethod
    def among(cls, spaces: Iterable[Space]) -> list["Agreement"]:
        """One agreement for each of the players with these action spaces."""
        *firsts, total = accumulate(map(_free_numbers, spaces), initial=0)
        return [cls(first, total) for first in firsts]

    def slots(self, dimension: int) -> range:
        if self.first + dimension > self.total:
            raise ValueError(f"{self} has no room for the player's {dimension} coordinates")
        return range(self.first, self.first + dimension)


def _free_numbers(space: Space) -> int:
    """Discrete choices are sampled and not probed, so they take no slot."""
    domain = Domain.of(space)
    if domain.parts is None:
        return 0 if domain.discrete else domain.strategy_set.dimension
    return domain.strategy_set.dimension - sum(len(each) - 1 for each in domain.parts.options)
