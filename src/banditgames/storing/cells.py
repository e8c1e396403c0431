"""A cell, which is some seeds of one game and one agent, as the bytes of an .npz file."""

import io
import json
from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from banditgames.basics import Array
from banditgames.envs.wording import COSTS, PAYOFFS
from banditgames.recording.curves import Curves
from banditgames.result import Result
from banditgames.verifying.verdict import Verdict

_CURVES = [each.name for each in fields(Curves)]


def encode(result: Result) -> bytes:
    players = list(result.strategies)
    about = {
        "game": result.game,
        "agent": result.agent,
        "seeds": list(result.seeds),
        "plays": result.plays,
        "stopped": result.stopped,
        "seconds": result.seconds,
        "settings": result.settings,
        "reading": result.reading,
        "in_payoffs": result.wording == PAYOFFS,
        "has_value": result.has_value,
        "players": [
            {
                "name": str(player),
                "size": result.strategies[player].shape[1],
                "mixed": player in result.mixed,
                "labels": result.labels.get(player, ()),
            }
            for player in players
        ],
        "weights": list(result.weights),
        "verdicts": [{"status": each.status, "message": each.message} for each in result.verdicts],
    }
    equilibrium = result.equilibrium
    arrays: dict[str, Any] = {
        "about": np.array(json.dumps(about)),
        "distance": result.distance,
        "regret": np.column_stack(list(result.regret.values())),
        "costs": result.costs and np.column_stack([result.costs[each] for each in players]),
        "prices": result.prices,
        "residual": result.residual,
        "measuring_calls": result.measuring_calls,
        "weights": np.array(list(result.weights.values())).reshape(-1, len(result.seeds)).T,
        "equilibrium": equilibrium and np.concatenate([equilibrium[each] for each in players]),
        **{f"curves.{name}": getattr(result.curves, name) for name in _CURVES},
    }
    buffer = io.BytesIO()
    np.savez_compressed(buffer, **{k: array for k, array in arrays.items() if array is not None})
    return buffer.getvalue()


def decode(content: bytes) -> Result:
    with np.load(io.BytesIO(content), allow_pickle=False) as file:
        arrays = dict(file)
    about = json.loads(arrays["about"].item())
    players = about["players"]
    names, ends = [each["name"] for each in players], np.cumsum([each["size"] for each in players])

    def split(joint: Array) -> dict[str, Array]:
        return dict(zip(names, np.split(joint, ends, axis=-1)[:-1], strict=True))

    curves = Curves(
        **{name: arrays[key] for name in _CURVES if (key := f"curves.{name}") in arrays}
    )
    verdicts = tuple(
        Verdict(
            said["status"],
            said["message"],
            dict(zip(names, arrays["regret"][row].tolist(), strict=True)),
            float(arrays["residual"][row]),
            int(arrays["measuring_calls"][row]),
        )
        for row, said in enumerate(about["verdicts"])
    )
    return Result(
        **{key: about[key] for key in ("game", "agent", "plays", "stopped", "seconds")},
        seeds=tuple(about["seeds"]),
        strategies=split(curves.strategies[:, -1].copy()),
        distance=arrays.get("distance"),
        verdicts=verdicts,
        curves=curves,
        settings=about["settings"],
        equilibrium=split(arrays["equilibrium"]) if "equilibrium" in arrays else None,
        mixed=tuple(each["name"] for each in players if each["mixed"]),
        labels={each["name"]: tuple(each["labels"]) for each in players if each["labels"]},
        weights=dict(zip(about["weights"], arrays["weights"].T, strict=True)),
        reading=about["reading"],
        costs=dict(zip(names, arrays["costs"].T, strict=True)) if "costs" in arrays else None,
        prices=arrays.get("prices"),
        wording=PAYOFFS if about.get("in_payoffs") else COSTS,
        has_value=about.get("has_value", False),
    )


def merge(cells: Sequence[Result], seeds: Sequence[int]) -> Result:
    """One result with those seeds, out of cells of the same game, agent and length."""
    places = {seed: (cell, row) for cell in cells for row, seed in enumerate(cell.seeds)}
    rows = [places[seed] for seed in seeds]

    def gather(arrays: Sequence[Array | None]) -> Any:
        known = [array for array in arrays if array is not None]
        if not known:
            return None
        blank = np.full_like(known[0][0], np.nan)
        return np.stack(
            [blank if a is None else a[r] for a, (_, r) in zip(arrays, rows, strict=True)]
        )

    owners = [cell for cell, _ in rows]
    first = owners[0]
    curves = {n: gather([getattr(c.curves, n) for c in owners]) for n in _CURVES if n != "plays"}
    costs = {p: gather([(c.costs or {}).get(p) for c in owners]) for p in first.strategies}
    # A cell of format 1 knows neither its costs nor how its game is worded.
    newest = next((cell for cell in owners if cell.costs), first)
    return replace(
        first,
        seeds=tuple(seeds),
        seconds=sum(cell.seconds / len(cell.seeds) for cell in owners),
        strategies={p: gather([cell.strategies[p] for cell in owners]) for p in first.strategies},
        distance=gather([cell.distance for cell in owners]),
        verdicts=tuple(cell.verdicts[row] for cell, row in rows),
        curves=Curves(first.curves.plays, **curves),
        weights={name: gather([cell.weights[name] for cell in owners]) for name in first.weights},
        agents={},
        costs=costs if newest.costs else None,
        prices=gather([cell.prices for cell in owners]),
        wording=newest.wording,
        has_value=newest.has_value,
    )
