"""`run` for private types: each agent sees its own type, acts, and hears its own cost."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from banditgames.agents.base import AgentError
from banditgames.agents.typed import TypedAgent
from banditgames.basics import Array
from banditgames.bayesian.playing import Terms, play_seeds
from banditgames.bayesian.replies import Profile
from banditgames.building.games import NamedGame
from banditgames.building.strategies import read_rule, types_of
from banditgames.envs import Game
from banditgames.envs.private_types import Dealer
from banditgames.evaluating.evaluator import Evaluator
from banditgames.evaluating.journal import Journal
from banditgames.evaluating.tasks import Workers
from banditgames.result import Result
from banditgames.spaces.domain import Domain
from banditgames.spaces.strategy import Strategy

_PLAYS, _PLAYS_IF_VECTORIZED = 200_000, 1_000_000


def learn_types(
    named: NamedGame,
    label: str,
    by_seed: Mapping[int, Mapping[str, Any]],
    terms: Terms,
    progress: bool,
    workers: Workers | None,
    journal: Journal | None,
    **fields: Any,
) -> Result:
    """`by_seed` has the agents, and `fields` are further ones of the result."""
    game, first = named.game, next(iter(by_seed.values()))
    if not terms.clocks.common or terms.delay or terms.loss:
        raise ValueError("a game with types takes no activity, stagger, delay or loss")
    most = terms.plays or terms.max_plays or (_PLAYS_IF_VECTORIZED if game.batches else _PLAYS)
    # Agents that carry on must not meet the same draws again.
    phase = max(getattr(each, "plays", 0) for each in first.values())
    where: dict[str, Any] = {"phase": phase, "workers": workers, "journal": journal}
    runs = {
        seed: Learning(
            Evaluator([game], [seed], budget=most, **where),
            own,
            Dealer(types_of(game), seed, phase),
        )
        for seed, own in by_seed.items()
    }
    learners = [player for player, agent in first.items() if type(agent) is not TypedAgent]
    judged = learners if len(learners) < len(first) else None
    return play_seeds(named, label, runs, terms.measure, progress, judged, **fields)


class Learning:
    """One seed's agents at play, in blocks as long as all of them can give without feedback."""

    def __init__(self, evaluator: Evaluator, agents: Mapping[str, Any], dealer: Dealer) -> None:
        self.evaluator, self._dealer, self._game = evaluator, dealer, evaluator.game
        self._agents = {
            player: agent
            if isinstance(agent, TypedAgent)
            else _OneAtATime(self._game, player, agent)
            for player, agent in agents.items()
        }

    @property
    def iterations(self) -> int:
        return min(
            (each.iterations for each in self._agents.values() if each.iterations), default=0
        )

    def recommend(self) -> Profile:
        given = {player: agent.recommend() for player, agent in self._agents.items()}
        return {p: read_rule(self._game, p, own, "recommendation") for p, own in given.items()}

    def __iter__(self) -> Iterator[tuple[Mapping[str, Array], Mapping[str, Array]]]:
        game, agents, evaluator = self._game, self._agents, self.evaluator
        while count := min(int(evaluator.left), *(each.room for each in agents.values())):
            drawn = self._dealer.deal(count)
            types = {player: types_of(game).own(player, drawn) for player in game.players}
            actions = {player: agents[player].propose(own) for player, own in types.items()}
            rows = np.hstack([*actions.values(), drawn])
            costs = evaluator.costs(rows)
            for row, column in np.argwhere(np.isinf(costs))[:1]:
                raise game.fault(
                    f"gave an infinite {game.wording.noun}, which solve can take but no agent with "
                    "a type can,",
                    rows[row],
                    game.players[column],
                )
            for player, agent in agents.items():
                agent.hear(costs[:, game.indices[player]])
            yield types, actions


class _OneAtATime:
    """Any object with `act` and `observe`."""

    room = 1

    def __init__(self, game: Game, player: str, agent: Any) -> None:
        self._game, self._player, self._agent = game, player, agent
        self._domain = Domain.of(game.action_space(player))
        self._seen: dict[int, Array] = {}  # the latest action near each knot
        self.iterations = 0

    def propose(self, types: Array) -> Array:
        known = types_of(self._game)
        action = self._blamed("act", known.observation(self._player, types[0]))
        point = self._domain.point(action, self._player)
        self._seen[int(known.grids[self._player].nearest(types)[0])] = point
        return point[None]

    def hear(self, costs: Array) -> None:
        self._blamed("observe", -float(costs[0]))
        self.iterations += 1

    def recommend(self) -> Any:
        """A function of the type or one action; without either, what the agent last played."""
        if hasattr(self._agent, "recommend"):
            return self._blamed("recommend")
        seen = dict(sorted(self._seen.items())) or {0: self._domain.strategy_set.centre}
        return Strategy(types_of(self._game).grids[self._player].knots[[*seen]], [*seen.values()])

    def _blamed(self, method: str, *arguments: object) -> Any:
        try:
            return getattr(self._agent, method)(*arguments)
        except Exception as error:
            raise AgentError.caused_by(error, f"{method}() of player {self._player!r}") from error
