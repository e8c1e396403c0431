"""A cell, which is some seeds of one game and one agent, as the bytes of an .npz file."""

import io
import json
from dataclasses import fields
from typing import Any

import numpy as np

from banditgames.basics import Array
from banditgames.basics.plain import restored, stored
from banditgames.envs.wording import COSTS, PAYOFFS
from banditgames.recording.curves import Curves
from banditgames.result import Result, in_names
from banditgames.verifying.verdict import Verdict

_CURVES = [each.name for each in fields(Curves)]
# These have had a place of their own since format 2, or are not stored. Every other field of a
# result, and each verdict whole, goes under "fields".
_PLACED = {
    *("game", "agent", "seeds", "plays", "stopped", "seconds", "settings", "reading", "wording"),
    *("has_value", "strategies", "distance", "curves", "equilibrium", "mixed", "labels"),
    *("weights", "costs", "prices", "agents", "forms"),
}
_BLURRED_IN_FORMAT_2 = ", as far as noise or rounding lets one tell"


def encode(result: Result) -> bytes:
    result, players = in_names(result), list(result.strategies)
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
        "ids": stored(players),
        "fields": stored(
            {f.name: getattr(result, f.name) for f in fields(result) if f.name not in _PLACED}
        ),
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

    names = restored(about.get("ids", names))
    described = dict(zip(names, players, strict=True))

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
            violation=np.nan if "prices" in arrays else 0.0,
            blurred=_BLURRED_IN_FORMAT_2 in said["message"],
        )
        for row, said in enumerate(about["verdicts"])
    )
    return Result(
        **{key: about[key] for key in ("game", "agent", "plays", "stopped", "seconds")},
        seeds=tuple(about["seeds"]),
        strategies=split(curves.strategies[:, -1].copy()),
        distance=arrays.get("distance"),
        curves=curves,
        settings=about["settings"],
        equilibrium=split(arrays["equilibrium"]) if "equilibrium" in arrays else None,
        mixed=tuple(name for name, each in described.items() if each["mixed"]),
        labels={name: tuple(each["labels"]) for name, each in described.items() if each["labels"]},
        weights=dict(zip(about["weights"], arrays["weights"].T, strict=True)),
        reading=about["reading"],
        costs=dict(zip(names, arrays["costs"].T, strict=True)) if "costs" in arrays else None,
        prices=arrays.get("prices"),
        wording=PAYOFFS if about.get("in_payoffs") else COSTS,
        has_value=about.get("has_value", False),
        **restored(about["fields"]) if "fields" in about else {"verdicts": verdicts},
    )
