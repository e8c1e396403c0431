"""The PettingZoo face of a game."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import DTypeLike, NDArray
from pettingzoo import ParallelEnv

from banditgames.basics import Array, printable, spell, unknown, whole_number
from banditgames.envs.as_env.recasting import Recast
from banditgames.envs.game import Game
from banditgames.envs.private_types import Dealer
from banditgames.envs.randomness import RandomStreams
from banditgames.geometry import StrategySet
from banditgames.spaces.domain import Domain

_NOT_YET = "nothing has been played yet"


def _heights(own: StrategySet, action: Array) -> Array:
    """Between 0 at the low bound and 1 at the high one. An infinite side is squeezed to fit."""
    low, high, at = (
        np.where(np.isinf(own.high - own.low), np.arctan(np.arcsinh(x)), x)
        for x in (own.low, own.high, action)
    )
    return np.asarray((at - low) / np.where(high > low, high - low, 1))


def as_text(game: Game, joint: Array | None) -> str:
    if joint is None:
        return _NOT_YET
    actions = game.split(joint).items()
    return "\n".join(f"{printable(p)}: {spell(x, game.labels.get(p, ()))}" for p, x in actions)


def as_picture(game: Game, joint: Array | None) -> NDArray[np.uint8]:
    """One bar a coordinate, between that coordinate's bounds; one shade a player."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    figure = Figure(figsize=(4.8, 3.2), dpi=100, layout="constrained")
    axes = figure.subplots()
    axes.set_title(_NOT_YET if joint is None else printable(game.name), parse_math=False)
    axes.set_ylim(0, 1)
    axes.set_yticks([0, 1], ["low", "high"])
    middles = []
    for index, (player, where) in enumerate(game.slices.items()):
        own, places = game.sets[player], np.arange(where.start, where.stop) + index / 2
        heights = np.zeros(own.size) if joint is None else _heights(own, joint[where])
        axes.bar(places, heights, color=("#0072B2", "#E69F00")[index % 2])
        middles.append(places.mean())
    every = 1 + len(middles) // 7
    names = [printable(player)[:14] for player in game.players]
    axes.set_xticks(middles[::every], names[::every], parse_math=False)
    canvas: Any = FigureCanvasAgg(figure)
    canvas.draw()
    return np.array(canvas.buffer_rgba())[..., :3]


RENDERERS: dict[str | None, Callable[[Game, Array | None], Any]] = {
    "ansi": as_text,
    "rgb_array": as_picture,
}


Step = tuple[dict[str, Any], dict[str, float], dict[str, bool], dict[str, bool], dict[str, Any]]


class GameEnv(ParallelEnv):  # type: ignore[misc]
    """A game repeated `max_cycles` times an episode. A reward is minus the realised cost.

    A player observes its type for the next play, or else a constant, and infos are empty. Any
    finite action is projected onto the player's set.

    Args:
        game: The game. `make_env` takes names and files too.
        max_cycles: The plays of an episode.
        render_mode: "ansi" for text, or "rgb_array" for bars.
        dtype: That of the action spaces, for trainers that need float32.
        bound: Closes each infinite side of an action space, for trainers that need finite boxes.

    Examples:
        >>> env = GameEnv(Game({"a": (0, 1)}, lambda x: {"a": x["a"]}))
        >>> _ = env.reset(seed=0)
        >>> float(env.step({"a": [0.25]})[1]["a"])
        -0.25
    """

    def __init__(
        self,
        game: Game,
        max_cycles: int = 100,
        render_mode: str | None = None,
        *,
        dtype: DTypeLike | None = None,
        bound: float | None = None,
    ) -> None:
        if render_mode is not None and render_mode not in RENDERERS:
            raise unknown("render_mode", render_mode, RENDERERS)
        self.metadata = {
            "name": game.name,
            "render_modes": list(RENDERERS),
            "render_fps": 10,
            "is_parallelizable": True,
        }
        self.game, self.render_mode = game, render_mode
        self.max_cycles = whole_number(max_cycles, "max_cycles")
        self.possible_agents = list(game.players)
        self.agents: list[str] = []
        self.action_spaces = {player: game.action_space(player) for player in game.players}
        self.observation_spaces: dict[str, spaces.Space[Any]] = {
            p: spaces.Box(0, 1, (2,), np.float32) for p in game.players
        }
        if game.types:
            self.observation_spaces = {p: game.types.observation_space(p) for p in game.players}
        self._dealer: Dealer | None = None
        self.state_space: Any = spaces.Box(0, 1, (2,), np.float32)
        self._domains = {player: Domain.of(space) for player, space in self.action_spaces.items()}
        self._recast = recast = Recast(dtype, bound)
        self.action_spaces = {p: recast.actions(own, p) for p, own in self.action_spaces.items()}
        self.observation_spaces = {
            p: recast.observations(own) for p, own in self.observation_spaces.items()
        }
        self.state_space = recast.observations(self.state_space)
        self._streams: RandomStreams | None = None
        self._own_streams = False  # as opposed to none, or those of the env that this is a copy of
        self._cycle = 0
        self._latest: Array | None = None

    def action_space(self, agent: str) -> spaces.Space[Any]:
        return self.action_spaces[agent]

    def observation_space(self, agent: str) -> spaces.Space[Any]:
        return self.observation_spaces[agent]

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[dict[str, Any], dict[str, Any]]:
        if seed is not None or not self._own_streams:
            self._streams, self._own_streams = RandomStreams(seed), True
            self._dealer = Dealer(self.game.types, seed) if self.game.types else None
        self.agents, self._cycle = list(self.possible_agents), 0
        return self._observations(), {p: {} for p in self.agents}

    def step(self, actions: Mapping[str, Any]) -> Step:
        game, players = self.game, self.agents
        if not players or self._streams is None:
            raise RuntimeError("no episode is under way: call reset() before step()")
        if actions.keys() != self._domains.keys():
            for player in actions.keys() - self._domains.keys():
                raise unknown("player", player, players)
            missing = next(player for player in players if player not in actions)
            role = ", who prices the shared constraints," * (missing == game.price_player)
            raise ValueError(f"player {missing!r}{role} has no action")
        joint = np.concatenate(
            [self._recast.point(own, actions[p], p) for p, own in self._domains.items()]
        )
        play = np.append(joint, self._dealer.deal(1)) if self._dealer else joint
        costs = self._streams.realise(game, play[None])[0].tolist()
        if np.inf in costs:
            raise game.infinite_fault(players[costs.index(np.inf)], joint, "an env's reward")
        self._latest = joint
        self._cycle += 1
        over = self._cycle >= self.max_cycles
        observations, rewards = self._observations(), {}
        infos: dict[str, Any] = {}
        for player, cost in zip(players, costs, strict=True):
            rewards[player] = -cost
            infos[player] = {}
        if over:
            self.agents = []
        never = dict.fromkeys(players, False)
        return observations, rewards, never, dict.fromkeys(players, over), infos

    def _observations(self) -> dict[str, Any]:
        dealt = self._dealer.observations() if self._dealer else None
        seen = dealt or {player: self.game.observation(player) for player in self.possible_agents}
        return {player: self._recast.observation(own) for player, own in seen.items()}

    def render(self, mode: str | None = None) -> Any:
        """The latest joint action, as text or as a picture. `mode` is there for SuperSuit."""
        mode = self.render_mode or mode
        return RENDERERS[mode](self.game, self._latest) if mode in RENDERERS else None

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A copy ends the episode as its original would, and then draws noise of its own."""
        self.__dict__.update(state, _own_streams=False)

    def state(self) -> Any:
        return self._recast.observation(self.game.observation(self.possible_agents[0]))
