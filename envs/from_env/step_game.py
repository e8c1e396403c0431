"""Someone else's environment, seen as a game: one step is one play."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from gymnasium import spaces

from banditgames.basics import Array, whole_number
from banditgames.envs.from_env.copies import Maker, another, portable_maker
from banditgames.envs.from_env.episodes import Episodes, Play
from banditgames.envs.from_env.state import Observed, StateTest
from banditgames.envs.game import CostError, Game, Rng

_POLICIES = "learn a policy with banditgames.PolicyGame(env)"
_REMEDIES = (
    f"{_POLICIES}; or give run reward_lag=n, if it pays n steps late; or vouch that every step is "
    "the same game with make_game(env, repeated=True)"
)
_REWARDS_CHANGE = f"its rewards depend on more than the actions of the step, so {_REMEDIES}"
_MASKS_CHANGE = f"its action masks change from step to step, so {_POLICIES}"


class StepGame(Game):
    """`make` makes further envs for seeds and jobs; without it, `env` is copied.

    `repeated` vouches that every step is the same game, so that state is not looked for. The env
    pays `reward_lag` steps late. A play holds its action until all its rewards have come, except
    for learners, who take them `as_paid`.
    """

    wraps_env = True
    _observed = Observed()

    def __init__(
        self, env: Any, make: Maker | None = None, *, repeated: bool = False, reward_lag: int = 0
    ) -> None:
        if not isinstance(repeated, bool):
            raise ValueError(f"repeated must be true or false, not {repeated!r}")
        self._make, self._repeated = make, repeated
        self.reward_lag = whole_number(reward_lag, "reward_lag", least=0, most=10**6)
        self._attach(Episodes(env, self.reward_lag))
        domains = self._episodes.domains
        sets = {player: domain.strategy_set for player, domain in domains.items()}
        super().__init__(sets, self._step, name=self._episodes.name)
        self.labels = {p: own.parts.labels() for p, own in domains.items() if own.parts}
        for player, own in domains.items():
            if first := own.first_action:
                self.labels[player] = tuple(map(str, range(first, first + own.strategy_set.size)))

    @property
    def env(self) -> Any:
        return self._episodes.env

    def action_space(self, player: str) -> spaces.Space[Any]:
        space: spaces.Space[Any] = self._episodes.env.action_space(player)
        return space

    def for_seed(self, seed: int, *, own_copy: bool) -> Self:
        game = self
        if own_copy:
            game = object.__new__(type(self))
            vars(game).update(vars(self))
            game._attach(another(self._episodes, self._make))
        game._episodes.reset(seed)
        return game

    def observation(self, player: str) -> Any:
        return self._episodes.observations.get(player)

    def look_for_state(self, most_steps: int, *, after_play: bool = False) -> int:
        """Before play, try some actions. After it, follow up any reward that changed."""
        if not after_play:
            self._attach(Episodes(self._episodes.env, self.reward_lag))
            self._episodes.reset(0)
            self.state_advice = ""
        before, look = self._test.steps, self._test.confirm if after_play else self._test.survey
        if self._repeated:
            look(0 if after_play else min(most_steps, 1))  # some envs show no mask until a step
        elif not self.state_advice and look(most_steps):
            self.state_advice = _REWARDS_CHANGE
        if self._episodes.masks_change:
            self.state_advice = _MASKS_CHANGE
        if not after_play:
            self._observed = self._test.observed
        return self._test.steps - before

    def review(self, players: Sequence[str], most_steps: int, *, passed: bool) -> tuple[str, int]:
        """Why a verdict on `players` cannot stand, if it cannot; and the steps that this took.

        Silence is no evidence: a reward may come later, or in a state that no play has reached.
        """
        test, before = self._test, self._test.steps
        if self._repeated:
            return "", 0
        if test.follow(most_steps):
            self.state_advice = _REWARDS_CHANGE
        if self.state_advice:
            return f"the environment has state; {self.state_advice}", test.steps - before
        doubt = ""
        if passed and (self._observed.move or test.long_episodes):
            columns = test.silent(most_steps - (test.steps - before))
            silent = [p for p in players if self.indices[p] in columns and self.sets[p].dimension]
            sign = "observations move" if self._observed.move else "episodes are long"
            if silent:
                doubt = f"no action was seen to change the reward of {silent[0]!r}, while {sign}"
            elif self._observed.remember:
                doubt = "actions leave a lasting trace in the observations"
        advice = f"{doubt}, so a reward may be rare or late; {_REMEDIES}"
        return advice if doubt else "", test.steps - before

    def as_paid(self, on: bool) -> None:
        """While this is on, a play is one step, and its costs are NaN where none was paid."""
        self._episodes.as_paid = on

    def joint_costs(self, joint: Array, rng: Rng) -> Array:
        costs = super().joint_costs(joint, rng)
        for player in self._episodes.unpaid:
            costs[-1, self.indices[player]] = np.nan
        return costs

    def fault(self, blame: str, joint: Array, player: str | None = None) -> CostError:
        error = super().fault(blame, joint, player)
        error.args = (str(error).replace("the cost function", f"the environment {self.name}", 1),)
        return error

    def _step(self, x: Play) -> dict[str, float]:
        episodes = self._episodes
        rewards = episodes.play(x) if episodes.as_paid and episodes.lag else self._test.play(x)
        if self._episodes.masks_change:
            self.state_advice = _MASKS_CHANGE
        # The check of a function's costs refuses NaN, so `joint_costs` puts it back.
        costs = dict(zip(self.players, (-rewards).tolist(), strict=True))
        return costs | dict.fromkeys(episodes.unpaid, 0.0)

    def _attach(self, episodes: Episodes) -> None:
        self._episodes, self._test, self.masks = episodes, StateTest(episodes), episodes.masks
        self.function = self._step

    def __getstate__(self) -> dict[str, Any]:
        state = {key: x for key, x in vars(self).items() if key not in ("_test", "masks")}
        return state | {"_episodes": None, "_make": portable_maker(self._episodes, self._make)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._attach(Episodes(state["_make"](), self.reward_lag))
