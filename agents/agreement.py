"""What players settle before play, so that their probes never get in each other's way."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import accumulate

from banditgames.basics import whole_number
from banditgames.geometry.spaces import Domain, Space


@dataclass(frozen=True)
class Agreement:
    """The game has `total` slots, one a free coordinate, and this player's begin at `first`.

    The players must also begin together, since their count of plays is their common clock.
    """

    first: int
    total: int

    def __post_init__(self) -> None:
        whole_number(self.first, "an agreement's first slot", least=0)
        whole_number(self.total, "an agreement's total", least=self.first)

    @classmethod
    def among(cls, spaces: Iterable[Space]) -> list["Agreement"]:
        """One agreement for each of the players with these action spaces."""
        domains = map(Domain.of, spaces)
        slots = [0 if domain.discrete else domain.strategy_set.dimension for domain in domains]
        *firsts, total = accumulate(slots, initial=0)
        return [cls(first, total) for first in firsts]

    def slots(self, dimension: int) -> range:
        if self.first + dimension > self.total:
            raise ValueError(f"{self} has no room for the player's {dimension} coordinates")
        return range(self.first, self.first + dimension)
