"""Equilibria of finite games, computed from their payoffs without a play.

The method for one equilibrium depends on the table:

- Zero-sum, also up to units and terms that a player cannot change: a linear program.
- Two players: Lemke and Howson's pivoting, in exact integers if floats fail.
- Any: interior-point steps or a path of barrier equilibria, then Newton's method.

Small tables first try random supports, so seeds find unstable equilibria too. A nearly singular
table is solved to 1e-8 of its payoffs. Each method has a limit on its steps, and if all reach
theirs the verdict judges the best point found.
"""

from banditgames.solving.tables.search import solve_table

__all__ = ["solve_table"]
