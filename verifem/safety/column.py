"""These are the safety factors of a column's error bars, each with how it was set."""

YIELD_JITTER = 1.6e-4
"""A value past first yield scatters by this fraction on the first solution, and by a quarter of it on each next one.

The scatter comes from where the edge of yielding falls within a layer of fibres and within an element. It can hide the
steady part of the error on three solutions in a row. Seed 79 of the coverage study needs 1.4e-4.
"""

CREST_JITTER = 6e-4
"""The largest value along a member scatters by this fraction on the first solution, and by an eighth on each next one.

It is read off a parabola, whose error depends on where the crest falls between the stations. A symmetric member has a
station at its crest. Seed 79 of the coverage study needs 2.6e-4.
"""

MARGIN_SAFETY = 3.0
"""A state is known to exist, or not to, once its margin is this many times the last change in that margin.

It is Roache's factor, and covers all later changes unless they shrink by less than a quarter each time.
"""

MARGIN_RATE = 0.25
"""The path converges at the second order, so a change of margin below this share of the one before is chance."""

FIELD_SAFETY = 2.0
"""The deflection at the peak errs by about its last change, at the first order. It is doubled, by judgement."""

RESIDUAL_SAFETY = 3.0
"""A load may err by this many times the share of the residual stresses that the fibres misrepresent.

It is y²/r² at the face of a rectangle, where a fibre counts most towards the stiffness.
"""

HELD_SAFETY = 3.0
"""A part of the grid that is no longer refined may err by this many times the change that its last level made.

It is Roache's factor. The change is known only on a grid whose other parts are coarse, so the whole of it is counted,
and not the third that the second order would leave.
"""

HELD_SHARE = 0.5
"""The parts that are held may take this share of the wanted bar together, and leave the rest to those refined."""
