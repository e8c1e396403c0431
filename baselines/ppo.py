"""`ppo`: Stable-Baselines3's PPO as one of our agents."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np

from banditgames.agents import Agent, Frozen, tunable
from banditgames.agents.composite import Composite
from banditgames.agents.seeding import Start, starting_point, streams
from banditgames.agents.typed import TypedAgent
from banditgames.basics import Array, real_number, whole_number
from banditgames.spaces.domain import Domain, Space, player_index

if TYPE_CHECKING:
    from banditgames.baselines.ppo_model import OneStepModel

_LEAST_SHARE = 0.05  # of an even share: a Discrete action that is never tried is never learned


@tunable(step=(3e-3, 0.3), spread=(0.03, 1))
def ppo(
    space: Space,
    *,
    step: float = 0.05,
    spread: float = 0.4,
    rollout: int = 64,
    epochs: int = 4,
    start: Start = None,
    seed: int | None = None,
) -> Agent:
    """Proximal policy optimisation, by Stable-Baselines3, with each play a whole episode.

    The policy is a Gaussian whose draws are projected onto the set, or a softmax on a Discrete
    space. It recommends its mean, or its probabilities. After each `rollout` plays it takes
    `epochs` clipped steps on their standardised costs, so the costs' units do not matter.

    Schulman et al., Proximal Policy Optimization Algorithms (2017), arXiv:1707.06347.

    Args:
        space: The player's bounded set, or its action space.
        step: Adam's learning rate is this times the current spread, or this itself on a Discrete
            space.
        spread: The Gaussian's first standard deviation, as a share of the set's half-width.
        rollout: The plays between updates.
        epochs: The clipped steps of an update.
        start: A point of the set, "random" or "centre" (the default).
        seed: Fixes the random start and the draws.

    Returns:
        An agent for one player.

    Examples:
        >>> from banditgames import Box
        >>> agent = ppo(Box(0, 10), seed=0)
        >>> for _ in range(2000):
        ...     agent.observe(-((agent.act()[0] - 3) ** 2))
        >>> agent.recommend().round()
        array([3.])
    """
    step, spread = real_number(step, "step"), real_number(spread, "spread")
    if spread > 1:
        raise ValueError(f"spread is a share of the set's half-width, so at most 1, not {spread:g}")
    rollout = whole_number(rollout, "rollout", least=2, most=1_000_000)
    epochs = whole_number(epochs, "epochs")
    with _needing_sb3():
        from banditgames.baselines.ppo_model import OneStepModel
    domain = Domain.of(space)
    if domain.composite:
        settings = {"step": step, "spread": spread, "rollout": rollout, "epochs": epochs}
        return Composite(space, ppo, settings, start=start, seed=seed)
    own = domain.strategy_set
    own.require_bounded("ppo")
    if not own.dimension:
        return Frozen(space, start=start, seed=seed)
    for_start, for_play = streams(seed, player_index(space))
    outputs = own.size if domain.discrete else own.dimension
    model = OneStepModel(outputs, domain.discrete, step, spread, rollout, epochs)
    return PPOAgent(domain, model, starting_point(own, start, for_start), for_play)


def typed_ppo() -> type[TypedAgent]:
    with _needing_sb3():
        from banditgames.baselines.ppo_typed import TypedPPO
    return TypedPPO


@contextmanager
def _needing_sb3() -> Iterator[None]:
    try:
        yield
    except ModuleNotFoundError as error:
        raise ImportError(
            f'ppo needs Stable-Baselines3 ({error}); run pip install ".[sb3]" '
            "in the banditgames checkout"
        ) from error


class PPOAgent(Agent):
    """Plays a model's rollouts one action at a time. The model knows nothing of the set's units."""

    def __init__(
        self, domain: Domain, model: "OneStepModel", start: Array, rng: np.random.Generator
    ) -> None:
        self._domain, self._model, self._rng = domain, model, rng
        self._start = self._strategy = start
        own = domain.strategy_set
        # In the model's coordinates every set is as wide as the cube [−1, 1]ⁿ.
        self._scale = own.unit_diameter / (2 * math.sqrt(own.dimension))
        if domain.discrete:
            model.output = np.log(np.maximum(start, _LEAST_SHARE / own.size))
        self._draw()

    def recommend(self) -> Array:
        return self._domain.strategy(self._strategy)

    def _act(self, observation: object) -> Any:
        return self._domain.action(self._plays[len(self._costs)])

    def _observe(self, cost: float) -> None:
        self._costs.append(cost)
        if len(self._costs) < len(self._plays):
            return
        model, chart = self._model, self._domain.strategy_set.unit_chart
        model.train(self._draws, np.array(self._costs))
        if self._domain.discrete:
            self._strategy = model.probabilities
        else:
            # Far outside the set all draws would project to one point, and teach nothing.
            self._strategy = self._points(model.output)
            moved = chart.coordinates(self._strategy) - chart.coordinates(self._start)
            model.output = moved / self._scale
        self._draw()

    def _draw(self) -> None:
        self._costs: list[float] = []
        self._draws = self._model.draw(self._rng)
        if self._domain.discrete:
            self._plays = np.equal.outer(self._draws, range(self._start.size)).astype(np.float64)
        else:
            self._plays = self._points(self._draws)

    def _points(self, outputs: Array) -> Array:
        own = self._domain.strategy_set
        return own.project(self._start + own.unit_chart.direction(self._scale * outputs))
