"""Learn Nash equilibria from realised costs alone."""

from importlib.metadata import version

from banditgames.agents import Agent
from banditgames.agents.base import AgentError
from banditgames.building.games import make_env, make_game, register_games
from banditgames.building.players import make_agents
from banditgames.building.seat import make_seat
from banditgames.comparing.compare import compare
from banditgames.comparing.comparison import Comparison, load
from banditgames.envs import CostError, FiniteGame, Game
from banditgames.envs.from_env.policy_game import PolicyGame
from banditgames.exploiting.exploitability import exploitability
from banditgames.geometry import Ball, Box, Polytope, Simplex
from banditgames.recording.curves import Curves
from banditgames.reporting.summary import Summary
from banditgames.result import Equilibrium, Result
from banditgames.running.run import run
from banditgames.running.verify import verify
from banditgames.solving.solve import solve
from banditgames.spaces.kinds import Choice, Integers
from banditgames.spaces.mixture import Mixture
from banditgames.spaces.strategy import Strategy
from banditgames.storing.files import StoreError
from banditgames.verifying.checking.diagnosis import Diagnosis
from banditgames.verifying.checking.monotonicity import check
from banditgames.verifying.verdict import Verdict

__version__ = version("banditgames")
__all__ = [
    "Agent",
    "AgentError",
    "Ball",
    "Box",
    "Choice",
    "Comparison",
    "CostError",
    "Curves",
    "Diagnosis",
    "Equilibrium",
    "FiniteGame",
    "Game",
    "Integers",
    "Mixture",
    "PolicyGame",
    "Polytope",
    "Result",
    "Simplex",
    "StoreError",
    "Strategy",
    "Summary",
    "Verdict",
    "check",
    "compare",
    "exploitability",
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
