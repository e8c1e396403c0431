"""When a run looks for state in an env, and how it says that there is some."""

import warnings
from collections.abc import Sequence

from banditgames.envs import Game
from banditgames.envs.from_env.state import SURVEY_STEPS


def look_before_play(game: Game, measure: bool | int) -> int:
    """The steps taken. A run with no verdict is misled by state too, so it looks all the same."""
    bounded = measure and not isinstance(measure, bool)
    steps = game.look_for_state(min(SURVEY_STEPS, measure // 3) if bounded else SURVEY_STEPS)
    _warn([game])
    return steps


def look_after_play(games: Sequence[Game], budget: int, warned: bool) -> list[int]:
    """Each seed's steps. Play reaches further into an episode than the first look did."""
    steps = [game.look_for_state(budget // 2, after_play=True) for game in games]
    if not warned:
        _warn(games)
    return steps


def _warn(games: Sequence[Game]) -> None:
    for game in [each for each in games if each.state_advice][:1]:
        warnings.warn(
            f"{game.name} seems to have state, but run treats each step as the same game; "
            + game.state_advice,
            stacklevel=5,
        )
