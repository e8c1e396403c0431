"""`check`: whether a game looks monotone or coherent, and which step the theorem allows."""

from functools import partial
from typing import Any

import numpy as np

from banditgames.basics import Array, whole_number
from banditgames.checking.cost_scale import measure_scale
from banditgames.checking.diagnosis import Diagnosis, Witness
from banditgames.checking.pseudo_gradient import PseudoGradient
from banditgames.checking.tabulated import diagnose_by_table
from banditgames.envs import FiniteGame
from banditgames.envs.from_env.state import SURVEY_STEPS
from banditgames.naming.games import GameLike, name_game
from banditgames.verifying.choices import has_choices
from banditgames.verifying.oracle import Oracle, OutOfCalls

_NEGLIGIBLE = 1e-5  # as a share of F's steepness


def check(game: GameLike, *, seed: int = 0, max_calls: int | None = None) -> Diagnosis:
    """Sample the game's pseudo-gradient F by finite differences, and say what it looks like.

    The cost function is called at most `max_calls` times: by default 20,000, or 400,000 if it is
    vectorised.

    >>> check("warped").kind
    'merely coherent'
    """
    named = name_game(game)
    made = named.game
    if not any(own.dimension for own in made.sets.values()):
        raise ValueError("no player has a choice, so there is nothing to check")
    most = (400_000 if made.batches else 20_000) if max_calls is None else max_calls
    oracle = Oracle(made, whole_number(most, "max_calls"), whole_number(seed, "seed", least=0))
    oracle.calls += made.look_for_state(min(SURVEY_STEPS, int(oracle.left) // 3))
    if made.state_advice:
        raise ValueError(f"{made.name} has state, which check cannot follow; {made.state_advice}")
    try:
        if has_choices(made) and not isinstance(made, FiniteGame):
            return diagnose_by_table(oracle, partial(_diagnose, named.label))
        return _diagnose(named.label, oracle)
    except OutOfCalls:
        raise ValueError(f"{most:,} calls are too few to check a game of this size") from None


def _diagnose(label: str, oracle: Oracle) -> Diagnosis:
    game = oracle.game
    scale = measure_scale(oracle, oracle.random_points(1)[0], coarsest=0.5)
    gradient = PseudoGradient(oracle, scale)
    samples = int(oracle.left) // gradient.price
    if samples < 8:
        raise OutOfCalls
    points = gradient.points(min(samples // 3, 160))
    jacobians = min(samples // 3 // (2 * gradient.dimension + 4), 32)
    telling = [
        point for at in points[:jacobians] for pair in gradient.telling_pairs(at) for point in pair
    ]
    points = np.vstack([points, *telling])
    slopes = np.array([gradient(point) for point in points])
    first, second, lengths, modulus, steepness = _all_pairs(points, slopes)
    # Each pair gets the benefit of the doubt that the samples' errors leave.
    doubt = 2 * gradient.error / lengths
    lipschitz = max(float((steepness - doubt).max()), 0.0)
    doubt += _NEGLIGIBLE * (steepness + lipschitz / 100)
    witnesses = {}

    def witness_at(pair: np.intp) -> Witness:
        x, y = points[first[pair]], points[second[pair]]
        return Witness(game.split(x), game.split(y), float(modulus[pair]))

    kind, weakest = "strongly monotone", (modulus + doubt).argmin()
    if modulus[weakest] <= doubt[weakest]:
        kind, witnesses["strongly monotone"] = "monotone", witness_at(weakest)
    if modulus[weakest] < -doubt[weakest]:
        witnesses["monotone"] = witness_at(weakest)
        critical = _critical_points(gradient, points, 1 / lipschitz)
        kind = "merely coherent" if critical else "not monotone"
        for point in critical:
            if witness := _incoherence(
                gradient, point, points, slopes, 100 * _NEGLIGIBLE * lipschitz
            ):
                kind, witnesses["coherent"] = "none", witness
    # Where errors rival the slopes, finding no witness says nothing.
    hazy = scale.blur.max() > 1e-9 and 2 * gradient.error / lengths.max() > 0.05 * lipschitz
    if hazy and kind == "monotone":
        kind, witnesses = "unclear", {}
    elif hazy and kind == "merely coherent":
        kind = "not monotone"
    noise = dict(zip(game.players, np.hypot(scale.noise, game.noise).tolist(), strict=True))
    if isinstance(game, FiniteGame) and game.sampled:
        noise = {
            p: float(np.hypot(game.payoffs[s].std(), game.noise)) for p, s in game.indices.items()
        }
    least = float(modulus[weakest])
    return Diagnosis(label, kind, witnesses, least, lipschitz, noise, oracle.calls, jacobians > 0)


def _all_pairs(points: Array, slopes: Array) -> tuple[Any, Any, Array, Array, Array]:
    """For all pairs: their indices, ‖Δx‖, ⟨ΔF, Δx⟩ / ‖Δx‖² and ‖ΔF‖ / ‖Δx‖."""
    rows = []
    for at in range(1, len(points)):
        moves, turns = points[:at] - points[at], slopes[:at] - slopes[at]
        rows.append([np.vecdot(moves, moves), np.vecdot(moves, turns), np.vecdot(turns, turns)])
    squares, products, turns = np.concatenate(rows, axis=1)
    apart = squares > 1e-14 * squares.max()
    first, second = (each[apart] for each in np.tril_indices(len(points), -1))
    squares = squares[apart]
    return (
        first,
        second,
        np.sqrt(squares),
        products[apart] / squares,
        np.sqrt(turns[apart] / squares),
    )


def _critical_points(gradient: PseudoGradient, starts: Array, step: float) -> list[Array]:
    """The known equilibrium, and any critical points that a central solver finds."""
    game = gradient.game
    found = [] if game.equilibrium is None else [game.join(game.equilibrium)]
    samples = int(gradient.oracle.left) // gradient.price // 8
    for start in [game.centre, *starts[:5]]:
        point = gradient.critical_point(start, samples, step)
        found += [] if point is None else [point]
    return found


def _incoherence(
    gradient: PseudoGradient, critical: Array, points: Array, slopes: Array, slack: float
) -> Witness | None:
    """A point from which F leads away from `critical`, if there is one."""
    moves = points - critical
    lengths = np.linalg.norm(moves, axis=1)
    # Very near the critical point, its own error would decide the sign.
    far = np.flatnonzero(lengths > 0.05 * lengths.max())
    values = np.vecdot(slopes[far], moves[far]) / lengths[far] ** 2
    margins = values + slack + 2 * gradient.error / lengths[far]
    worst, split = margins.argmin(), gradient.game.split
    if margins[worst] >= 0:
        return None
    return Witness(split(points[far[worst]]), split(critical), float(values[worst]))
