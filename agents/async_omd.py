from banditgames.agents.estimators.channel import P
from banditgames.agents.estimators.listening import Listening
from banditgames.agents.learner import Learner
from banditgames.agents.updates.secant import SecantStep
class S(SecantStep):
    optimism = P["opt"]
def async_omd(space, *, start=None, seed=None):
    return Learner(Listening(space), S(), start, seed)
