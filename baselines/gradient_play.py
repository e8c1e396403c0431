"""Published methods that are each a few lines: an estimator, a mirror step and their schedules."""

from banditgames.agents import (
    Descent,
    Extragradient,
    Gaussian,
    Learner,
    MultiPoint,
    OnePoint,
    Optimistic,
    tunable,
)
from banditgames.agents.omd_mpg import PAPER_RADIUS, PAPER_SAMPLES, PAPER_SEARCH, PAPER_STEP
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

    With a constant radius it is Drusvyatskiy, Fazel and Ratliff's method. The equations follow
    published code for Bandit Learning in Concave N-Person Games (2018), arXiv:1810.01925, and not
    the paper's text.

    Args:
        space: The player's bounded set, or its Box action space.
        step: The schedule of γ.
        radius: The schedule of δ.
        mirror: "entropic" or "euclidean"; by default entropic on a simplex, and else Euclidean.
        start: A point of the set, "random" or "centre" (the default).
        seed: Fixes the random start and the probes.

    Returns:
        An agent for one player.

    Examples:
        >>> from banditgames import Box
        >>> agent = bandit_md(Box(0, 1), step="3*k^-1", radius=0.05, seed=0)
        >>> for _ in range(300):
        ...     agent.observe(-((agent.act()[0] - 0.3) ** 2))
        >>> agent.recommend().round(1)
        array([0.3])
    """
    return Learner(OnePoint(space, radius), Descent(mirror, step), start, seed)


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

    The theory needs Σγ = ∞, Σγ² < ∞, Σγδ < ∞ and γ/δ → 0, which the defaults meet.

    Huang and Hu, Zeroth-Order Learning in Continuous Games via Residual Pseudogradient Estimates
    (2023), arXiv:2301.02279.

    Args:
        space: The player's bounded set, or its Box action space.
        step: The schedule of γ.
        radius: The schedule of δ.
        mirror: "entropic" or "euclidean"; by default entropic on a simplex, and else Euclidean.
        start: A point of the set, "random" or "centre" (the default).
        seed: Fixes the random start and the probes.

    Returns:
        An agent for one player.

    Examples:
        >>> from banditgames import Box
        >>> agent = residual_omd(Box(0, 1), step=0.02, radius=0.05, seed=0)
        >>> for _ in range(300):
        ...     agent.observe(-((agent.act()[0] - 0.3) ** 2))
        >>> agent.recommend().round(1)
        array([0.3])
    """
    return Learner(OnePoint(space, radius, residual=True), Optimistic(mirror, step), start, seed)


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

    All four schedules decay, ε the slowest, and play tends to the equilibrium of least norm.

    Bandit Online Learning of Nash Equilibria in Monotone Games, arXiv:2009.04258.

    Args:
        space: The player's bounded set, or its Box action space.
        step: The schedule of γ.
        radius: The schedule of σ.
        tikhonov: The schedule of ε.
        shrink: μ is projected onto the set scaled by 1 − this schedule.
        start: A point of the set, "random" or "centre" (the default).
        seed: Fixes the random start and the probes.

    Returns:
        An agent for one player.

    Examples:
        >>> from banditgames import Box
        >>> agent = tikhonov(Box(0, 1), step=0.01, radius=0.05, tikhonov=0.01, seed=0)
        >>> for _ in range(300):
        ...     agent.observe(-((agent.act()[0] - 0.3) ** 2))
        >>> agent.recommend().round(1)
        array([0.3])
    """
    update = Descent("euclidean", step, tikhonov=tikhonov, shrink=shrink)
    return Learner(Gaussian(space, radius), update, start, seed)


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

    Two plays an iteration. The default σ falls fast, which suits exact costs only.

    On the Rate of Convergence of Payoff-based Algorithms to Nash Equilibrium in Strongly Monotone
    Games, arXiv:2202.11147.

    Args:
        space: The player's bounded set, or its Box action space.
        step: The schedule of γ.
        radius: The schedule of σ.
        shrink: μ is projected onto the set scaled by 1 − this schedule.
        start: A point of the set, "random" or "centre" (the default).
        seed: Fixes the random start and the probes.

    Returns:
        An agent for one player.

    Examples:
        >>> from banditgames import Box
        >>> agent = two_point(Box(0, 1), seed=0)
        >>> for _ in range(300):
        ...     agent.observe(-((agent.act()[0] - 0.3) ** 2))
        >>> agent.recommend().round(1)
        array([0.3])
    """
    update = Descent("euclidean", step, shrink=shrink)
    return Learner(Gaussian(space, radius, two_point=True), update, start, seed)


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

    Extragradient Method with Variance Reduction for Stochastic Variational Inequalities,
    arXiv:1703.00260.

    Args:
        space: The player's bounded set, or its Box action space.
        step: The schedule of τ.
        radius: The schedule of δ.
        samples: The schedule of T, which is rounded up.
        mirror: "euclidean", or on a simplex "entropic".
        start: A point of the set, "random" or "centre" (the default).
        seed: Fixes the random start and the probes.

    Returns:
        An agent for one player.

    Examples:
        >>> from banditgames import Box
        >>> agent = extragradient(Box(0, 1), seed=0)
        >>> for _ in range(1000):
        ...     agent.observe(-((agent.act()[0] - 0.3) ** 2))
        >>> agent.recommend().round(1)
        array([0.3])
    """
    return Learner(MultiPoint(space, radius, samples), Extragradient(mirror, step), start, seed)
