"""`check`: whether a game looks monotone or coherent, and which step the theorem allows."""

from functools import partial
from typing import Any

import numpy as np

from banditgames.basics import Array, whole_number
from banditgames.building.games import GameLike, name_game
from banditgames.envs import FiniteGame, Game
from banditgames.envs.from_env.state import SURVEY_STEPS
from banditgames.envs.joint import project
from banditgames.evaluating.evaluator import Evaluator, OutOfCalls
from banditgames.geometry import Box
from banditgames.verifying.checking.diagnosis import Diagnosis, Witness
from banditgames.verifying.checking.pseudo_gradient import PseudoGradient, measure_scale
from banditgames.verifying.checking.tabulated import diagnose_by_table
from banditgames.verifying.choices import has_choices

_NEGLIGIBLE = 1e-5  # as a share of F's steepness


def check(game: GameLike, *, seed: int = 0, max_calls: int | None = None) -> Diagnosis:
    """Sample the game's pseudo-gradient F by finite differences, and say what it looks like.

    Args:
        game: Anything that `run` takes, without types or state. Shared constraints are left out.
        seed: Decides the points that are sampled.
        max_calls: The most calls of the cost function: by default 20,000, or 400,000 if it is
            vectorised.

    Returns:
        The strongest class of monotonicity that was not disproved, with the evidence.

    Examples:
        >>> check("warped").kind
        'merely coherent'
    """
    named = name_game(game)
    label = named.label + " without its shared constraints" * (named.game.price_player is not None)
    made = named.game.unpriced  # convex shared constraints keep a game as monotone as it is
    if made.types:
        raise ValueError(f"check cannot describe a game with types; try solve on {made.name}")
    if not any(own.dimension for own in made.sets.values()):
        raise ValueError("no player has a choice, so there is nothing to check")
    most = (400_000 if made.batches else 20_000) if max_calls is None else max_calls
    most, seed = whole_number(most, "max_calls"), whole_number(seed, "seed", least=0)
    looks = made.look_for_state(min(SURVEY_STEPS, most // 3))
    if made.state_advice:
        raise ValueError(f"{made.name} has state, which check cannot follow; {made.state_advice}")
    evaluator = Evaluator.for_measuring(_bounded(made), seed, most)
    evaluator.calls += looks
    try:
        with np.errstate(invalid="ignore", over="ignore"):
            if has_choices(made) and not isinstance(made, FiniteGame):
                return diagnose_by_table(evaluator, partial(_diagnose, label))
            return _diagnose(label, evaluator)
    except OutOfCalls as error:
        enough = f"about {error.args[0]:,} would do" if error.args else "raise max_calls"
        raise ValueError(f"{most:,} calls are too few to check this game; {enough}") from None


def _bounded(game: Game) -> Game:
    """Samples need bounds, so an infinite one is put at 1,000 times the start's size, or 1,000."""
    if all(own.bounded for own in game.sets.values()):
        return game
    sets = {}
    for player, own in game.sets.items():
        start = game.start.get(player, own.centre)
        reach = 1e3 * np.maximum(np.abs(start), 1)
        low, high = (
            np.where(np.isinf(end), start + np.sign(end) * reach, end)
            for end in (own.low, own.high)
        )
        sets[player] = own if own.bounded else Box(low, high)
    return game.on_sets(sets)


def _allowed_point(evaluator: Evaluator) -> Array:
    game = evaluator.game
    for decades in range(40):
        point = project(game, evaluator.random_points(1)[0] / 10 ** (decades % 10))
        if np.isfinite(evaluator.costs(point[None])).all():
            return point
    raise ValueError("every action that check tried has an infinite cost; narrow the sets")


def _diagnose(label: str, evaluator: Evaluator) -> Diagnosis:
    game = evaluator.game
    scale = measure_scale(evaluator, _allowed_point(evaluator))
    gradient = PseudoGradient(evaluator, scale)
    samples = int(evaluator.left) // gradient.price
    if samples < 24:
        raise OutOfCalls(2 * evaluator.calls + 24 * gradient.price)
    points = gradient.points(min(samples // 3, 160))
    jacobians = min(samples // 3 // (2 * gradient.dimension + 4), 32)
    telling = [
        point for at in points[:jacobians] for pair in gradient.telling_pairs(at) for point in pair
    ]
    points = np.vstack([points, *telling])
    slopes, errors = map(np.array, zip(*map(gradient.with_error, points), strict=True))
    allowed = errors < np.inf
    if allowed.sum() < 8:
        raise ValueError("nearly all that check tried has an infinite cost; narrow the sets")
    points, slopes, errors = points[allowed], slopes[allowed], errors[allowed]
    first, second, lengths, modulus, steepness = _all_pairs(points, slopes)
    # Each pair gets the benefit of the doubt that its own samples' errors leave.
    doubt = (errors[first] + errors[second]) / lengths
    lipschitz = max(float((steepness - doubt).max()), 0.0)
    typical = float(np.median(steepness))
    doubt += _NEGLIGIBLE * (steepness + typical / 100)
    witnesses = {}

    def witness_at(pair: np.intp) -> Witness:
        x, y = points[first[pair]], points[second[pair]]
        return Witness(game.split(x), game.split(y), float(modulus[pair]))

    kind, weakest = "strongly monotone", (modulus + doubt).argmin()
    if modulus[weakest] <= doubt[weakest]:
        kind, witnesses["strongly monotone"] = "monotone", witness_at(weakest)
    if modulus[weakest] < -doubt[weakest]:
        witnesses["monotone"] = witness_at(weakest)
        critical = _critical_points(gradient, points, 1 / (lipschitz or 1.0))
        kind = "merely coherent" if critical else "not monotone"
        for point in critical:
            if witness := _incoherence(
                gradient, point, points, slopes, errors, 100 * _NEGLIGIBLE * typical
            ):
                kind, witnesses["coherent"] = "none", witness
    # Where errors rival the slopes, finding no witness says nothing.
    hazy = scale.hazy and 2 * np.median(errors) / lengths.max() > 0.05 * lipschitz
    if kind == "monotone" and (hazy or modulus[weakest] < -max(0.05 * typical, 1e-6)):
        kind, witnesses = "unclear", {}
    elif hazy and kind == "merely coherent":
        kind = "not monotone"
    noise = dict(zip(game.players, np.hypot(scale.noise, game.noise).tolist(), strict=True))
    if isinstance(game, FiniteGame) and game.sampled:
        noise = {
            p: float(np.hypot(game.payoffs[s].std(), game.noise)) for p, s in game.indices.items()
        }
    least = float(modulus[weakest])
    return Diagnosis(
        label, kind, witnesses, least, lipschitz, noise, evaluator.calls, jacobians > 0
    )


def _all_pairs(points: Array, slopes: Array) -> tuple[Any, Any, Array, Array, Array]:
    """For all pairs: their indices, ‖Δx‖, ⟨ΔF, Δx⟩ / ‖Δx‖² and ‖ΔF‖ / ‖Δx‖."""
    rows = []
    for at in range(1, len(points)):
        moves, turns = points[:at] - points[at], slopes[:at] - slopes[at]
        rows.append([np.vecdot(moves, moves), np.vecdot(moves, turns), np.vecdot(turns, turns)])
    squares, products, turns = np.concatenate(rows, axis=1)
    first, second = np.tril_indices(len(points), -1)
    sizes = np.vecdot(points, points)
    apart = (squares > 1e-14 * np.maximum(sizes[first], sizes[second])) & np.isfinite(turns)
    first, second = first[apart], second[apart]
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
    samples = int(gradient.evaluator.left) // gradient.price // 8
    for start in [game.centre, *starts[:5]]:
        point = gradient.critical_point(start, samples, step)
        found += [] if point is None else [point]
    return found


def _incoherence(
    gradient: PseudoGradient,
    critical: Array,
    points: Array,
    slopes: Array,
    errors: Array,
    slack: float,
) -> Witness | None:
    """A point from which F leads away from `critical`, if there is one."""
    moves = points - critical
    lengths = np.linalg.norm(moves, axis=1)
    # Very near the critical point, its own error would decide the sign.
    far = np.flatnonzero(
        lengths > 0.05 * min(float(lengths.max()), max(float(np.linalg.norm(critical)), 1.0))
    )
    values = np.vecdot(slopes[far], moves[far]) / lengths[far] ** 2
    margins = values + slack + 2 * errors[far] / lengths[far]
    worst, split = margins.argmin(), gradient.game.split
    if margins[worst] >= 0:
        return None
    return Witness(split(points[far[worst]]), split(critical), float(values[worst]))
