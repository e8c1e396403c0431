"""The built-in games. Each knows its equilibrium by a method that shares nothing with a learner."""

from collections.abc import Callable

from banditgames.envs.game import Game
from banditgames.envs.games.auctions import all_pay, first_price, llg
from banditgames.envs.games.drifting import drifting_market
from banditgames.envs.games.least_squares import least_squares
from banditgames.envs.games.markets import cournot, oligopoly, river, tullock
from banditgames.envs.games.networks import network, power_control
from banditgames.envs.games.zero_sum import bilinear, rps, warped

GAMES: dict[str, Callable[..., Game]] = {
    "rps": rps,
    "least-squares": least_squares,
    "bilinear": bilinear,
    "warped": warped,
    "cournot": cournot,
    "oligopoly": oligopoly,
    "tullock": tullock,
    "power-control": power_control,
    "network": network,
    "river": river,
    "first-price": first_price,
    "all-pay": all_pay,
    "llg": llg,
    "drifting-market": drifting_market,
}
