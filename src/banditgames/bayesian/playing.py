"""From the plays of the solver or of agents to a `Result`, with its curves and verdicts."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, Protocol

import numpy as np

from banditgames.agents.base import AgentError
from banditgames.basics import Array
from banditgames.basics.progress import progress_bar
from banditgames.bayesian.replies import Profile
from banditgames.bayesian.verdict import at_typical_types, default_calls, judge_types, read_profile
from banditgames.building.games import NamedGame
from banditgames.building.strategies import as_strategy, types_of
from banditgames.envs import CostError, Game
from banditgames.evaluating.evaluator import Evaluator
from banditgames.recording.curves import EXACT_TOLERANCES, Curves, Distance, next_edge
from banditgames.result import Result, Stopped, joined_curves
from banditgames.spaces.strategy import spell_type
from banditgames.verifying.verdict import Judgement, unmeasured

_RUNAWAY = 1e60  # far beyond any unit, and still short of overflow when it is squared twice
_MEASURED = 256  # plays of a batch whose distance from the equilibrium stands for all


Terms = Any  # those of `running/terms.py`, which lies above this layer


class Process(Protocol):
    """Iterating plays a batch at a time, and yields each player's types and actions."""

    evaluator: Evaluator

    @property
    def iterations(self) -> int: ...

    def __iter__(self) -> Iterator[tuple[Mapping[str, Array], Mapping[str, Array]]]: ...

    def recommend(self) -> Profile: ...


def play_seeds(
    named: NamedGame,
    label: str,
    processes: Mapping[int, Process],
    measure: bool | int,
    progress: bool,
    judged: Sequence[str] | None = None,
    **fields: Any,
) -> Result:
    """Each seed spends its evaluator's budget. `fields` are further ones of the result."""
    game, began = named.game, time.perf_counter()
    # A best reply to fixed rivals lies elsewhere than the known equilibrium.
    known = None if judged else game.equilibrium
    right = None if known is None else read_profile(game, known, "equilibrium")
    paths = {seed: _Path(process, right) for seed, process in processes.items()}
    evaluators = [process.evaluator for process in processes.values()]
    stopped, failure = Stopped.BUDGET, None
    try:
        for path in paths.values():
            with progress_bar("plays", int(path.evaluator.budget), progress) as advance:
                stopped = stopped if path.play(advance) else Stopped.UNBOUNDED
    except KeyboardInterrupt:
        stopped = Stopped.INTERRUPTED
    except (CostError, AgentError) as error:
        stopped, failure = Stopped.ERROR, error
    seconds, own = time.perf_counter() - began, evaluators[0]
    plays = int(own.budget if stopped == Stopped.BUDGET else max(x.calls for x in evaluators))
    reason = "" if measure else "measuring was turned off"
    reason = "the run was stopped" if stopped in (Stopped.ERROR, Stopped.INTERRUPTED) else reason
    budget = default_calls(game, plays) if measure is True else int(measure)
    profiles, judgements = [path.process.recommend() for path in paths.values()], []
    try:
        for seed, profile in () if reason else zip(paths, profiles, strict=True):
            where: dict[str, Any] = {"workers": own.workers, "journal": own.journal}
            judgements.append(
                judge_types(game, profile, seed, budget, judged, extend=measure is True, **where)
            )
    except KeyboardInterrupt:
        stopped, reason = Stopped.INTERRUPTED, "the run was stopped"
    judgements += [Judgement(unmeasured(game, reason))] * (len(paths) - len(judgements))
    fixed = ", ".join(repr(p) for p in game.players if judged and p not in judged)
    note = f" Held fixed, and not judged: {fixed}." if fixed else ""
    curves = joined_curves([path.curves(plays) for path in paths.values()])
    types = types_of(game)
    typical = {p: types.as_given(p, grid.typical) for p, grid in types.grids.items()}
    listed = [at_typical_types(game, profile) for profile in profiles]
    costs = {p: np.array([(x.costs or {}).get(p, np.nan) for x in judgements]) for p in typical}
    result = Result(
        game=named.label,
        agent=label,
        seeds=tuple(paths),
        plays=plays,
        stopped=stopped,
        seconds=seconds,
        strategies={p: np.array([each[p] for each in listed]) for p in game.players},
        distance=None if curves.distance is None else curves.distance[:, -1],
        verdicts=tuple(replace(x.verdict, message=x.verdict.message + note) for x in judgements),
        curves=curves,
        equilibrium=at_typical_types(game, right) if right else None,
        labels={p: _labels(game, p, own) for p, own in typical.items()},
        costs=costs if any(each.costs for each in judgements) else None,
        wording=game.wording,
        profiles=tuple(
            {p: as_strategy(game, p, rule(types.grids[p].knots)) for p, rule in each.items()}
            for each in profiles
        ),
        types=typical,
        **fields,
    )
    if failure:
        failure.result = result
        raise failure
    return result


def _labels(game: Game, player: str, types: Array) -> tuple[str, ...]:
    size = game.sets[player].size
    parts = game.labels.get(player) or [f"[{at}]" * (size > 1) for at in range(size)]
    return tuple(f"{part}({spell_type(each)})" for each in types.tolist() for part in parts)


class _Path:
    """One seed's process, and where it stood as it passed the end of each bin of plays."""

    def __init__(self, process: Process, right: Profile | None) -> None:
        self.evaluator, self.process, self._right = process.evaluator, process, right
        self._marks: list[tuple[int, int, float, Array]] = []
        self._latest: tuple[Mapping[str, Array], Mapping[str, Array]] | None = None
        self._mark()

    def play(self, advance: Callable[[int], None]) -> bool:
        """False if an action grew without bound."""
        edge = 0
        for self._latest in self.process:  # noqa: B020
            advance(calls := self.evaluator.calls)
            if max(np.abs(each).max() for each in self._latest[1].values()) > _RUNAWAY:
                return False
            if calls >= edge:
                edge = next_edge(calls)
                self._mark()
        return True

    def curves(self, plays: int) -> Curves:
        self._mark()
        edges = [min(100, plays)]
        while edges[-1] < plays:
            edges.append(min(next_edge(edges[-1]), plays))
        calls, iterations, played, strategies = map(np.array, zip(*self._marks, strict=True))
        at = np.searchsorted(calls, edges).clip(max=len(calls) - 1)[None]
        at[0, -1] = len(calls) - 1
        curves = Curves(
            np.array(edges, dtype=float), 1.0 * iterations[at], strategies[at], strategies[:1]
        )
        if self._right:
            known = np.concatenate([*at_typical_types(self.evaluator.game, self._right).values()])
            curves.recommended_distance = Distance(known)(curves.strategies)
            curves.distance = curves.worst_distance = played[at]
            curves.last_outside = ((played[at].T > EXACT_TOLERANCES) * curves.plays[:, None]).max(
                0
            )[None]
        return curves

    def _mark(self) -> None:
        distance, listed = np.nan, at_typical_types(self.evaluator.game, self.process.recommend())
        if self._right and self._latest:
            types, actions = self._latest
            known = np.hstack([rule(types[p][:_MEASURED]) for p, rule in self._right.items()])
            played = np.hstack([actions[p][:_MEASURED] for p in self._right])
            distance = float(Distance(known.ravel())(played.ravel()))
        strategies = np.concatenate([*listed.values()])
        self._marks.append((self.evaluator.calls, self.process.iterations, distance, strategies))
