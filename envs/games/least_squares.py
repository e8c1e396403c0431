import math
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from banditgames.basics import Array, finite_array, whole_number
from banditgames.envs.game import Game
from banditgames.envs.games.suggestions import suggestions
from banditgames.envs.joint import JointGame
from banditgames.geometry import Box
from banditgames.readers.dataset import MAX_ROWS, read_dataset
from banditgames.readers.grid import is_frame

_PAPER_BOUND = 5.0


def least_squares(
    *,
    points: int = 20,
    degree: int = 5,
    instance: int = 0,
    data: str | Path | ArrayLike | None = None,
    target: str | ArrayLike | None = None,
    features: str | Sequence[str] | None = None,
    gaps: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    noise: float = 0.0,
) -> Game:
    """The paper's regression as a zero-sum game, or one on your `data`; ill-conditioned.

    `data` is a file or a DataFrame with the column `target`, or an array of features with an
    array `target`.
    """
    if isinstance(data, str | Path) or (is_frame(data) and isinstance(target, str | int | None)):
        table = read_dataset(
            data,
            target=None if target is None else str(target),
            features=features,
            gaps=gaps,
            sheet=sheet,
            encoding=encoding,
            separator=separator,
            decimal=decimal,
        )
        game = _standardised(table.features, table.target, list(table.names), noise)
        game.reading = table.reading
        return game
    if features is not None or gaps or sheet:
        raise ValueError("features, gaps and sheet need data that is a table with a target column")
    if data is None:
        if target is not None:
            raise ValueError("target names a column of your data, so give data as well")
        _, design, labels, _ = polynomial_sample(points, degree, instance)
        names = ["intercept", *(f"z^{power}" for power in range(1, degree + 1))]
        return _Regression(design, labels, names, (_PAPER_BOUND, _PAPER_BOUND), noise)
    inputs = finite_array(data, "data")
    inputs = inputs[:, None] if inputs.ndim == 1 else inputs
    labels = finite_array([] if target is None else target, "target").ravel()
    if inputs.ndim != 2 or len(inputs) != labels.size:
        raise ValueError(f"data of shape {inputs.shape} needs a target with a value a row")
    names = [f"x{number}" for number in range(1, inputs.shape[1] + 1)]
    return _standardised(inputs, labels, list(map(str, getattr(data, "columns", names))), noise)


def polynomial_sample(points: int, degree: int, instance: int) -> tuple[Array, Array, Array, Array]:
    """The inputs z, their powers, the noisy labels and the true weights."""
    degree = whole_number(degree, "degree", most=50)
    inputs = np.linspace(-1, 1, whole_number(points, "points", degree + 1, MAX_ROWS))
    design = np.vander(inputs, degree + 1, increasing=True)
    rng = np.random.default_rng(whole_number(instance, "instance", least=0))
    truth = rng.uniform(-2, 2, degree + 1)
    return inputs, design, design @ truth + rng.uniform(-0.6, 0.6, inputs.size), truth


class _Regression(JointGame):
    """One player picks w to minimise λ·(Zw − y) − ‖λ‖²/2, and the other picks λ to maximise it."""

    def __init__(
        self,
        design: Array,
        labels: Array,
        names: list[str],
        bounds: tuple[float, float],
        noise: float,
    ) -> None:
        rows, columns = design.shape
        fit = scipy.optimize.lsq_linear(
            design, labels, (-bounds[0], bounds[0]), method="bvls", tol=1e-14
        ).x
        super().__init__(
            {
                "weights": Box(-bounds[0], bounds[0], columns),
                "residuals": Box(-bounds[1], bounds[1], rows),
            },
            partial(_costs, design, labels),
            equilibrium={"weights": fit, "residuals": design @ fit - labels},
            noise=noise,
            name="least-squares",
            suggested=_suggested(float(np.linalg.norm(design, 2))),
        )
        self._names = names
        self.to_units, self.offsets = np.eye(columns), np.zeros(columns)

    def weights(self, strategies: Mapping[str, Array]) -> dict[str, Array]:
        in_units = strategies["weights"] @ self.to_units + self.offsets
        return dict(zip(self._names, in_units.T, strict=True))


def _costs(design: Array, labels: Array, joint: Array) -> Array:
    weights, multipliers = joint[:, : design.shape[1]], joint[:, design.shape[1] :]
    value = np.vecdot(multipliers, weights @ design.T - labels - multipliers / 2)
    return np.asarray(value[:, None] * (1.0, -1.0))


def _suggested(largest_singular_value: float) -> dict[str, dict[str, Any]]:
    lipschitz = 0.5 + math.hypot(0.5, largest_singular_value)
    by_theorem = {"step": float(f"{1 / (lipschitz * math.sqrt(12)):.3g}")}
    return {"omd-mpg": by_theorem, "extragradient": by_theorem} | suggestions("least-squares")


def _standardised(features: Array, labels: Array, names: list[str], noise: float) -> _Regression:
    """The regression with every column centred and of length 1."""
    rows = whole_number(len(features), "the data's number of rows", features.shape[1] + 1, MAX_ROWS)
    means = features.mean(axis=0)
    lengths = np.linalg.norm(features - means, axis=0)
    for name, spread in zip(names, np.ptp(features, axis=0), strict=True):
        if not spread:
            raise ValueError(f"the column {name!r} is constant, like the intercept; leave it out")
    design = np.column_stack([np.full(rows, rows**-0.5), (features - means) / lengths])
    _, singular_values, directions = np.linalg.svd(design, full_matrices=False)
    if singular_values[-1] < 1e-8:
        name = names[int(np.abs(directions[-1, 1:]).argmax())]
        raise ValueError(f"the column {name!r} follows from the others; leave it out")
    spread = float(np.linalg.norm(labels - labels.mean())) or 1.0
    intercept = "intercept"
    while intercept in names:
        intercept = f"({intercept})"
    # Labels of length 1 leave residuals no longer than 1, and weights no longer than 1/σ.
    bounds = (1.25 / singular_values[-1], 1.25)
    game = _Regression(
        design, (labels - labels.mean()) / spread, [intercept, *names], bounds, noise
    )
    game.to_units = np.diag(spread / np.append(rows**0.5, lengths))
    game.to_units[1:, 0] = -spread * means / lengths
    game.offsets[0] = labels.mean()
    return game
