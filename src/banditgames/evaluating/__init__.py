"""Calls of the cost function: counted, shared out among workers, and kept in a journal.

Learners ask for plays in blocks, and a block's plays for all seeds are made side by side. While the
processes start, the run plays on by itself.

Jobs
----

- Draw from `rng`. Each play has its own generator, fixed by the seed and the play's number. Any
  other generator, counter or cache is copied to each process and then goes its own way.
- A game's `plays_per_draw`, 1 by default, is how many plays in a row get the same random
  numbers. Added `noise` is independent all the same.
- **Threads.** Workers use as many BLAS threads as your process, so that they round alike. If your
  simulator fills the cores by itself, set `OMP_NUM_THREADS=1`.
- **A Dask worker's threads** play side by side, each on its own copy of the game, unless a trial of
  two plays shows that they disturb each other. Costs that never repeat cannot show it, so give a
  simulator that is not thread-safe workers of one thread.
- **Ctrl-C or a kill** ends the local workers and the processes that they started. A cluster's
  workers finish the plays under way, as does a simulator that your own process had started when it
  was killed.
- **Not spread:** a PettingZoo environment played step by step is refused, since each step follows
  from the last; a `PolicyGame` of it can be spread. A vectorised game stays one call a block, with
  a warning.

A cluster that has no worker gets a warning, and after 120 s the command stops. A worker that lacks
banditgames stops it at once. Either way, what is finished stays stored. The workers' library
versions are recorded, with a warning if they differ from yours.

Workers play your game
----------------------

What your script has set in your own modules, as by `market.configure(demand=30)`, goes to the
workers: globals, class attributes and default arguments. A worker keeps its own locks, connections,
scratch folders and module-level generators.

Settings inside an installed or compiled library cannot be sent. So your process plays two seeded
actions twice, and each worker plays them once; these calls are not counted. If a cost differs by
more than a millionth, the run stops and says so. Make such settings inside the game's function.
Noise from `rng`, `random` or `np.random` is seeded for this check; with any other noise it can tell
nothing.

The journal
-----------

With `out`, a play that takes a millisecond or more is appended to a file in `journals/`. Quicker
ones are cheaper to play again. After a crash, Ctrl-C or SIGKILL, the same call starts its learners
afresh, answers them from the journal as far as it goes, and so ends where an unbroken run would
have. A seed's journal is deleted once its result is stored.
"""
