"""The cut-offs of quadrature, series and functions that do not depend on the precision.

Far out in a tail, a formula often gives inf * 0 where its true value is negligible. So each
integral and sum records the last place that mattered (`alive`) and the first NaN (`hole`).
"""

# A NaN this many times as far out as the last value that mattered does not spoil an integral.
DEAD_TAIL = 1.2
# How often a panel with values that are not finite is split before it is given up.
MOST_STRIKES = 8

# A NaN this many terms after the last one that mattered does not spoil a sum.
DEAD_TERMS = 4
# A sum has faded after this many negligible terms, and one more for each so many before them.
QUIET_TERMS = 8
# A sum goes on for this many terms past a landmark before it may stop.
PAST_A_MARK = 4
# A recurrence is followed for so many steps. Beyond them it is NaN.
MOST_STEPS = 2048

# Within this distance of 1, a base is better known by its excess over 1.
NEAR_ONE = 0.5
# An error of this many units in the last place leaves no digit of a float.
ERROR_CAP = 1e18
