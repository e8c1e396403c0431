"""The default learner's constants. Lengths are shares of a coordinate's size.

*Blur* is the cost's precision over its *stake*, which is what a move of that size changes it by.
"""

# Probes.
FINEST = 1e-7  # about the square root of a float's spacing
WIDEST = 0.1  # what lies farther is left to a search
SHARE_OF_TRAVEL = 1e-3  # so that a probe's bias is a thousandth of the way that is left
SHARE_IF_STEPPED = 0.2
CLEAR_PROBE = 30  # times the precision: what a probe should change the cost by
AVERAGED = 0.65  # of the best radius for one central difference, as some 15 are averaged
TRENDING = 4.0  # rounds of a trend that count as a slope's error; with 1, play bursts away
NEGLIGIBLE_BLUR = 1e-13  # below which the finest probe is good enough
FAINT_NOISE = 1e-6  # of the stake; in more, any slope looks flat as it passes through zero
HEAVY_BLUR = 3e-4  # from which noise may hide a slope that matters
FLAT = 4.5  # times the noise: a change that chance explains
REACH_IN_NOISE = 10  # of a search on ground that may only look flat
LONG_REST = 128  # frames at rest, for each one that is played again unread

# Turns waste most plays on standing still, which only heavy noise makes dear.
BLUR_FOR_CODES = 3e-3  # in less, the change would come late and lose what turns have learned
FIRST_CHANGE = 8  # frames; players change to codes at this or its doubles, so all do together
BLURRED_PLAYS = 3.0  # plays times blur before that, since only turns find the way off flat ground
SHOCKS_FOR_CODES, SHOCK_MEMORY = 2.5, 0.998  # one jump is a change of the game, and more are luck

# Listening needs plays that sound alike, so it gives way to private codes sooner.
BLUR_FOR_LISTENING = 1e-5  # of the cost itself, as no stake is known before a first turn
PLAYS_FOR_NOISE = 40
QUIET = 6  # times the noise: a change that is nobody's probe

# Looking around, once the moves are this short.
SLOW = 0.002
WORTH_A_JUMP = 1e-3  # of the stake
LADDER = (1 / 10, 1 / 3, 3)  # times the action
MOST_CORNERS, MOST_JUMPS = 256, 3

# Steps.
TRIAL = 0.01  # a first move, which only measures how far there is to go
FIRST_STEP = 0.1
CAUTION = 0.375  # the share of the secant step that is taken; from 0.4, some tables circle
NUDGE = 1e-8  # a move that is always counted, so that the step cannot shrink to nothing
BLEND = 1e-3  # keeps a direction in which the player has not moved yet from being frozen
FLATTEST = 1e-4  # caps the step at 100 over the steepest gradient; else play can burst away
OPENING = 8  # steps in which the first one may yet be found too short
RESCALE = 30  # a change of size after which little that was learned holds
CLEAR = 5.0  # errors, from which a gradient or its change lengthens the step and is no mere noise
OLDEST_PAIR = 16  # steps; over more, following a drift would pass for flat ground
CRAWL = 0.65  # of a gradient that keeps its sign: what is left of it every four steps, for long
LONG = 28  # steps; in a zero-sum game a gradient keeps its sign for half a turn
AT_REST = 1e-6
