"""Strategy sets, their projections and their mirror maps."""

from banditgames.geometry.ball import Ball
from banditgames.geometry.base import StrategySet
from banditgames.geometry.box import Box
from banditgames.geometry.mirrors import Entropic, Euclidean, Mirror
from banditgames.geometry.polytope import Polytope
from banditgames.geometry.simplex import Simplex

__all__ = ["Ball", "Box", "Entropic", "Euclidean", "Mirror", "Polytope", "Simplex", "StrategySet"]
