"""What the search for one player's best reply came to."""

from dataclasses import dataclass

from banditgames.basics import Array


@dataclass(frozen=True)
class Finding:
    reply: Array
    saving: float
    slope: Array  # of the cost where the player stands, in the user's units
    content: bool
    sloping: bool = False  # whether a small move downhill helps it
    blurred: bool = False  # whether noise or steps in its cost limit what can be told
    unseen: float = 0.0  # under noise, the largest saving that could have been missed
    unsure: bool = False  # whether that is too large to mean anything
    varied: bool = False  # whether any action has cost two different amounts
    flat_nearby: bool = False
    flat: bool = False  # at every action tried
