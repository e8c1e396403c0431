"""Compound action spaces and action masks."""

import numpy as np
import pytest
from gymnasium import spaces
from hypothesis import given, settings
from hypothesis import strategies as st

import banditgames as bg
from banditgames.agents import adaptive_omd
from banditgames.spaces.domain import Domain

pytestmark = pytest.mark.filterwarnings("error:.*seems to have state")
LEAVES = [
    spaces.Discrete(3, start=-1),
    spaces.MultiDiscrete([[2, 3], [1, 2]], start=[[0, 5], [2, -2]]),
    spaces.MultiBinary(2),
    spaces.Box(-2, 2, (), np.int8),
    spaces.Box(0, 255, (2,), np.uint8),
    spaces.Box(np.float32(0.1), np.float32(0.7), (2, 1)),
    spaces.Box(0.1, 0.7, (1,), np.float64),
    spaces.Box(0, np.inf, (1,)),
]
NESTED = st.recursive(
    st.sampled_from(LEAVES),
    lambda inner: (
        st.lists(inner, min_size=1, max_size=3).map(spaces.Tuple)
        | st.dictionaries(st.sampled_from("xyz"), inner, min_size=1).map(spaces.Dict)
    ),
    max_leaves=4,
)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(NESTED)
def test_any_nesting_is_played_inside_its_space_and_read_back(space):
    agent, domain = adaptive_omd(space, start="random", seed=0), Domain.of(space)
    for _ in range(5):
        assert space.contains(agent.act())
        agent.observe(1.0)
    assert domain.strategy_set.contains(np.ravel(agent.recommend()))
    space.seed(0)
    action = space.sample()
    again = domain.action(domain.point(action, "a"))
    assert (spaces.flatten(space, again) == spaces.flatten(space, action)).all()


def test_an_equilibrium_may_need_two_entries_drawn_together(scripted):
    def pennies(env, x):
        if len(set(x["a"])) > 1:
            return {"a": -3, "b": 0}
        return {"a": x["a"][0] == x["b"], "b": x["a"][0] != x["b"]}

    env = scripted({"a": spaces.MultiBinary(2), "b": spaces.Discrete(2)}, pennies)
    result = bg.run(env, plays=6000)
    assert result.labels["a"] == ("P(0 0)", "P(0 1)", "P(1 0)", "P(1 1)")
    assert result.strategies["a"][0] == pytest.approx([0.5, 0, 0, 0.5], abs=0.06)


def test_wide_integers_are_learned_as_quantities(scripted):
    env = scripted(spaces.Box(0, 100, (1,), int), lambda env, x: env.market(x, top=120))
    result = bg.run(env, plays=2000)
    assert result.strategies["a"] == 40 and result.strategies["b"] == 40
    assert result.converged.all()


def test_a_choice_and_a_number_are_learned_together_and_stored(scripted, tmp_path):
    def rewards(env, x):
        return {"a": x["a"]["colour"] % 2 - (x["a"]["size"][0][0] - 3.0) ** 2 / 2}

    space = spaces.Dict(colour=spaces.Discrete(3), size=spaces.Tuple([spaces.Box(0, 10, (1,))]))
    result = bg.run(scripted({"a": space}, rewards), plays=5000, out=tmp_path)
    assert result.strategies["a"][0] == pytest.approx([0, 1, 0, 3], abs=0.1)
    assert result.converged.all()
    with pytest.warns(UserWarning, match="nothing was played"):
        stored = bg.run(scripted({"a": space}, rewards), plays=5000, out=tmp_path)
    assert "P(colour:1)" in repr(stored)
    assert bg.run(
        scripted({"a": space}, rewards), result.agents, plays=1, measure=3000
    ).converged.all()


def test_a_continuous_method_takes_nested_floats_and_names_the_way_out_of_choices(scripted):
    def rewards(env, x):
        return {"a": -((x["a"][0][0] - 0.25) ** 2) - (x["a"][1][0] - 0.5) ** 2}

    floats = spaces.Tuple([spaces.Box(0, 1, (1,), np.float64)] * 2)
    result = bg.run(scripted({"a": floats}, rewards), "omd-mpg", plays=1500, measure=False)
    assert result.strategies["a"][0] == pytest.approx([0.25, 0.5], abs=0.01)
    with pytest.raises(ValueError, match="use adaptive-omd"):
        bg.make_agents("omd-mpg", scripted(spaces.Tuple([floats, spaces.Discrete(2)]), rewards))


@pytest.mark.parametrize("where", ["see", "info"])
def test_a_mask_is_obeyed_and_only_what_it_allows_is_judged(scripted, where):
    shown = {where: lambda env: {"action_mask": np.int8([1, 0, 1, 0])}}
    env = scripted(spaces.Discrete(4), lambda env, x: x, **shown)
    result = bg.run(env, {"a": "adaptive-omd", "b": [0.25] * 4}, plays=1000)
    assert result.strategies["a"][0].tolist() == pytest.approx([0, 0, 1, 0], abs=1e-9)
    assert result.converged.all()
    seat = bg.make_seat(env, "a", seed=0)
    seat.reset()
    for _ in range(10):
        seat.step(0)
    bg.check(env)
    assert {action for x in env.played for action in x.values()} == {0, 2}


@pytest.mark.parametrize(
    ("space", "mask", "allowed"),
    [
        (spaces.MultiDiscrete([2, 3]), (np.int8([0, 1]), np.int8([1, 0, 1])), {(1, 0), (1, 2)}),
        (spaces.MultiDiscrete([2, 3]), [0, 1, 1, 0, 1], {(1, 0), (1, 2)}),
        (spaces.MultiDiscrete([9, 9]), np.eye(9)[[2, 7]], {(2, 7)}),
        (spaces.MultiBinary(3), np.int8([0, 1, 2]), {(0, 1, 0), (0, 1, 1)}),
        (spaces.Tuple([spaces.Discrete(2)] * 2), (None, [0, 1]), {(0, 1), (1, 1)}),
    ],
)
def test_compound_masks_are_obeyed_in_a_hand_written_loop(scripted, space, mask, allowed):
    agent, played = bg.make_agents("adaptive-omd", scripted(space, None), seed=0)["a"], set()
    for _ in range(30):
        played.add(tuple(agent.act({"action_mask": mask})))
        agent.observe(0.0)
    assert played == allowed


def test_changing_masks_are_obeyed_and_get_no_verdict(scripted):
    def rewards(env, x):
        assert all(env.told["action_mask"][action] for action in x.values())
        return x

    def info(env):
        return {"action_mask": env.rng.permutation([0, 1, 1])}

    env = scripted(spaces.Discrete(3), rewards, info=info)
    with pytest.warns(UserWarning, match="masks change"):
        result = bg.run(bg.make_game(env, repeated=True), {"a": "adaptive-omd", "b": 0}, plays=300)
    assert result.verdicts[0].status == "unmeasured" and result.plays == 300


def test_a_forbidden_action_never_reaches_the_env(scripted):
    class Stubborn:
        def act(self, observation):
            return 1

        def observe(self, reward):
            pass

    env = scripted(spaces.Discrete(2), lambda env, x: x, see=lambda env: {"action_mask": [1, 0]})
    with pytest.raises(ValueError, match=r"player 'b' chose 1, which the action mask .* forbids"):
        bg.run(env, {"a": "adaptive-omd", "b": Stubborn()}, plays=5)
    assert all(x["b"] == 0 for x in env.played)


@pytest.mark.parametrize(("mask", "problem"), [([0, 0], "allows no action"), ([1], "1 flags")])
def test_a_bad_mask_is_named(scripted, mask, problem):
    env = scripted(spaces.Discrete(2), lambda env, x: x, info=lambda env: {"action_mask": mask})
    with pytest.raises(ValueError, match=f"player 'a'.*{problem}"):
        bg.run(env, plays=5)
