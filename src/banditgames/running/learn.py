"""From a game and its players' agents to a `Result`: play, then measure."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from banditgames.agents import Frozen
from banditgames.basics import warn, whole_number
from banditgames.basics.progress import progress_bar
from banditgames.bayesian.learning import learn_types
from banditgames.building.games import NamedGame
from banditgames.building.methods import Method
from banditgames.building.players import Players
from banditgames.envs import Game
from banditgames.envs.from_env.state import SURVEY_STEPS
from banditgames.evaluating.journal import Journal
from banditgames.evaluating.tasks import Workers
from banditgames.result import Result
from banditgames.running.loop import Played, play
from banditgames.running.outcome import advised, make_result
from banditgames.running.rounds import Rounds
from banditgames.running.terms import Terms
from banditgames.verifying.judge import default_budget, judge
from banditgames.verifying.verdict import Judgement, unmeasured

CAP, CAP_IF_VECTORIZED = 100_000, 500_000


def learn(
    named: NamedGame,
    chosen: Mapping[str, Any],
    seeds: Sequence[int],
    terms: Terms,
    progress: bool,
    workers: Workers | None = None,
    journal: Journal | None = None,
) -> Result:
    """`chosen` gives each player a `Method`, an agent, or a list with an agent for each seed."""
    game, players = named.game, Players(named.game, common_clock=terms.clocks.common)
    whole_number(len(seeds) * game.size, "seeds × the size of a joint action", most=1_000_000)
    looks = look_before_play(game, terms.measure)  # first, since it also finds any action masks
    agents = [
        players.make_agents(_of_seed(chosen, row, len(seeds)), seed, terms.start)
        for row, seed in enumerate(seeds)
    ]
    if game.types:
        by_seed, kept = dict(zip(seeds, agents, strict=True)), _by_player(agents)
        label = agent_label(chosen)
        return learn_types(named, label, by_seed, terms, progress, workers, journal, agents=kept)
    judged = [p for p, agent in agents[0].items() if not isinstance(agent, Frozen)] or list(chosen)
    if len(judged) < len(chosen) and game.equilibrium is not None:
        game = copy.copy(game)
        game.equilibrium = None  # a best reply to fixed rivals lies elsewhere
    warned = bool(game.state_advice)
    rounds = Rounds(game, agents, seeds, workers, journal, terms.clocks, terms.delays)
    most = terms.plays or terms.max_plays or (CAP_IF_VECTORIZED if game.batches else CAP)
    with progress_bar("plays", most, progress) as advance:
        played = play(
            rounds, most, until_settled=terms.plays is None, watch=lambda done, _: advance(done)
        )
    if game.costly and played.stopped in ("budget", "cap") and not rounds.iterations().all():
        warn("the run ended before a player's first update; allow more plays")
    for player in game.forms.keys() & judged:
        for answer in played.curves.strategies[:, -1, game.slices[player]]:
            answer[:] = game.forms[player].purified(answer)
    judgements = _measure(rounds, played, terms.measure, looks, progress, judged, warned)
    fixed = len(judged) < len(chosen)
    judgements = [advised(j, game, played, row, fixed=fixed) for row, j in enumerate(judgements)]
    methods = [each for each in chosen.values() if isinstance(each, Method)]
    one_method = len(methods) == len(chosen) and all(each is methods[0] for each in methods)
    result = make_result(
        named.label,
        rounds.game,
        agent_label(chosen),
        seeds,
        played,
        judgements,
        some_fixed=fixed,
        settings=methods[0].settings_used(game.suggested) if one_method else {},
        agents=_by_player(agents),
    )
    if played.error:
        played.error.result = result
        raise played.error
    return result


def agent_label(chosen: Mapping[str, Any]) -> str:
    def label(agent: Any) -> str:
        agent = agent[0] if isinstance(agent, list) else agent
        return agent.label if isinstance(agent, Method) else type(agent).__name__

    return " + ".join(dict.fromkeys(map(label, chosen.values())))


def _by_player(agents: Sequence[dict[str, Any]]) -> dict[str, Any]:
    return agents[0] if len(agents) == 1 else {p: [own[p] for own in agents] for p in agents[0]}


def _of_seed(chosen: Mapping[str, Any], row: int, seeds: int) -> dict[str, Any]:
    for player, agent in chosen.items():
        given = len(agent) if isinstance(agent, list) else 1
        if not isinstance(agent, Method) and given != seeds:
            raise ValueError(f"player {player!r} comes with {given} agents for {seeds} seeds")
    return {p: agent[row] if isinstance(agent, list) else agent for p, agent in chosen.items()}


def _measure(
    rounds: Rounds,
    played: Played,
    measure: bool | int,
    spent: int,
    progress: bool,
    judged: list[str],
    warned: bool,
) -> list[Judgement]:
    """Each seed's verdict and costs."""
    game, curves = rounds.game, played.curves
    budget = default_budget(game, int(curves.plays[-1])) if measure is True else int(measure)
    if game.costly and measure is True:
        budget = min(budget, int(curves.plays[-1]))
    reason = "" if measure else "measuring was turned off"
    # After a failure or Ctrl-C, a slow game has been called enough. A vectorised one is quick.
    if played.error or (played.stopped == "interrupted" and not game.batches):
        reason = "the run was stopped"
    judgements: list[Judgement] = []
    looks = [0] * len(rounds.seeds)
    where: dict[str, Any] = {
        "workers": rounds.evaluator.workers,
        "journal": rounds.evaluator.journal,
    }
    try:
        looks = look_after_play(rounds.games, 0 if reason else max(budget - spent, 0), warned)
        # State that one seed met is there for all.
        for advice in filter(None, (own.state_advice for own in rounds.games)):
            reason = f"the environment has state; {advice}"
        with progress_bar("measuring", len(rounds.seeds), progress) as advance:
            for own, path, seed in zip(rounds.games, curves.strategies, rounds.seeds, strict=True):
                if not reason:
                    left = max(budget - spent - max(looks), 0)
                    judgements.append(
                        judge(
                            own.after(curves.plays[-1]),
                            path,
                            seed,
                            left,
                            judged,
                            with_costs=True,
                            **where,
                        )
                    )
                    advance(len(judgements))
    except KeyboardInterrupt:
        played.stopped, reason = "interrupted", "the run was stopped"
    judgements += [Judgement(unmeasured(game, reason))] * (len(rounds.seeds) - len(judgements))
    looks[0] += spent
    fixed = [repr(player) for player in game.players if player not in judged]
    names = ", ".join(fixed) if len(fixed) <= 3 else f"{len(fixed)} players"
    note = f" Held fixed, and not judged: {names}." if fixed and not reason else ""
    verdicts = (
        replace(each.verdict, message=each.verdict.message + note, calls=each.verdict.calls + steps)
        for each, steps in zip(judgements, looks, strict=True)
    )
    return [replace(each, verdict=own) for each, own in zip(judgements, verdicts, strict=True)]


def look_before_play(game: Game, measure: bool | int) -> int:
    """The steps taken. A run with no verdict is misled by state too, so it looks all the same."""
    bounded = measure and not isinstance(measure, bool)
    steps = game.look_for_state(min(SURVEY_STEPS, measure // 3) if bounded else SURVEY_STEPS)
    _warn([game])
    return steps


def look_after_play(games: Sequence[Game], budget: int, warned: bool) -> list[int]:
    """Each seed's steps. Play reaches further into an episode than the first look did."""
    steps = [game.look_for_state(budget // 2, after_play=True) for game in games]
    if not warned:
        _warn(games)
    return steps


def _warn(games: Sequence[Game]) -> None:
    for game in [each for each in games if each.state_advice][:1]:
        warn(
            f"{game.name} seems to have state, but run treats each step as the same game; "
            + game.state_advice
        )
