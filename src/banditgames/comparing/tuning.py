"""The same search for every tunable method, on seeds apart from the reported ones."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import scipy

from banditgames.agents import Learner
from banditgames.agents.tunable import SearchRange
from banditgames.basics import Array
from banditgames.building.methods import Method
from banditgames.building.players import Players
from banditgames.envs import Game
from banditgames.running.loop import play
from banditgames.running.rounds import Rounds
from banditgames.running.terms import Terms
from banditgames.verifying.judge import default_budget, judge

SEEDS = range(10**9, 10**9 + 4)
TRIALS_A_ROUND = 16
_WIDTHS = (1.0, 0.5, 0.25)  # of each round's search, as a share of every range


def with_settings(method: Method, settings: dict[str, Any]) -> Method:
    return replace(method, settings={**method.settings, **settings})


def tune(game: Game, method: Method, terms: Terms, tolerance: float) -> dict[str, Any]:
    """Try points all over the ranges, then ever closer around the best so far."""
    ranges = method.open_ranges
    sequence, best = scipy.stats.qmc.Halton(len(ranges), rng=0), np.full(len(ranges), 0.5)
    # The first trial is the method as it stands, which is no point of the ranges.
    trials: list[dict[str, Any]] = [{}]
    points: list[Array] = []
    scores: list[float] = []
    for width in _WIDTHS:
        count = TRIALS_A_ROUND - (len(trials) - len(scores))
        fresh = np.clip(best + width * (sequence.random(count) - 0.5), 0, 1)
        points += list(fresh)
        trials += [_settings(ranges, point) for point in fresh]
        untried = [with_settings(method, each) for each in trials[len(scores) :]]
        scores += _scores(game, untried, terms, tolerance)
        best = points[int(np.argmin(scores[1:]))]
    return {
        "settings": trials[int(np.argmin(scores))],
        "seeds": list(SEEDS),
        "trials": [
            {"settings": settings, "score": score if np.isfinite(score) else None}
            for settings, score in zip(trials, scores, strict=True)
        ],
    }


def _settings(ranges: dict[str, SearchRange], point: Array) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    for (name, (low, high, *schedule)), share in zip(ranges.items(), point, strict=True):
        value = float(f"{low * (high / low) ** share:.2g}")
        settings[name] = str(schedule[0]).format(f"{value:g}") if schedule else value
    return settings


def _scores(game: Game, methods: Sequence[Method], terms: Terms, tolerance: float) -> list[float]:
    """Lower is better. Trials that differ only in their constants are played as one stack."""
    players, stacks = Players(game), dict[Hashable, list[int]]()
    for index, method in enumerate(methods):
        try:
            agents = players.make_agents(
                dict.fromkeys(game.players, method), 0, terms.start
            ).values()
        except ValueError:
            continue
        key = tuple(each.likeness() if isinstance(each, Learner) else None for each in agents)
        stacks.setdefault(key if all(key) and game.batches else index, []).append(index)
    scores, waiting = np.full(len(methods), np.inf), list(stacks.values())
    for indices in waiting:
        try:
            scores[indices] = _play(players, game, [methods[i] for i in indices], terms, tolerance)
        except Exception:
            # One trial's failure must not count against the others in its stack.
            waiting += [[index] for index in indices if len(indices) > 1]
    return [float(score) for score in scores]


def _play(
    players: Players, game: Game, methods: Sequence[Method], terms: Terms, tolerance: float
) -> Array:
    """The mean over seeds of log₁₀ of the final distance, or of the Nash gap if there is none.

    A seed that reaches the tolerance scores as if it had gone on improving in step with its plays.
    """
    seeds, plays = list(SEEDS) * len(methods), terms.plays or 0
    agents = [
        players.make_agents(dict.fromkeys(game.players, method), seed, terms.start)
        for method in methods
        for seed in SEEDS
    ]
    rounds = Rounds(game, agents, seeds, clocks=terms.clocks, delays=terms.delays)
    played = play(rounds, plays)
    played.raise_if_stopped()
    curves = played.curves
    if curves.distance is None:
        budget = default_budget(game, plays) if terms.measure is True else terms.measure
        runs = zip(rounds.games, curves.strategies, seeds, strict=True)
        final = np.array(
            [judge(own, path[-1:], s, budget).verdict.nash_gap for own, path, s in runs]
        )
    else:
        arrival = curves.plays_to(tolerance)
        late = curves.distance[:, -2:].mean(axis=1)
        final = np.where(np.isfinite(arrival), tolerance * (arrival + 1) / plays, late)
    logs = np.log10(np.maximum(np.nan_to_num(final, nan=np.inf, posinf=np.inf), 1e-12))
    return np.asarray(logs.reshape(len(methods), -1).mean(axis=1))
