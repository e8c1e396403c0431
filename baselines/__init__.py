"""Other people's methods, each a short recipe over the parts in `banditgames.agents`."""

from banditgames.baselines.barrier import barrier
from banditgames.baselines.gold import gold
from banditgames.baselines.gradient_play import (
    bandit_md,
    extragradient,
    residual_omd,
    tikhonov,
    two_point,
)
from banditgames.baselines.md2_rb import md2_rb
from banditgames.baselines.ppo import ppo

__all__ = [
    "bandit_md",
    "barrier",
    "extragradient",
    "gold",
    "md2_rb",
    "ppo",
    "residual_omd",
    "tikhonov",
    "two_point",
]
