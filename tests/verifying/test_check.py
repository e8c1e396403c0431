import numpy as np
import pytest

import banditgames as bg
from support import SHAPLEY, duopoly, duopoly_costs


@pytest.mark.parametrize(
    ("game", "kind", "lipschitz"),
    [
        ("cournot", "strongly monotone", 0.5 * 21),
        ("rps", "monotone", np.sqrt(3)),
        ("bilinear", "monotone", 100),
        (
            "least-squares",
            "monotone",
            0.5 + np.hypot(0.5, np.linalg.norm(np.vander(np.linspace(-1, 1, 20), 6), 2)),
        ),
        (
            "warped",
            "merely coherent",
            np.linalg.norm([[-13.48, 22.9], [-22.9, 15.82]], 2),
        ),  # at (−1, 1)
        (SHAPLEY, "none", 1),
        (duopoly(), "strongly monotone", 3),
    ],
)
def test_check_tells_the_classes_apart(game, kind, lipschitz):
    found = bg.check(game)
    assert found.kind == kind and not found.noisy
    assert found.lipschitz == pytest.approx(lipschitz, rel=0.05)
    assert found.largest_step == pytest.approx(1 / (lipschitz * np.sqrt(12)), rel=0.05)


def test_the_witnesses_hold_up_against_the_true_gradient():
    A, B = map(np.array, SHAPLEY)

    def F(point):
        return -np.concatenate([A @ point["column"], point["row"] @ B])

    witnesses = bg.check(SHAPLEY).witnesses
    x, y = witnesses["monotone"].x, witnesses["monotone"].y
    assert (F(x) - F(y)) @ np.concatenate([x[p] - y[p] for p in x]) < 0
    x, critical = witnesses["coherent"].x, witnesses["coherent"].y
    np.testing.assert_allclose([*critical.values()], 1 / 3, atol=1e-4)
    assert F(x) @ np.concatenate([x[p] - critical[p] for p in x]) < 0


def test_noise_is_reported_and_not_taken_for_a_witness():
    def costs(x, rng):
        return {p: cost + rng.normal(0, 0.5) for p, cost in duopoly_costs(x).items()}

    found = bg.check(duopoly(costs))
    assert found.noise["a"] == pytest.approx(0.5, rel=0.4) and found.calls <= 20_000
    assert "monotone" not in found.witnesses and 2 < found.lipschitz < 3.3
    assert bg.check("rps:noise=0.1").noisy


def test_a_game_of_constant_slopes_allows_any_step():
    found = bg.check(duopoly(lambda x: {"a": x["a"][0], "b": 3.0}))
    assert found.kind == "monotone" and found.largest_step is None
    with pytest.raises(ValueError, match="too few"):
        bg.check("cournot", max_calls=400)


@pytest.mark.parametrize(("noise", "kinds"), [(0.5, {"unclear"}), (0.05, {"not monotone", "none"})])
def test_what_noise_hides_is_not_called_safe(noise, kinds):
    def chase(x, rng):
        gap = (x["a"][0] - x["b"][0]) ** 2
        return {"a": gap + rng.normal(0, noise), "b": -gap + rng.normal(0, noise)}

    assert bg.check(bg.Game(dict.fromkeys("ab", bg.Box(0, 1)), chase)).kind in kinds


@pytest.mark.parametrize("decimals", [0, 1, 3])
def test_rounding_is_no_witness(decimals):
    rounded = duopoly(lambda x: {p: cost.round(decimals) for p, cost in duopoly_costs(x).items()})
    found = bg.check(rounded)
    assert "monotone" not in found.witnesses
    assert found.kind == "strongly monotone" or decimals < 3
