"""The built-in games. Each knows its equilibrium by a method that shares nothing with a learner."""

from collections.abc import Callable

from banditgames.envs.game import Game
from banditgames.envs.games.bilinear import bilinear
from banditgames.envs.games.cournot import cournot
from banditgames.envs.games.least_squares import least_squares
from banditgames.envs.games.oligopoly import oligopoly
from banditgames.envs.games.power_control import power_control
from banditgames.envs.games.river import river
from banditgames.envs.games.rps import rps
from banditgames.envs.games.tullock import tullock
from banditgames.envs.games.warped import warped

GAMES: dict[str, Callable[..., Game]] = {
    "rps": rps,
    "least-squares": least_squares,
    "bilinear": bilinear,
    "warped": warped,
    "cournot": cournot,
    "oligopoly": oligopoly,
    "tullock": tullock,
    "power-control": power_control,
    "river": river,
}
