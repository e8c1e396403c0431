"""The interface between an agent and whatever loop it plays in."""

import copy
import math
import traceback
from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any, Self

import numpy as np

from banditgames.basics import Array, whole_number

NEEDS_EVERY_REWARD = "needs each reward at once, so it cannot take late or lost rewards"


class Agent(ABC):
    """One player, who learns from its own rewards. Call `act` and `observe` in turn.

    A subclass implements `_act`, `_observe` and `recommend`; this class checks the turns and the
    rewards. To take late and lost rewards it also overrides `expect_gaps` and `_observe_late`, and
    its `_observe` is then given NaN where nothing has come.

    Examples:
        Each reward comes three actions late:

        >>> from banditgames import Game, make_agents
        >>> game = Game({"a": (0, 1)}, lambda x: {"a": (x["a"] - 0.3) ** 2})
        >>> agent, rewards = make_agents("adaptive-omd", game)["a"], []
        >>> for play in range(600):
        ...     rewards.append(-game.costs({"a": agent.act()})["a"])
        ...     if play >= 3:
        ...         agent.observe_late(rewards[play - 3], age=3)
        ...     agent.observe(None)
        >>> agent.recommend().round(4)
        array([0.3])
    """

    _awaits_reward = False

    @property
    def accepts_infinite(self) -> bool:
        """Whether it understands a cost of +inf, a reward of -inf, as not allowed."""
        return False

    def act(self, observation: object = None) -> Any:
        """Choose the action to play now.

        Args:
            observation: What the player sees. Our learners read only its action mask.

        Returns:
            An action, in the form of the agent's action space.
        """
        if self._awaits_reward:
            raise RuntimeError(
                "act() was called twice: observe() the first action's reward first, or "
                "observe(None) if it has not come"
            )
        action = self._act(observation)
        self._awaits_reward = True
        return action

    def observe(self, reward: float | None) -> None:
        """Learn from the reward of the last action.

        Args:
            reward: Minus the cost; or None if nothing has come, whether it is late or lost.
        """
        if not self._awaits_reward:
            raise RuntimeError(
                "observe() was called out of turn: it must follow one act(); in an agent_iter "
                "loop, skip it on a player's first turn of each episode"
            )
        if reward is None:
            self.expect_gaps()
        self._observe(math.nan if reward is None else self._cost_of(reward))
        self._awaits_reward = False

    def observe_late(self, reward: float, age: int) -> None:
        """Learn from the reward of an action for which `observe` was given None.

        Call it at any time, once for each reward. It is of use soonest before `observe`.

        Args:
            reward: Minus that action's cost.
            age: How many actions `act` has given since that one.
        """
        age = whole_number(age, "a reward's age", least=0)
        if self._awaits_reward and not age:
            raise ValueError("a reward of age 0 is the last action's, so give it to observe()")
        self.expect_gaps()
        self._observe_late(self._cost_of(reward), age)

    def expect_gaps(self) -> None:
        """Get ready for rewards that are late or lost, or raise a ValueError if it cannot."""
        raise ValueError(f"{type(self).__name__} {NEEDS_EVERY_REWARD}")

    def withdraw(self) -> None:
        """Take back an action that was never played, so that `act` may be called again."""
        self._awaits_reward = False

    @abstractmethod
    def recommend(self) -> Array:
        """The agent's best guess of its equilibrium strategy.

        Returns:
            A point of its set; on a Discrete space, a probability for each action.
        """

    @abstractmethod
    def _act(self, observation: object) -> Any: ...

    @abstractmethod
    def _observe(self, cost: float) -> None: ...

    def _observe_late(self, cost: float, age: int) -> None:
        raise ValueError(f"{type(self).__name__} takes lost rewards, but no late ones")

    def _cost_of(self, reward: float) -> float:
        try:
            value = float(reward if isinstance(reward, float) else np.asarray(reward).item())
        except (TypeError, ValueError):
            raise ValueError(f"a reward must be one number, not {reward!r}") from None
        if not (math.isfinite(value) or (value == -math.inf and self.accepts_infinite)):
            hint = "; observe(None) says that none has come" * math.isnan(value)
            raise ValueError(f"a reward must be finite, not {value}{hint}")
        return -value

    def __copy__(self) -> Self:
        # A shallow copy would share its random stream with the original, and spoil both.
        return copy.deepcopy(self)


def earlier_play(latest: int, age: int) -> int:
    """The number, from 0, of the play `age` before the `latest`."""
    if age > latest:
        raise ValueError(f"a reward cannot be of age {age} after only {latest + 1} actions")
    return latest - age


class AgentError(ValueError):
    """A user's agent failed.

    Attributes:
        result: What had been learned, if this stopped a run.
    """

    result: Any = None

    @classmethod
    def caused_by(cls, error: Exception, what: str) -> "AgentError":
        where = ""
        for frame, line in traceback.walk_tb(error.__traceback__):
            module = frame.f_globals.get("__name__", "")
            if not where and not module.startswith(("banditgames.", "contextlib")):
                where = f" ({Path(frame.f_code.co_filename).name}, line {line})"
        return cls(f"{what} raised {type(error).__name__}: {error}{where}")
