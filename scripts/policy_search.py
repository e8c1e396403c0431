"""Learn policies, and print their mean return on episodes that they never trained on.

python scripts/policy_search.py spread --seed 1
python scripts/policy_search.py spread --ppo
python scripts/policy_search.py tictactoe
"""

import argparse
import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pettingzoo
from mpe2 import simple_spread_v4, simple_v3
from numpy.typing import NDArray

import banditgames as bg

Policies = Mapping[str, Callable[[Any], Any]]

# What makes each task's environment, and the episodes to learn from.
TASKS: dict[str, tuple[Callable[[], Any], int]] = {
    "simple": (partial(simple_v3.parallel_env, continuous_actions=True), 10_000),
    "spread": (partial(simple_spread_v4.parallel_env, continuous_actions=True), 20_000),
    "tictactoe": (partial(pettingzoo.make, "aec", "classic/tictactoe-v3"), 5_000),
}
FIRST_UNSEEN = 2**31  # a fresh episode's seed lies below this


def steer(weights: NDArray[np.float64], observation: NDArray[np.float32]) -> list[float]:
    """Push along a weighted sum of the observed velocity and positions: one weight a vector."""
    x, y = weights @ observation[: 2 * weights.size].reshape(-1, 2)
    return [0, -x, x, -y, y]


def mean_return(env: Any, policies: Policies, seeds: range) -> str:
    """Over the episodes, and over the players."""
    total = 0.0
    for seed in seeds:
        observations, _ = env.reset(seed=seed)
        while env.agents:
            actions = {p: policies[p](observations[p]) for p in env.agents}
            observations, rewards, *_ = env.step(actions)
            total += sum(rewards.values())
    return f"a return of {total / len(seeds) / len(policies):.1f}"


def wins(env: Any, policies: Policies, seeds: range) -> str:
    """Of the first player, against a rival who picks any legal move."""
    won = illegal = 0
    for seed in seeds:
        env.reset(seed=seed)
        rng = np.random.default_rng(seed)
        for player in env.agent_iter():
            seen, reward, *ends, _ = env.last()
            if any(ends):
                won += player in policies and reward > 0
                env.step(None)
                continue
            legal = np.flatnonzero(seen["action_mask"])
            move = policies[player](seen) if player in policies else rng.choice(legal)
            illegal += move not in legal
            env.step(move)
    return f"{won / len(seeds):.1%} won with {illegal} illegal moves"


def independent_ppo(make: Callable[[], Any], episodes: int, seed: int) -> Policies:
    """A PPO of Stable-Baselines3 for each player, fed by its own observations and rewards.

    It is for mpe2's tasks, whose actions lie in [0, 1] and whose episodes are cut after 25 steps.
    """
    import gymnasium
    import torch
    from stable_baselines3 import PPO
    from stable_baselines3.common.logger import Logger
    from stable_baselines3.common.vec_env import DummyVecEnv

    envs, rng = [make() for _ in range(min(80, episodes))], np.random.default_rng(seed)
    torch.manual_seed(seed)
    models = {}
    for p in envs[0].possible_agents:
        seat: Any = gymnasium.Env()
        seat.observation_space = envs[0].observation_space(p)
        seat.action_space = gymnasium.spaces.Box(-1, 1, envs[0].action_space(p).shape)
        seats = DummyVecEnv([partial(gymnasium.Wrapper, seat)])
        seats.num_envs = len(envs)  # PPO reads only this count and the spaces
        models[p] = PPO("MlpPolicy", seats, n_steps=25, batch_size=250, gamma=0.95, device="cpu")
        models[p].set_logger(Logger(None, []))

    def views(observations: list[Any]) -> dict[str, Any]:
        return {p: torch.tensor(np.array([each[p] for each in observations])) for p in models}

    for _ in range(episodes // len(envs)):
        seen = views([env.reset(seed=int(rng.integers(FIRST_UNSEEN)))[0] for env in envs])
        with torch.no_grad():
            for step in range(25):
                drawn = {p: model.policy(seen[p]) for p, model in models.items()}
                moves = {p: (drawn[p][0].numpy().clip(-1, 1) + 1) / 2 for p in models}
                steps = [env.step({p: moves[p][i] for p in moves}) for i, env in enumerate(envs)]
                starts = np.full(len(envs), step == 0)
                for p, (actions, *estimates) in drawn.items():
                    # A tenth keeps the values near 1, where the critic learns quickly.
                    rewards = np.array([each[1][p] for each in steps]) / 10
                    buffer = models[p].rollout_buffer
                    buffer.add(seen[p].numpy(), actions.numpy(), rewards, starts, *estimates)
                seen = views([each[0] for each in steps])
            for p, model in models.items():
                last = model.policy.predict_values(seen[p])
                model.rollout_buffer.compute_returns_and_advantage(last, np.zeros(len(envs)))
        for model in models.values():
            model.train()
            model.rollout_buffer.reset()

    def act(model: PPO, observation: Any) -> Any:
        return (model.predict(observation, deterministic=True)[0] + 1) / 2

    return {p: partial(act, model) for p, model in models.items()}


def main(words: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("task", choices=TASKS)
    parser.add_argument("--episodes", type=int, help="to learn from")
    parser.add_argument("--unseen", type=int, default=1000, help="episodes to be judged on")
    parser.add_argument("--seed", type=int, default=0)
    other = parser.add_mutually_exclusive_group()
    other.add_argument("--steer", action="store_true", help="in place of the linear policy")
    other.add_argument("--ppo", action="store_true", help="in place of our learner")
    arguments = parser.parse_args(words)

    make, episodes = TASKS[arguments.task]
    episodes, score = arguments.episodes or episodes, mean_return
    settings: dict[str, Any] = {}
    if arguments.task == "tictactoe":
        if arguments.steer or arguments.ppo:
            parser.error("--steer and --ppo are for simple and spread")
        settings, score = {"fixed": {"player_2": "random"}}, wins
    elif arguments.steer:
        settings = {"policy": steer, "size": 7 if arguments.task == "spread" else 2}
    game = bg.PolicyGame(make, **settings)
    unseen = range(FIRST_UNSEEN, FIRST_UNSEEN + arguments.unseen)

    began = time.process_time()
    if arguments.ppo:
        policies = independent_ppo(make, episodes, arguments.seed)
    else:
        result = bg.run(game, plays=episodes, seed=arguments.seed, measure=False)
        policies = game.policies(result.strategies)
    seconds = time.process_time() - began
    print(f"{score(make(), policies, unseen)} after {episodes:,} episodes and {seconds:.0f} s")
    print(f"{score(make(), game.policies(game.split(game.centre)), unseen)} with all weights zero")


if __name__ == "__main__":
    main()
