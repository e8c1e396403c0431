"""`bandit-md`: mirror descent on one-point estimates."""

from banditgames.agents import Descent, Learner, OnePoint, tunable
from banditgames.agents.schedules import Schedule
from banditgames.agents.seeding import Start
from banditgames.agents.updates.mirror import MirrorChoice
from banditgames.spaces.domain import Space


@tunable(step=(1e-4, 100, "{}*k^-1"), radius=(0.03, 1, "{}*r*k^-1/3"))
def bandit_md(
    space: Space,
    *,
    step: Schedule = "k^-1",
    radius: Schedule = "r*k^-1/3",
    mirror: MirrorChoice = None,
    start: Start = None,
    seed: int | None = None,
) -> Learner:
    """Bravo, Leslie and Mertikopoulos's method, for strictly monotone games.

        G = (n/δ) J(X̂) u        X ← P_X(−γ G)

    `step` is γ and `radius` δ. With a constant radius it is Drusvyatskiy, Fazel and Ratliff's
    method. The equations follow published code for the method of 2018, not the paper's text.
    """
    return Learner(OnePoint(space, radius), Descent(mirror, step), start, seed)
