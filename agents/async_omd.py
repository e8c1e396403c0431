"""`async-omd`: the default learner with nothing agreed."""

from banditgames.agents.adaptive_omd import adaptive_omd
from banditgames.agents.composite import Composite
from banditgames.agents.learner import Learner
from banditgames.agents.seeding import Start
from banditgames.spaces.domain import Space


def async_omd(
    space: Space, *, noisy: bool | None = None, start: Start = None, seed: int | None = None
) -> Learner | Composite:
    """Takes turns with nothing agreed: it listens to its cost, and probes when that stands still.

    This is `adaptive_omd` without an agreement, so it needs no slots, no number of players and no
    common clock. Players that do not affect each other probe at the same time. If its cost never
    stands still it probes in private codes, unless `noisy` settles that beforehand. No convergence
    proof is claimed.

    >>> from banditgames import Box
    >>> agent = async_omd(Box(0, 1), seed=0)
    >>> for _ in range(1000):
    ...     agent.observe(-((agent.act()[0] - 0.3) ** 2))
    >>> agent.recommend().round(4)
    array([0.3])
    """
    return adaptive_omd(space, noisy=noisy, start=start, seed=seed)
