"""Equilibria of finite games, computed from their payoffs without a play."""

from banditgames.solving.tables.search import solve_table

__all__ = ["solve_table"]
