"""`ppo` where a player observes its type. Only a game with types imports this, and torch."""

import gymnasium
import numpy as np
import torch
from gymnasium import spaces
from stable_baselines3 import PPO
from stable_baselines3.common.buffers import RolloutBuffer
from stable_baselines3.common.logger import Logger
from stable_baselines3.common.utils import FloatSchedule

from banditgames.agents.seeding import Start
from banditgames.agents.typed import TypedLearner
from banditgames.baselines.ppo_model import Spaces, own_generators
from banditgames.basics import Array, real_number, whole_number
from banditgames.spaces.domain import Space
from banditgames.spaces.strategy import Strategy

_MINIBATCHES = 4
_COOLING = 50  # rollouts, after which the learning rate falls as one over their number


class TypedPPO(TypedLearner):
    """Stable-Baselines3's PPO with its usual networks, on the standardised type.

    The network's output is added to the start that `adaptive-omd` takes, in half-widths of the
    set. It is read at the knots after each rollout, so a play needs no call of torch.
    """

    def __init__(
        self,
        space: Space,
        observation_space: gymnasium.Space[object],
        *,
        step: float = 1e-3,
        spread: float = 0.2,
        rollout: int = 2048,
        epochs: int = 4,
        start: Start | Strategy = None,
        seed: int | None = None,
    ) -> None:
        super().__init__(space, observation_space, start, seed)
        own = self.domain.strategy_set
        own.require_bounded("ppo")
        self._step, self._unit = real_number(step, "step"), (own.high - own.low) / 2
        self._rollout = whole_number(rollout, "rollout", least=2 * _MINIBATCHES, most=1_000_000)
        env = Spaces(spaces.Box(-1, 1, (own.size,)))
        with own_generators(int(self._rng.integers(2**31))):
            self._ppo = PPO(
                "MlpPolicy",
                env,
                n_steps=self._rollout // _MINIBATCHES * _MINIBATCHES,
                batch_size=self._rollout // _MINIBATCHES,
                n_epochs=whole_number(epochs, "epochs"),
                policy_kwargs={"log_std_init": np.log(real_number(spread, "spread"))},
                device="cpu",
            )
        self._ppo.policy.float()
        self._ppo.set_logger(Logger(None, []))
        self._rollout = self._ppo.n_steps
        self._ppo.rollout_buffer = RolloutBuffer(
            1, env.observation_space, env.action_space, "cpu", n_envs=self._rollout
        )

    def _begin(self) -> None:
        self._first, self._level = self._table, (self._types.mean(), self._types.std() or 1.0)
        self._cost_unit = 0.0

    def _explore(self) -> Array:
        means = self._means(self._knots)
        self._table = self._first + self._unit * means
        spread = self._ppo.policy.log_std.exp().tolist()
        self._noise = self._rng.normal(0, spread, (self._rollout, self._unit.size))
        return np.asarray(self._unit * self._noise)

    def recommend(self) -> Strategy:  # type: ignore[override]
        return Strategy(self._knots, self.domain.strategy_set.project(self._table))

    def _learn(self) -> None:
        self._cost_unit = self._cost_unit or float(self._costs.std())
        policy, buffer, ends = self._ppo.policy, self._ppo.rollout_buffer, np.ones(self._rollout)
        seen, actions = self._seen_as(self._types), self._means(self._types) + self._noise
        with torch.no_grad():
            values, chances, _ = policy.evaluate_actions(seen, torch.tensor(actions).float())
        buffer.reset()
        buffer.add(
            seen.numpy(), actions, -self._costs / (self._cost_unit or 1), ends, values, chances
        )
        buffer.compute_returns_and_advantage(values, ends)
        self._ppo.lr_schedule = FloatSchedule(self._step / (1 + self.iterations / _COOLING))
        with own_generators(self.iterations), torch.enable_grad():
            self._ppo.train()

    def _seen_as(self, types: Array) -> torch.Tensor:
        return torch.tensor((types[:, None] - self._level[0]) / self._level[1]).float()

    def _means(self, types: Array) -> Array:
        with torch.no_grad():
            return np.array(self._ppo.policy.get_distribution(self._seen_as(types)).mode().tolist())
