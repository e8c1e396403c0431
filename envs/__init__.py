"""Games, and their PettingZoo and Gymnasium faces."""

from banditgames.envs.as_env.parallel import GameEnv
from banditgames.envs.finite import FiniteGame
from banditgames.envs.game import CostError, Game

__all__ = ["CostError", "FiniteGame", "Game", "GameEnv"]
