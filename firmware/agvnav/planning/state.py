"""The query: an array of all that a search remembers between slices, besides marks and queue.

Viper folds a constant only in the file that defines it, so the other files of the search repeat
the ones that they use. A test checks that they agree.
"""

from agvnav.viper import const

# How a search stands.
SEARCHING = const(0)
ARRIVED = const(1)
NO_WAY = const(2)
LOST_STEPS = const(3)  # the queue overflowed, or has come to the steps that it had no room for
REFILLING = const(4)

# The query's words. Viper reaches the first 32 fastest.
WIDTH = const(0)
HEIGHT = const(1)
STEP_MS = const(2)
TURN_MS = const(3)  # this word and the next three are what a search mode sets
HEEDS_LOADS = const(4)
EPSILON = const(5)  # in 256ths
ALLOWANCE = const(6)  # of states to settle
MODE = const(7)
STATUS = const(8)
START = const(9)
HEADING = const(10)
GOAL = const(11)
WEIGHT = const(12)  # what weighting added to the present level. Once it is 0, it stays so onward
TARGET = const(13)  # where the search ends: the goal, or the head of its approach
TARGET_X = const(14)
TARGET_Y = const(15)
APPROACH = const(16)  # moves from the target to the goal
DISTANCE = const(17)  # the start's estimate
EXPANDED = const(18)
LEVEL = const(19)  # cost + estimate of the steps that are being taken
HIGHEST_LEVEL = const(20)
HEAP_END = const(21)
HEAP_ROOM = const(22)
LIMIT = const(23)  # steps of a higher level than this were left out of the queue
MOVES = const(24)  # this word and the next three are written by `measure`
TURNS = const(25)
PENALTY_LOW = const(26)
PENALTY_HIGH = const(27)  # in units of 2**29 ms
WALK = const(28)  # this word and the next two are where `refill` paused
WALK_COST_LOW = const(29)
WALK_COST_HIGH = const(30)
REFILLS = const(31)
MODES = const(32)  # four words for each, to copy to TURN_MS and on
PENALTIES = const(48)  # by load
HEAP_CROWDED = const(109)
LAST_ENTRY = const(110)
REFILLS_ALLOWED = const(111)  # before `auto` goes over to `adaptive`
HEAP = const(112)  # see queue.py
