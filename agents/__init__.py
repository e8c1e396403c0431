"""The agent interface, our learners, and the parts that learners are made of.

Every rate is a number, a function of the iteration k = 1, 2, ..., or a schedule:

- `0.1*(k+20)^-1.1`: 0.1 (k + 20)^−1.1.
- `0.001*k^1.1+20`: 0.001 k^1.1 + 20; a count of samples is rounded up.
- `0.5*r*k^-1/3`: half the set's inner radius, times k^(−1/3); for a radius only.

A radius cannot exceed the inner radius r: a default one is capped, and a chosen one is refused. It
never falls below what the action's dtype can carry. `mirror` is `entropic` (simplices only) or
`euclidean`. Every agent takes `start`: a point, `centre` or `random`.
"""

from banditgames.agents.adaptive_omd import adaptive_omd, async_omd
from banditgames.agents.agreement import Agreement
from banditgames.agents.base import Agent
from banditgames.agents.estimators.codes import Codes
from banditgames.agents.estimators.listening import Listening
from banditgames.agents.estimators.random_probes import Gaussian, MultiPoint, OnePoint
from banditgames.agents.estimators.sampled import Sampled
from banditgames.agents.estimators.turns import TurnTaking
from banditgames.agents.frozen import Frozen
from banditgames.agents.learner import Learner
from banditgames.agents.omd_mpg import omd_mpg
from banditgames.agents.parts import Clock, Estimator, Update
from banditgames.agents.tunable import tunable
from banditgames.agents.updates.averaged import Averaged
from banditgames.agents.updates.matrix import MatrixStep
from banditgames.agents.updates.mirror import Descent, Extragradient, Optimistic
from banditgames.agents.updates.secant import SecantStep

__all__ = [
    "Agent",
    "Agreement",
    "Averaged",
    "Clock",
    "Codes",
    "Descent",
    "Estimator",
    "Extragradient",
    "Frozen",
    "Gaussian",
    "Learner",
    "Listening",
    "MatrixStep",
    "MultiPoint",
    "OnePoint",
    "Optimistic",
    "Sampled",
    "SecantStep",
    "TurnTaking",
    "Update",
    "adaptive_omd",
    "async_omd",
    "omd_mpg",
    "tunable",
]
