"""Equilibria at kinks and jumps, where the solver's quadratic models fail."""

import numpy as np
import pytest

import banditgames as bg

RIVAL = {"a": "b", "b": "a"}


def solved(profit, own, seeds=3):
    """Each seed's answer for the first of two like players; NaN where it has not passed."""
    game = bg.Game(
        dict.fromkeys("ab", own), payoffs=lambda x: {p: profit(x[p], x[RIVAL[p]]) for p in x}
    )
    result = bg.solve(game, seeds=seeds, start="random", max_plays=20_000)
    return np.where(result.converged[:, None], result.strategies["a"], np.nan)


def mostly(answers, right, rel):
    return 2 * np.isclose(answers, right, rtol=rel, atol=0).all(axis=1).sum() > len(answers)


@pytest.mark.parametrize("inputs", [2, 4])
def test_inputs_in_fixed_proportions(inputs):
    needs = np.linspace(0.5, 3, inputs)

    def profit(own, other):
        output, rival = (own / needs).min(), (other / needs).min()
        return output * max(12 - output - rival / 2, 0) - 2 * (own / needs).mean()

    assert mostly(solved(profit, bg.Box(0, 20, inputs)), 4 * needs, 1e-3)


def test_a_line_that_does_not_earn_its_setup_cost_is_shut():
    def profit(own, other):
        return (own * (10 - own - other / 2) - [3, 30] * (own > 0)).sum()

    assert mostly(solved(profit, bg.Box(0, 100, 2)), [4, 0], 1e-3)


def test_no_amount_is_a_hair_below_zero():
    least = []

    def costs(x):
        least.append(min(own.min() for own in x.values()))
        return {p: x[p] @ (sum(x.values()) + np.array([0, 1e3, 1e4, 2e4])) for p in x}

    totals = {"a": 6000, "b": 3000, "c": 400}
    game = bg.Game({p: bg.Simplex(4, total=total) for p, total in totals.items()}, costs)
    assert bg.solve(game, seeds=3, start="random").converged.all() and min(least) >= 0


def test_an_order_ends_on_the_very_edge_of_a_rebate():
    def profit(own, other):
        return own * (12 - own - other / 10 + 2 * (own >= 9))

    assert mostly(solved(profit, (0, 40)), 9, 3e-6)
