"""The solver's constants. Lengths are shares of each coordinate's size.

*Blur* is a cost's precision over what a move of that size changes it by.
"""

import math

SETTLED = 1e-6  # a step that counts as none
PRECISE = 3e-5  # a standard error at which noise needs no more plays, so that 1e-4 is safe
PRECISE_IF_STEPPED = 1e-3  # steps do not average out as noise does
NOISY_PLAYS = 20_000  # the default budget where it is never that precise

# The least radii, for slopes and for curvature. They are no round numbers, so that round costs
# mean rounded costs.
NARROW, WIDE = 1e-5 / math.sqrt(3), 1e-3 / math.sqrt(2)
BLIND = 1e-3  # a blur beyond which one play for each axis shows too little to step by
CENTRAL_WITHIN = 30  # times what one-sided differences resolve: a step that needs both sides

FIRST_RADIUS = 10.0  # of the trust region, which one play a try narrows soon enough
POOR, GOOD = 0.3, 0.1  # errors of a prediction, that narrow and widen it
COLLAPSE = 30  # a fall in size after which the models are void
ITERATIONS = 60
FEW_AXES, MANY_AXES = (
    3,
    30,
)  # up to which pairs of them are probed always, or if costs are quadratic
TOO_FAR = 0.2  # from the latest answer: a play that fails beyond this is just not allowed

MOST_AXES_TO_FIT = 40  # beyond that, the plays are too few for a regression's terms
BIASED = 16.0  # two fits' mean squared difference, in variances, at which the radii halve
MISLEADING = 2.0  # the growth of their gap, as the radii halve, at which wider ones were better
FREE_TO = 0.25  # how far radii narrow when that costs no precision
FIRST_SHARE = 1 / 8  # of the budget, for fits and for a verdict, until an answer has passed

# Best replies in turn.
REPLY_LEAVES = 0.003  # of its gain, since the others will move again
REPLY_GAINS_NOTHING = 0.3  # of what the verdict neglects
STALLED_ROUNDS = 3  # in which the largest gain does not halve
BUNDLE_STEPS = 60
