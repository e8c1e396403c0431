"""`tikhonov`: regularised descent on Gaussian probes."""

from banditgames.agents import Descent, Gaussian, Learner, tunable
from banditgames.agents.schedules import Schedule
from banditgames.agents.seeding import Start
from banditgames.spaces.domain import Space


@tunable(
    step=(1e-4, 10, "{}*k^-5/9"),
    radius=(0.03, 1, "{}*r*k^-5/27"),
    tikhonov=(1e-3, 3, "{}*k^-1/27"),
    shrink=(0.003, 0.5, "{}*k^-4/27"),
)
def tikhonov(
    space: Space,
    *,
    step: Schedule = "0.05*k^-5/9",
    radius: Schedule = "0.5*r*k^-5/27",
    tikhonov: Schedule = "0.1*k^-1/27",
    shrink: Schedule = "0.1*k^-4/27",
    start: Start = None,
    seed: int | None = None,
) -> Learner:
    """Tatarenko and Kamgarpour's method of 2020 (a reconstruction), for monotone games.

        ξ ~ N(μ, σ²I)        μ ← Proj(μ − γ (J(Proj ξ) (ξ − μ)/σ² + ε μ))

    μ is projected onto the set scaled by 1 − `shrink`. `step` is γ, `radius` σ and `tikhonov` ε.
    All four decay, ε the slowest, and play tends to the equilibrium of least norm.
    """
    update = Descent("euclidean", step, tikhonov=tikhonov, shrink=shrink)
    return Learner(Gaussian(space, radius), update, start, seed)
