"""`omd-mpg`: optimistic mirror descent with multi-point pseudo-gradient estimates."""

import math

from banditgames.agents.estimators.random_probes import MultiPoint
from banditgames.agents.learner import Learner
from banditgames.agents.schedules import Capped, Schedule
from banditgames.agents.seeding import Start
from banditgames.agents.tunable import SearchRange, tunable
from banditgames.agents.updates.mirror import MirrorChoice, Optimistic
from banditgames.basics import real_number
from banditgames.spaces.domain import Space

PAPER_STEP = 0.1
PAPER_RADIUS = Capped("0.1*(k+20)^-1.1")
PAPER_SAMPLES = "0.001*k^1.1+20"
PAPER_SEARCH: dict[str, SearchRange] = {
    "step": (1e-4, 10),
    "radius": (1e-3, 1, "{}*r*(k+20)^-1.1"),
    "samples": (4, 200, "0.001*k^1.1+{}"),
}


def largest_step(lipschitz: float) -> float:
    """The largest τ with (τL/μ)² ≤ 1/12, as Theorem 2 asks. Both of our mirrors have μ = 1."""
    return 1 / (real_number(lipschitz, "lipschitz") * math.sqrt(12))


@tunable(**PAPER_SEARCH)
def omd_mpg(
    space: Space,
    *,
    step: Schedule = PAPER_STEP,
    radius: Schedule = PAPER_RADIUS,
    samples: Schedule = PAPER_SAMPLES,
    lipschitz: float | None = None,
    mirror: MirrorChoice = None,
    start: Start = None,
    seed: int | None = None,
) -> Learner:
    """Huang and Hu's Algorithm 1, proved to converge in merely coherent games with exact costs.

        Xₖ₊½ = P_Xₖ(−τ Gₖ₋₁)
        X̂ₜ   = (1 − δ/r) Xₖ₊½ + (δ/r)(p + r uₜ)       for t = 0, ..., T
        Gₖ   = n/(δT) Σₜ (J(X̂ₜ) − J(X̂₀)) uₜ
        Xₖ₊₁ = P_Xₖ(−τ Gₖ)

    The defaults are the paper's constants. The theorem also needs Σδ < ∞ and Σ1/T < ∞, which are
    not enforced.

    Huang and Hu, Bandit Online Learning in Merely Coherent Games with Multi-Point
    Pseudo-Gradient Estimate (2023), arXiv:2303.16430.

    Args:
        space: The player's bounded set, or its Box action space.
        step: The schedule of τ.
        radius: The schedule of δ.
        samples: The schedule of T, which is rounded up.
        lipschitz: The Lipschitz constant of the game's pseudo-gradient. The step is then the
            theorem's largest.
        mirror: "entropic" or "euclidean"; by default entropic on a simplex, and else Euclidean.
        start: A point of the set, "random" or "centre" (the default).
        seed: Fixes the random start and the probes.

    Returns:
        An agent for one player.

    Examples:
        >>> from banditgames import Box
        >>> agent = omd_mpg(Box(0, 1), lipschitz=2, seed=0)
        >>> for _ in range(1000):
        ...     agent.observe(-((agent.act()[0] - 0.3) ** 2))
        >>> agent.recommend().round(1)
        array([0.3])
    """
    if lipschitz is not None:
        if step is not PAPER_STEP:
            raise ValueError("lipschitz sets the step, so give one of step and lipschitz")
        step = largest_step(lipschitz)
    return Learner(MultiPoint(space, radius, samples), Optimistic(mirror, step), start, seed)
