"""How messages speak of what players want, by the way in which their game was written."""

from typing import NamedTuple


class Wording(NamedTuple):
    noun: str
    verb: str  # what a better reply does for a player
    improves: str


COSTS = Wording("cost", "save", "falls")
PAYOFFS = Wording("payoff", "gain", "rises")
