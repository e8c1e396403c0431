"""The interface between an agent and whatever loop it plays in."""

import copy
import math
import traceback
from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any, Self

import numpy as np

from banditgames.basics import Array


class Agent(ABC):
    """One player. Call `act` and `observe` in turn, and `recommend` at any time.

    A subclass implements `_act`, `_observe` and `recommend`; this class checks the turns.
    """

    _awaits_reward = False

    @property
    def accepts_infinite(self) -> bool:
        """Whether it understands a cost of +inf, a reward of -inf, as not allowed."""
        return False

    def act(self, observation: object = None) -> Any:
        """The action to play now, in the form of the agent's action space."""
        if self._awaits_reward:
            raise RuntimeError("act() was called twice: observe() the first action's reward first")
        action = self._act(observation)
        self._awaits_reward = True
        return action

    def observe(self, reward: float) -> None:
        """Learn from the reward, which is minus the cost, of the last action."""
        if not self._awaits_reward:
            raise RuntimeError(
                "observe() was called out of turn: it must follow one act(); in an agent_iter "
                "loop, skip it on a player's first turn of each episode"
            )
        try:
            value = float(reward if isinstance(reward, float) else np.asarray(reward).item())
        except (TypeError, ValueError):
            raise ValueError(f"a reward must be one number, not {reward!r}") from None
        if not (math.isfinite(value) or (value == -math.inf and self.accepts_infinite)):
            raise ValueError(f"a reward must be finite, not {value}")
        self._observe(-value)
        self._awaits_reward = False

    def withdraw(self) -> None:
        """Take back an action that was never played, so that `act` may be called again."""
        self._awaits_reward = False

    @abstractmethod
    def recommend(self) -> Array:
        """The agent's best guess of its equilibrium strategy; mixed, on a Discrete space."""

    @abstractmethod
    def _act(self, observation: object) -> Any: ...

    @abstractmethod
    def _observe(self, cost: float) -> None: ...

    def __copy__(self) -> Self:
        # A shallow copy would share its random stream with the original, and spoil both.
        return copy.deepcopy(self)


class AgentError(ValueError):
    """A user's agent failed. If that stopped a run, `result` holds what had been learned."""

    result: Any = None

    @classmethod
    def caused_by(cls, error: Exception, what: str) -> "AgentError":
        where = ""
        for frame, line in traceback.walk_tb(error.__traceback__):
            module = frame.f_globals.get("__name__", "")
            if not where and not module.startswith(("banditgames.", "contextlib")):
                where = f" ({Path(frame.f_code.co_filename).name}, line {line})"
        return cls(f"{what} raised {type(error).__name__}: {error}{where}")
