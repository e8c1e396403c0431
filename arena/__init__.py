"""Learn Nash equilibria from realised costs alone."""

from importlib.metadata import version

from banditgames.agents import Agent
from banditgames.comparing.comparison import Comparison, load
from banditgames.comparing.grid import compare
from banditgames.envs import CostError, FiniteGame, Game
from banditgames.envs.policies import PolicyGame
from banditgames.geometry import Ball, Box, Polytope, Simplex
from banditgames.measuring.classes import check
from banditgames.naming.games import make_env, make_game, register_games
from banditgames.naming.seat import make_seat
from banditgames.naming.seating import make_agents
from banditgames.result import Result
from banditgames.running import run

__version__ = version("banditgames")
__all__ = [
    "Agent",
    "Ball",
    "Box",
    "Comparison",
    "CostError",
    "FiniteGame",
    "Game",
    "PolicyGame",
    "Polytope",
    "Result",
    "Simplex",
    "check",
    "compare",
    "load",
    "make_agents",
    "make_env",
    "make_game",
    "make_seat",
    "run",
]

register_games()
