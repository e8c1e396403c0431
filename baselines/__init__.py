"""Other people's methods, each a short recipe over the parts in `banditgames.agents`."""

from banditgames.baselines.bandit_md import bandit_md
from banditgames.baselines.barrier import barrier
from banditgames.baselines.extragradient import extragradient
from banditgames.baselines.md2_rb import md2_rb
from banditgames.baselines.ppo import ppo
from banditgames.baselines.residual_omd import residual_omd
from banditgames.baselines.tikhonov import tikhonov
from banditgames.baselines.two_point import two_point

__all__ = [
    "bandit_md",
    "barrier",
    "extragradient",
    "md2_rb",
    "ppo",
    "residual_omd",
    "tikhonov",
    "two_point",
]
