"""A result in words, from its plain data."""

import math
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import Any, TypeVar

from banditgames.basics import aligned, counted, printable, spell
from banditgames.envs.wording import COSTS, Wording
from banditgames.spaces.strategy import spell_actions

Data = Mapping[str, Any]  # `Result.to_dict()`, or one of its runs
T = TypeVar("T")

_ENDINGS = {
    "settled": ", when the strategies had stopped moving",
    "exhausted": ", when the solver had tried all that it knows",
    "cap": ", all that the cap allows",
    "unbounded": ", when an action or a price had grown without bound",
    "interrupted": ", when it was interrupted",
    "error": ", when an error stopped it",
}
_FIGURES = {
    "nash_gap": "Nash gap",
    "residual": "residual",
    "distance": "distance played",
    "recommended_distance": "distance recommended",
}
_MOST_PLAYERS_SHOWN, _MOST_EQUILIBRIA_SHOWN, _MOST_RANKED = 30, 20, 10


def as_text(result: Data, words: Wording, mixed: Collection[str], *, has_value: bool) -> str:
    lines = [f"{result['game']} with {result['agent']}: {_length(result)}."]
    lines += [result["reading"]] if result["reading"] else []
    for heading, run in _runs_to_show(result):
        lines += [*heading, "", *_answer(run, result["labels"], words, mixed), ""]
        lines += [*_value(run)] if has_value else []
        lines += _ranked(run["ranking"], words)
        lines += [run["verdict"], *_figures(run)]
    lines += _listed(result, words)
    if (left_out := len(result["equilibria"]) - _MOST_EQUILIBRIA_SHOWN) > 0:
        lines += ["", f"The result's `equilibria` and the JSON hold {left_out:,} more."]
    return "\n".join(map(printable, lines))


def _length(result: Data) -> str:
    if not result["plays"] and result["stopped"] == "settled":
        return "no plays were needed"
    plays, ending = result["plays"], _ENDINGS.get(result["stopped"], "")
    return counted(plays, "play") + ending


def _runs_to_show(result: Data) -> list[tuple[list[str], Data]]:
    """A seed for each equilibrium, and one for those that found none, each with its heading."""
    runs, equilibria = {run["seed"]: run for run in result["runs"]}, result["equilibria"]
    equilibria = [each for each in equilibria if each["count"]]
    if len(runs) == 1:
        return [([], result["runs"][0])]
    counts = Counter(run["status"] for run in runs.values()).most_common()
    tally = f"{len(runs)} seeds: {', '.join(f'{count} {status}' for status, count in counts)}."
    others = [run for run in runs.values() if not run["converged"]]
    if len(equilibria) + bool(others) == 1:
        run = runs[equilibria[0]["seed"]] if equilibria else _median(others)
        agree = " All found the same one." if equilibria else ""
        return [([f"{tally}{agree} The median seed, {run['seed']}:"], run)]
    shown = []
    for number, each in enumerate(equilibria[:_MOST_EQUILIBRIA_SHOWN], 1):
        which = (
            f"Equilibrium {number} of {len(equilibria)}" if equilibria[1:] else "The equilibrium"
        )
        heading = f"{which}, found by {each['count']} of {len(runs)} seeds. Seed {each['seed']}:"
        shown.append((["", heading], runs[each["seed"]]))
    if others:
        run = _median(others)
        shown.append((["", f"None was found by {len(others)}. Seed {run['seed']}:"], run))
    shown[0][0].insert(0, tally)
    return shown


def _listed(result: Data, words: Wording) -> list[str]:
    """What a table lists beyond its seeds' answers, a line for each."""
    rest = [each for each in result["equilibria"][:_MOST_EQUILIBRIA_SHOWN] if not each["count"]]
    if not rest:
        return ["", result["listing"]] if result["complete"] and result["equilibria"] else []
    labels, plural = result["labels"], f"{words.noun}s"

    def cell(player: str, strategy: list[float]) -> str:
        names = labels.get(player) or [f"[{at}]" for at in range(len(strategy))]
        played = [(name, share) for name, share in zip(names, strategy, strict=True) if share]
        shares = ", ".join(f"{name}={share:.4f}" for name, share in played)
        return printable(shares if played[1:] else played[0][0])

    rows = [[*map(printable, rest[0]["strategies"]), plural]]
    for each in rest:
        cells = [cell(*pair) for pair in each["strategies"].items()]
        rows.append([*cells, spell([*each[plural].values()])])
    return ["", f"{result['listing']} Beside the above:", "", *aligned(rows)]


def distinct_rankings(ranking: Mapping[str, T]) -> dict[str, T]:
    """Like players share one, which stands under all of their names."""
    return {
        " and ".join(repr(player) for player, other in ranking.items() if other == own): own
        for own in ranking.values()
    }


def _ranked(ranking: Data, words: Wording) -> list[str]:
    lines, sign = [], -1 if words == COSTS else 1
    for players, standings in distinct_rankings(ranking).items():
        rows = [["choice", "probability", words.noun, "95% interval"]]
        for each in standings[:_MOST_RANKED]:
            mean, *ends = (sign * each[key] + 0.0 for key in ("payoff", "low", "high"))
            interval = "{: .3g} to {:.3g}".format(*sorted(ends))
            rows += [
                [printable(each["name"]), f"{each['probability']:.3f}", f"{mean: .3g}", interval]
            ]
        lines += [f"The choices of {players}, against the answer:", *aligned(rows)]
        left_out = len(standings) - _MOST_RANKED
        lines += [f"  ... and {left_out:,} more"] * (left_out > 0) + [""]
    return lines


def _median(runs: Sequence[Data]) -> Data:
    ordered = sorted(runs, key=lambda run: math.inf if run["nash_gap"] is None else run["nash_gap"])
    return ordered[len(runs) // 2]


def _answer(run: Data, labels: Data, words: Wording, mixed: Collection[str]) -> list[str]:
    rows = [(printable(name), f"{weight:.6g}") for name, weight in run["weights"].items()]
    left_out = 0 if rows else len(run["strategies"]) - _MOST_PLAYERS_SHOWN
    for player in [] if rows else list(run["strategies"])[:_MOST_PLAYERS_SHOWN]:
        rows.append((printable(player), answer_of(player, run, labels, words, mixed)))
    lines = aligned(rows)
    lines += [f"  ... and {left_out:,} more players"] if left_out > 0 else []
    if prices := run["prices"]:
        what = (
            "Prices of the shared constraints" if prices[1:] else "Price of the shared constraint"
        )
        lines += ["", f"{what}: {prices_of(run)}"]
    return lines


def prices_of(run: Data) -> str:
    return spell([math.nan if price is None else price for price in run["prices"] or []])


def answer_of(player: str, run: Data, labels: Data, words: Wording, mixed: Collection[str]) -> str:
    """One player's strategy and what it earns, on one line."""
    strategy = spell(run["strategies"][player], labels.get(player, ()), mixed=player in mixed)
    strategy = str(run["words"].get(player, strategy))
    if types := run["types"].get(player):
        strategy = spell_actions(types, run["strategies"][player])
    return strategy + _earnings(run, player, words.noun)


def _earnings(run: Data, player: str, noun: str) -> str:
    amount, regret = (run[f"{noun}s"] or {}).get(player), run["regret"][player]
    known = [] if amount is None else [f"{noun} {amount:.6g}"]
    known += [] if regret is None else [f"regret {regret:.2g}"]
    return f"  ({', '.join(known)})" if known else ""


def _value(run: Data) -> list[str]:
    """The first player's payoff is off the value by no more than the Nash gap."""
    player, payoff = next(iter((run["payoffs"] or {"": None}).items()))
    if payoff is None or not run["converged"]:
        return []
    gap = run["nash_gap"]
    within = f", to within {gap:.2g}" if gap > 1e-6 * abs(payoff) else ""
    value = payoff if abs(payoff) > gap else 0
    return [f"The value of the game is {value:.6g} for {player!r}{within}."]


def _figures(run: Data) -> list[str]:
    figures = [f"{name} {run[key]:.2g}" for key, name in _FIGURES.items() if run[key] is not None]
    if calls := run["measuring_calls"]:
        figures.append(f"{calls:,} measuring calls")
    return [", ".join(figures)] if figures else []
