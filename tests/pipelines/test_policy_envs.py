"""`PolicyGame` on environments as people publish them."""

import runpy

import cloudpickle
import gymnasium
import numpy as np
import pettingzoo
import pytest
from gymnasium import spaces
from hypothesis import given, settings
from hypothesis import strategies as st
from mpe2 import simple_v3
from pettingzoo import ParallelEnv
from pettingzoo.utils import parallel_to_aec

import banditgames as bg
from support import ROOT

QUIET = {"measure": False, "progress": False}
SIMPLE_SPACES = st.sampled_from(
    [
        spaces.Discrete(1),
        spaces.Discrete(3, start=-1),
        spaces.MultiDiscrete([2, 3], start=[5, -1]),
        spaces.MultiDiscrete([[2, 3], [1, 2]]),
        spaces.MultiBinary([2, 2]),
        spaces.Box(-3, 4, (2,), np.int8),
        spaces.Box(np.float32(0.1), np.float32(0.7), ()),
        spaces.Box(-np.inf, 2, (2,)),
    ]
)
SPACES = st.recursive(
    SIMPLE_SPACES,
    lambda inner: (
        st.lists(inner, min_size=1, max_size=3).map(spaces.Tuple)
        | st.dictionaries(st.sampled_from("xyz"), inner, min_size=1).map(spaces.Dict)
    ),
    max_leaves=4,
)


class Solo(ParallelEnv):
    """One player, three steps and a reward of 1 for each. It stays listed after the end."""

    def __init__(self, space, mask=None, in_info=False):
        self.metadata, self.render_mode, self.possible_agents = {"name": "solo"}, None, ["a"]
        self.space, self.played, self.reward = space, [], 1.0
        shown = {} if mask is None else {"action_mask": mask}
        self.seen = {"a": {"bit": 0} | ({} if in_info else shown)}
        self.infos = {"a": shown if in_info else {}}

    def action_space(self, agent):
        return self.space

    def observation_space(self, agent):
        return spaces.Dict(bit=spaces.Discrete(1))

    def reset(self, seed=None, options=None):
        self.agents, self.steps = ["a"], 0
        return self.seen, self.infos

    def step(self, actions):
        assert self.space.contains(actions["a"]) and self.steps < 3
        self.played.append(actions["a"])
        self.steps += 1
        return self.seen, {"a": self.reward}, {"a": False}, {"a": self.steps == 3}, self.infos


class WithRival(Solo):
    """`played` holds the moves of "a", whom a test may fix, since "b" is there to learn."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.possible_agents = ["a", "b"]


def mask_for_only(space, action):
    """The mask, in Gymnasium's form, that allows only `action`, but for its boxes."""
    if isinstance(space, spaces.Dict):
        return {key: mask_for_only(space[key], action[key]) for key in space.spaces}
    if isinstance(space, spaces.Tuple):
        return tuple(map(mask_for_only, space, action))
    if isinstance(space, spaces.MultiDiscrete):
        return tuple(map(mask_for_only, (space[i] for i in range(len(action))), action))
    if isinstance(space, spaces.Discrete):
        return spaces.flatten(space, action).astype(np.int8)
    return action if isinstance(space, spaces.MultiBinary) else None


def choices(space, action):
    if isinstance(space, spaces.Dict):
        return [choices(space[key], action[key]) for key in space.spaces]
    if isinstance(space, spaces.Tuple):
        return list(map(choices, space, action))
    return None if isinstance(space, spaces.Box) else np.asarray(action).tolist()


@settings(max_examples=60, derandomize=True, deadline=None)
@given(SPACES, st.integers(0, 99), st.booleans())
def test_every_policy_acts_in_its_space_and_obeys_the_mask(space, seed, in_info):
    space.seed(seed)
    only, other = space.sample(), space.sample()
    env = WithRival(space, mask_for_only(space, only), in_info)
    linear = bg.PolicyGame(env, bound=3)
    linear.costs(
        {p: own.sample(np.random.default_rng(seed), 1)[0] for p, own in linear.sets.items()}
    )
    for rival in ("random", other):
        game = bg.PolicyGame(env, fixed={"a": rival})
        game.costs(game.split(game.centre))
    assert [choices(space, action) for action in env.played] == [choices(space, only)] * 9


@settings(max_examples=60, derandomize=True, deadline=None)
@given(SPACES, st.integers(0, 99), st.booleans())
def test_a_policy_may_give_the_action_or_its_flat_form(space, seed, flat):
    space.seed(seed)
    action, env = space.sample(), Solo(space)
    output = spaces.flatten(space, action) if flat else action
    assert bg.PolicyGame(env, lambda *_: output, size=1).costs({"a": [0]}) == {"a": -3}
    assert spaces.flatten(space, env.played[0]) == pytest.approx(spaces.flatten(space, action))


def test_the_best_allowed_score_is_played():
    env = Solo(spaces.MultiDiscrete([3, 2]), np.array([1, 0, 1, 1, 1], bool))
    bg.PolicyGame(env, lambda *_: [1, 9, 2, 0, -1], size=1).costs({"a": [0]})
    assert env.played[0].tolist() == [2, 0]


def test_a_random_rival_is_uniform_over_what_is_allowed():
    space = spaces.Tuple([spaces.Discrete(4), spaces.Box(0, 2, (), np.int64)])
    env = WithRival(space, (np.int8([1, 1, 0, 1]), None))
    game = bg.PolicyGame(env, fixed={"a": "random"}, episode_seeds=range(300))
    game.costs(game.split(game.centre))
    first, second = (np.bincount(column) / 900 for column in np.array(env.played).T)
    assert first == pytest.approx([1 / 3, 1 / 3, 0, 1 / 3], abs=0.05)
    assert second == pytest.approx([1 / 3] * 3, abs=0.05)


def test_a_compound_action_is_learned(repeated):
    space = spaces.Dict(kind=spaces.MultiDiscrete([3, 2]), amount=spaces.Box(0, 10, ()))

    def reward(actions):
        kind, amount = actions["a"]["kind"], actions["a"]["amount"]
        return {"a": sum(kind == [2, 1]) - float(amount - 7) ** 2 / 4}

    game = bg.PolicyGame(repeated({"a": space}, reward, length=1))
    action = game.policies(bg.run(game, plays=1500, **QUIET).strategies)["a"](0)
    assert action["kind"].tolist() == [2, 1] and action["amount"] == pytest.approx(7, abs=0.4)


def test_the_first_player_beats_a_random_rival_at_tic_tac_toe(capsys):
    main = runpy.run_path(str(ROOT / "scripts/policy_search.py"))["main"]
    main(["tictactoe", "--unseen", "500"])
    # Zero weights take the first free square, which already wins three games in four.
    learned, unlearned = lines = capsys.readouterr().out.splitlines()
    assert float(learned.split("%")[0]) > max(float(unlearned.split("%")[0]) + 5, 75)
    assert all("with 0 illegal moves" in line for line in lines)


def test_a_policy_that_never_finds_the_goal_is_no_equilibrium():
    lake = gymnasium.make("FrozenLake-v1", is_slippery=False, max_episode_steps=6)
    game = bg.PolicyGame(lake, episode_seeds=[0])
    verdict = bg.run(game, {"player": game.centre}, plays=1, measure=6000).verdicts[0]
    # The search either finds the goal, which pays 1, or says why it may have missed it.
    reasons = {"stationary": "would save 1 ", "unmeasured": "several weights"}
    assert reasons[verdict.status] in verdict.message


def test_a_sparse_reward_that_the_search_misses_is_no_equilibrium(repeated):
    def reward(actions):
        return {"a": float(np.abs(actions["a"] - [0.3, -0.6, 0.8]).max() < 0.01)}

    env = repeated({"a": spaces.Box(-1, 1, (3,))}, reward, length=1)
    game = bg.PolicyGame(env, lambda weights, _: weights, size=3, episode_seeds=[0])
    verdict = bg.run(game, {"a": game.centre}, plays=1, measure=1000).verdicts[0]
    assert verdict.status == "unmeasured" and "flat all around" in verdict.message


def test_turns_are_paid_as_the_env_pays_them():
    # Each takes the first free square, so the first player completes the diagonal 2, 4, 6.
    game = bg.PolicyGame(pettingzoo.make("aec", "classic/tictactoe-v3"))
    assert game.costs(game.split(game.centre)) == {"player_1": -1, "player_2": 1}


def test_an_aec_env_without_the_flag_pays_as_its_parallel_form():
    parallel = pettingzoo.make("parallel", "classic/rps-v2")
    in_turn = pettingzoo.make("aec", "classic/rps-v2")
    in_turn.metadata = {"name": "rps"}
    games = [bg.PolicyGame(env, episode_seeds=[0]) for env in (parallel, in_turn)]
    rng = np.random.default_rng(0)
    points = [games[0].split(rng.uniform(-1, 1, games[0].size)) for _ in range(5)]
    first, second = ([game.costs(x) for x in points] for game in games)
    assert first == second and any(costs["player_0"] for costs in first)


def test_players_may_leave_an_aec_env_early(relay):
    in_turn = parallel_to_aec(relay)
    in_turn.metadata = {"name": "relay"}
    rules = {"early": lambda _, seen: seen["sign"], "late": lambda _, seen: 5.5 + seen["sign"]}
    game = bg.PolicyGame(in_turn, rules, size=1)
    assert game.costs({"early": [0], "late": [0]}) == {"early": -3, "late": -4}


def test_a_gymnasium_env_is_learned():
    game = bg.PolicyGame(lambda: gymnasium.make("CartPole-v1", max_episode_steps=60))
    policy = game.policies(bg.run(game, plays=240, **QUIET).strategies)["player"]
    env = gymnasium.make("CartPole-v1")
    observation, _ = env.reset(seed=2**31)
    for _ in range(60):
        observation, _, fallen, *_ = env.step(policy(observation))
        assert not fallen


@pytest.mark.parametrize("form", ["env", "maker", "closure"])
def test_attributes_that_ezpickle_drops_reach_a_job(form):
    def make():
        env = simple_v3.parallel_env(max_cycles=2)
        env.unwrapped.max_cycles = 4
        return env

    env = make()
    game = bg.PolicyGame(
        {"env": env, "maker": make, "closure": lambda: env}[form], episode_seeds=[0]
    )
    sent = cloudpickle.loads(cloudpickle.dumps(cloudpickle.loads(cloudpickle.dumps(game))))
    truth = bg.PolicyGame(simple_v3.parallel_env(max_cycles=4), episode_seeds=[0])
    x = game.split(game.centre)
    assert sent.costs(x) == truth.costs(x)


@pytest.mark.parametrize("noise", [0, 0.3])
def test_a_copy_that_plays_another_game_is_refused(noise):
    class Forgetful(Solo):
        bonus, unseeded = 0, np.random.default_rng(0)

        def step(self, actions):
            self.reward = self.unseeded.normal(self.bonus, noise)
            return super().step(actions)

        def __getstate__(self):
            return {name: x for name, x in vars(self).items() if name != "bonus"}

    env = Forgetful(spaces.Discrete(2))
    cloudpickle.dumps(bg.PolicyGame(env))
    env.bonus = 1
    with pytest.raises(ValueError, match="not play like the original; pass a function"):
        cloudpickle.dumps(bg.PolicyGame(env))


def test_jobs_change_no_number():
    game = bg.PolicyGame(lambda: simple_v3.parallel_env(max_cycles=3))
    alone, spread = (bg.run(game, plays=48, jobs=jobs, **QUIET).strategies for jobs in (1, 2))
    assert alone["agent_0"].any() and (alone["agent_0"] == spread["agent_0"]).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"reset": lambda **_: {"a": 0}}, r"reset\(\) of solo must return \(observations, infos\)"),
        ({"step": lambda _: ({}, {}, {}, {})}, r"step\(\) of solo must return"),
        ({"step": lambda _: 1 / 0}, "an episode of solo raised ZeroDivisionError"),
        ({"reward": np.ones(2)}, "a vector reward"),
        ({"seen": {}}, "gave player 'a' no observation"),
        ({"seen": {"a": {"bot": 0}}}, "does not fit the environment's observation space"),
        ({"infos": {"a": {"action_mask": [1, 1, 1]}}}, "the action mask does not fit"),
    ],
)
def test_an_envs_mistake_is_called_by_its_name(change, message):
    env = Solo(spaces.Discrete(2))
    vars(env).update(change)
    with pytest.raises(bg.CostError, match=message) as caught:
        bg.run(bg.PolicyGame(env), plays=20, **QUIET)
    assert "cost function" not in str(caught.value)
