"""`residual-omd`: optimistic mirror descent on residual estimates."""

from banditgames.agents import Learner, OnePoint, Optimistic, tunable
from banditgames.agents.schedules import Schedule
from banditgames.agents.seeding import Start
from banditgames.agents.updates.mirror import MirrorChoice
from banditgames.spaces.domain import Space


@tunable(step=(1e-3, 100, "{}*(k+100)^-0.75"), radius=(0.03, 1, "{}*r*k^-0.3"))
def residual_omd(
    space: Space,
    *,
    step: Schedule = "0.1*(k+100)^-0.75",
    radius: Schedule = "0.5*r*k^-0.3",
    mirror: MirrorChoice = None,
    start: Start = None,
    seed: int | None = None,
) -> Learner:
    """Huang and Hu's one-play method (a reconstruction), for pseudo-monotone plus games.

        Gₖ = (n/δ)(Jₖ − Jₖ₋₁) uₖ, then the optimistic step of `omd-mpg`

    `step` is γ and `radius` δ. The theory of 2023 needs Σγ = ∞, Σγ² < ∞, Σγδ < ∞ and γ/δ → 0,
    which the defaults meet.
    """
    return Learner(OnePoint(space, radius, residual=True), Optimistic(mirror, step), start, seed)
