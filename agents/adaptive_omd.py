"""`adaptive-omd`, the default learner, and `async-omd`, which is that with nothing agreed."""

from banditgames.agents.agreement import Agreement
from banditgames.agents.composite import Composite
from banditgames.agents.estimators.codes import Codes
from banditgames.agents.estimators.listening import Listening
from banditgames.agents.estimators.population import Population
from banditgames.agents.estimators.sampled import Sampled
from banditgames.agents.estimators.turns import TurnsUntilLuck, TurnTaking
from banditgames.agents.learner import Learner
from banditgames.agents.parts import Estimator, Update
from banditgames.agents.seeding import Start
from banditgames.agents.updates.averaged import Averaged
from banditgames.agents.updates.matrix import MatrixStep
from banditgames.agents.updates.scaled import ScaledStep
from banditgames.agents.updates.secant import SecantStep
from banditgames.spaces.domain import Domain, Space


def adaptive_omd(
    space: Space,
    *,
    noisy: bool | None = None,
    plays_per_draw: int | None = None,
    agreement: Agreement | None = None,
    start: Start = None,
    seed: int | None = None,
) -> Learner | Composite:
    """Optimistic steps learned from the player's own estimates: nothing to tune, few plays.

    The players take turns to probe, as widely as the measured noise calls for, and take secant
    steps. Where the noise proves heavy, or `noisy` says so, they probe at once in orthogonal
    patterns and take shrinking steps. On a Discrete space the agent learns a mixed strategy.
    If `plays_per_draw` noisy plays in a row share their luck, as in a `PolicyGame`, it steps after
    each such batch, however many coordinates there are.

    It builds on the optimistic update of Huang and Hu (2023), arXiv:2303.16430, but no convergence
    proof is claimed.

    Args:
        space: The player's set, or its action space.
        noisy: True probes for heavy noise from the first play, and False never does. By default the
            measured noise decides.
        plays_per_draw: How many plays in a row get the same random numbers from the game.
        agreement: Whose turn is when, which `make_agents` supplies. An agent without one listens
            for its turn, as `async_omd`.
        start: A point of the set, "random" or "centre" (the default).
        seed: Fixes the random start and the probes.

    Returns:
        An agent for one player.

    Examples:
        >>> from banditgames import Box
        >>> agent = adaptive_omd(Box(0, 1), agreement=Agreement(first=0, total=1))
        >>> for _ in range(300):
        ...     agent.observe(-((agent.act()[0] - 0.3) ** 2))
        >>> agent.recommend().round(4)
        array([0.3])
    """
    if noisy not in (None, True, False):
        raise ValueError(f"noisy must be true or false, not {noisy!r}")
    if Domain.of(space).composite:  # one part's draws, or its rounding, are noise to the others
        settings = {"noisy": noisy is not False, "agreement": agreement}
        return Composite(space, adaptive_omd, settings, start=start, seed=seed)
    if Domain.of(space).discrete:
        if noisy is False:
            raise ValueError("noisy=false has no meaning on a Discrete space: sampling is noise")
        return Learner(Sampled(space), Averaged(MatrixStep()), start, seed)
    turns: Estimator
    if plays_per_draw is None or plays_per_draw == 1:
        coded: tuple[Estimator, Update] = Codes(space, agreement), Averaged(MatrixStep(longest=0.2))
        turns = Listening(space) if agreement is None else TurnTaking(space, agreement)
    else:
        coded = Population(space, plays_per_draw), Averaged(ScaledStep())
        if agreement is None:
            turns, noisy = Listening(space), noisy is not False  # shared luck would pass for quiet
        else:
            turns = TurnsUntilLuck(space, agreement, plays_per_draw)
    if noisy:
        return Learner(*coded, start, seed)
    return Learner(turns, SecantStep(), start, seed, under_noise=coded if noisy is None else None)


def async_omd(
    space: Space, *, noisy: bool | None = None, start: Start = None, seed: int | None = None
) -> Learner | Composite:
    """Takes turns with nothing agreed: it listens to its cost, and probes when that stands still.

    This is `adaptive_omd` without an agreement, so it needs no slots, no number of players and no
    common clock. Players that do not affect each other probe at the same time. If its cost never
    stands still it probes in private codes, unless `noisy` settles that beforehand. No convergence
    proof is claimed.

    Args:
        space: The player's set, or its action space.
        noisy: True probes for heavy noise from the first play, and False never does. By default the
            measured noise decides.
        start: A point of the set, "random" or "centre" (the default).
        seed: Fixes the random start and the probes. Give each player its own.

    Returns:
        An agent for one player.

    Examples:
        >>> from banditgames import Box
        >>> agent = async_omd(Box(0, 1), seed=0)
        >>> for _ in range(1000):
        ...     agent.observe(-((agent.act()[0] - 0.3) ** 2))
        >>> agent.recommend().round(4)
        array([0.3])
    """
    return adaptive_omd(space, noisy=noisy, start=start, seed=seed)
