"""Results on disk: a manifest, a file for each cell, and journals of unfinished runs.

Run the same command again to resume from the stored folder. More seeds, agents or games add only
what is missing, and a damaged cell is named and redone. Only one process can write to a folder at a
time; on a file system without locks, a warning leaves that to you.

Other terms are refused, and so is a game or an agent that has changed. A change shows in these
ways:

- Code: the text of a file and the modules beside it, or of your functions.
- Data: the constants, arrays, tables, tensors and SciPy splines that those functions name, to the
  last bit; so a computed array can change with NumPy or the machine.
- An env, a policy, a SciPy distribution, a list, dict or object: a hash for each of the nearest
  1,000 functions and values behind the game, less those that play itself changes; the refusal names
  the one that differs.
- Anything else behind a game: its costs at a few seeded actions, to 8 digits; this takes four calls
  at each start.
- A built-in method: its revision, which rises when its numbers change.

The results of an earlier revision stay readable, and come with a warning, but no new seed can join
them. A new Python or a wider tuning range of a built-in method is no change, except that a function
with no source file is known by its bytecode. A change in what a simulator reads during play is
missed if it leaves the sampled costs alone. Where a plain function has exact costs and these are as
before, a changed list, dict or object behind it gets only a warning. A folder of format 2 learns of
envs, policies and distributions when it is next written to.
"""
