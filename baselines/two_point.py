"""`two-point`: descent on Gaussian probes, less the cost at their centre."""

from banditgames.agents import Descent, Gaussian, Learner, tunable
from banditgames.agents.schedules import Schedule
from banditgames.agents.seeding import Start
from banditgames.spaces.domain import Space


@tunable(step=(1e-2, 1000, "{}*(k+100)^-1"), radius=(0.003, 1, "{}*r*k^-1"))
def two_point(
    space: Space,
    *,
    step: Schedule = "4*(k+100)^-1",
    radius: Schedule = "0.1*r*k^-1",
    shrink: Schedule = "0.5*k^-0.75",
    start: Start = None,
    seed: int | None = None,
) -> Learner:
    """Tatarenko and Kamgarpour's method of 2022 (a reconstruction), for strongly monotone games.

        ξ ~ N(μ, σ²I)        μ ← Proj(μ − γ (J(Proj ξ) − J(μ)) (ξ − μ)/σ²)

    Two plays an iteration. `step` is γ and `radius` σ; μ is projected onto the set scaled by
    1 − `shrink`. The default σ falls fast, which suits exact costs only.
    """
    update = Descent("euclidean", step, shrink=shrink)
    return Learner(Gaussian(space, radius, two_point=True), update, start, seed)
