"""Other people's methods, each a short recipe over the parts in `banditgames.agents`."""

from banditgames.baselines.bravo import bandit_md
from banditgames.baselines.gao_pavel import md2_rb
from banditgames.baselines.huang_hu import residual_omd
from banditgames.baselines.iusem import extragradient
from banditgames.baselines.lin import barrier
from banditgames.baselines.sb3 import ppo
from banditgames.baselines.tatarenko import tikhonov, two_point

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
