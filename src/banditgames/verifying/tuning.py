"""The verdict's constants. Lengths are shares of an action's size.

A player's *stake* is what a move as long as its action would lose it, were its cost a parabola.
"""

# What is excused. An answer may be this far off, which is what the statuses promise.
OFF = 1e-4
OFF_IF_SMOOTH = 3e-4  # a smooth cost rises with the square of this, so the gain is 1e-7 stakes
NOISE_EXCUSED = 0.35  # of one play's noise; learners end well below that
OFF_AT_MOST = 0.07  # however heavy the noise or the rounding is: half a per cent of the stake
# What a pass may have missed.
NOISE_MISSED = 0.7  # of one play's noise
MISSED_AT_BEST, MISSED_AT_WORST = 0.01, 0.045  # of the stake: with calls to spare, and without
SURE = 3.0  # standard errors
SHORTFALLS = 4.0  # times what a descent misses on average, for two standard errors of its slopes

NEARBY = 0.1  # a small move; also the stretch along which roughness is measured
WIDE, FAR = 0.3, 1.2  # the moves that measure a stake; the second if the first shows nothing
NARROWEST, WIDEST = 1e-5, 0.2  # radii of central differences
ALL_BUT_ZERO = 3e-4, 0.03  # of the largest coordinate: with exact costs, and at most
NEAR_A_LIMIT = 0.15  # of a shared constraint's scale: as far as its price stands for it
LIMIT_OFF_AT_MOST = 0.01  # of that scale, however heavy the noise is

# Calls.
FEWEST, FEWEST_AN_AXIS = 90, 16  # that a player's search needs
AFTER_AN_OBJECTION = 6  # times that: the most for one whose regret is all that is still wanted
MOST_AN_AXIS = 170  # that it spends on looking around
REPEATS = 4, 32, 400  # of the answer: if they agree; if they differ faintly; and else
LINE = 24, 44, 110  # on one line: the fewest worth it, the most, and the most if it is the only one
DENSEST = 3  # times those, where noise blurs what the places show of the gaps between them
TOGETHER_AN_AXIS = 40, 150  # on moves of several coordinates: always, and if nothing else gains
FEW_CORNERS, MANY_CORNERS = 64, 4096  # that are always tried, and if nothing else gains
EDGES = 6  # pairs of axes along which a limit is followed
KINK_LEAVES = 0.01  # of the gain along a kink, which only has to show
RESTARTS, RESTART_STEPS = 3, 4
LEADERS = 64  # replies that are kept, to be played again
CURVE_POINTS = 16
