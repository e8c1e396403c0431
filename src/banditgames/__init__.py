"""Learn Nash equilibria from realised costs alone."""

from importlib.metadata import version

from banditgames.agents import Agent
from banditgames.building.games import make_env, make_game, register_games
from banditgames.building.players import make_agents
from banditgames.building.seat import make_seat
from banditgames.comparing.compare import compare
from banditgames.comparing.comparison import Comparison, load
from banditgames.envs import CostError, FiniteGame, Game
from banditgames.envs.from_env.policy_game import PolicyGame
from banditgames.geometry import Ball, Box, Polytope, Simplex
from banditgames.result import Result
from banditgames.running.run import run
from banditgames.solving.solve import solve
from banditgames.spaces.kinds import Choice, Integers
from banditgames.verifying.checking.monotonicity import check
from banditgames.verifying.verify import verify

__version__ = version("banditgames")
__all__ = [
    "Agent",
    "Ball",
    "Box",
    "Choice",
    "Comparison",
    "CostError",
    "FiniteGame",
    "Game",
    "Integers",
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
    "solve",
    "verify",
]

register_games()
