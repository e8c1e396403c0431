"""Other people's environments as games.

An AEC env needs no `is_parallelizable` flag if, in a few trial cycles, everyone moves once and
nobody's observation or info shows an earlier move of the cycle. A Gymnasium env that returns a list
of rewards, one for each player, must be wrapped as a `ParallelEnv`.

Action spaces
-------------

The strategy on each space:

- `Box` of floats, of any shape: the numbers.
- `Discrete`: a probability for each action.
- `MultiDiscrete`, `MultiBinary`, integer `Box`: a probability for each combination, if there are at
  most 64; else for each value of each entry, drawn independently.
- An integer `Box`'s entry of over 32 values: one whole number, learned as a quantity and so never
  mixed.
- `Dict`, `Tuple`, nested at will: the probabilities for all discrete entries, as above, and then
  the numbers.

Action masks
------------

An `"action_mask"` in the observation or the info is obeyed, and only allowed actions are judged. It
has the form that `space.sample(mask)` takes, or is one flat array with a flag for each value of
each entry. So on `MultiBinary`, 0 and 1 force a bit and 2 leaves it free. In your own loop, pass
whichever holds the mask to `act` of an agent from `make_agents`. Masks that change are obeyed too,
with a learner for each, but count as state.

State
-----

The test for state plays four joint actions in a random order, for up to 240 measuring calls, even
with `measure=False`. Calls that a verdict leaves over follow one long episode, for up to 1,000
steps. State that is slower, or faint beside the noise, is missed.

A pass also becomes `unmeasured` where a reward may be rare or late:

- no action changed some player's reward, while observations move or episodes exceed 24 steps;
- actions still show in the observations 12 steps later, as in a position. A clock, a score or the
  last few rounds do no harm.

Copies
------

Each further seed and job needs its own env. A function is called again. An env is copied, and
refused unless the copy gives the original's rewards in a short trial, which is not counted as
calls.

The verdict on discrete actions
-------------------------------

- Exact rewards, and calls for 8 plays of each profile: tabulated, and judged as a finite game.
- Noisy rewards, or more profiles: each player's actions are averaged against what the others play,
  with the same tolerance.
- Floats as well: a search for best replies on the mean cost, repeated for each choice of a player
  that has both.

A saving counts if it exceeds its margin of error, at a risk of 0.1% a look. If the margins exceed a
tenth of the typical difference between a player's actions, or not every action could be tried, the
status is `unmeasured` and the message says how many calls would do. `check` tabulates an env whose
actions are all discrete, and refuses one that mixes them with floats.
"""
