"""These are the safety factors and thresholds on which error bars and verdicts rest, each with its reason.

Those without a source are judgements. The study in `benchmarks/coverage` holds them to account: it counts how often a
bar fails to contain an exact value, and must be run again after any change here.
"""

# The error bar of one probe.

FEWEST_SOLUTIONS = 3
"""Three values give two changes, which is the least that can show whether the changes shrink."""

EXTRAPOLATION_SAFETY = 3.0
"""An extrapolated error is multiplied by this, which is Roache's factor for a study whose order is not assured."""

ESTIMATE_SAFETY = 2.0
"""A solver's own bound must prove this many times as wide as the change that follows it, or the next one is widened.

The change shows only the part of the error that one refinement removed, which is taken to be at least half.
"""

STALLED_RATIO = 0.95
"""Changes that shrink by less than this show no convergence: their sum would be twenty times the last, or more."""

STEADY_SPREAD = 2.0
"""Convergence is steady if two successive ratios of the changes are within this factor of each other."""

UNSTEADY_RATIO = 0.5
"""Where convergence is not steady, the bar is at least this share of the last change, times the safety factor."""

ROUND_OFF_ULPS = 16
"""Any value is in doubt by this many units in its last place, for the few operations that form it from a solution."""

NOISE_ULPS = 64
"""A difference of two values is noise below this many units in the last place: twice the round-off of both."""

# The error bar of a measure.

SINGULAR_SOLUTIONS = 2
"""A reading must be singular on so many of the finest solutions, since a coarse one can be so by chance."""

CANCELLED_DRIFT = 1e-9
"""An unbounded rigid motion cancels in a measure if no more than this share of it is left, which is round-off."""

# When refinement stops.

SHARE_OF_TOLERANCE = 0.1
"""The error bar is refined to this share of the tolerance, so that it hardly narrows the band that can agree."""

VERDICT_MARGIN = 3.0
"""Refinement goes on until the verdict would stand with an error bar this many times as wide."""

NEAR_FLOOR = 1.5
"""A bar within this factor of its round-off cannot shrink by more than a third, so refinement stops."""

NEGLIGIBLE_SHARE = 1e-3
"""A value below this share of such values elsewhere in the model counts as zero, and its digits are not pursued."""

SLACK_AT_ZERO = 30.0
"""That share is this many times larger while zero lies within the bar. Such a value has no digits to pursue, and a peak
that is zero all along an edge would have the whole edge refined for them."""
