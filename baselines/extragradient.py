"""`extragradient`: the extragradient method with growing samples."""

from banditgames.agents import Extragradient, Learner, MultiPoint, tunable
from banditgames.agents.omd_mpg import PAPER_RADIUS, PAPER_SAMPLES, PAPER_SEARCH, PAPER_STEP
from banditgames.agents.schedules import Schedule
from banditgames.agents.seeding import Start
from banditgames.agents.updates.mirror import MirrorChoice
from banditgames.spaces.domain import Space


@tunable(**PAPER_SEARCH)
def extragradient(
    space: Space,
    *,
    step: Schedule = PAPER_STEP,
    radius: Schedule = PAPER_RADIUS,
    samples: Schedule = PAPER_SAMPLES,
    mirror: MirrorChoice = "euclidean",
    start: Start = None,
    seed: int | None = None,
) -> Learner:
    """Iusem et al.'s method (a reconstruction), for pseudo-monotone games with exact costs.

        Y = P_X(−τ G(X))        X ← P_X(−τ G(Y))

    The method of 2017 averages a growing number of noisy gradients. Here each G is the multi-point
    estimate of `omd-mpg`, with its settings. The step must be below a multiple of 1/L.
    """
    return Learner(MultiPoint(space, radius, samples), Extragradient(mirror, step), start, seed)
