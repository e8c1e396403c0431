"""Games, and their PettingZoo and Gymnasium faces."""

from banditgames.envs.finite import FiniteGame
from banditgames.envs.game import CostError, Game
from banditgames.envs.parallel import GameEnv

__all__ = ["CostError", "FiniteGame", "Game", "GameEnv"]
