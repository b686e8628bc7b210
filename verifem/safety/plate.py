"""These are the safety factors on a plate's error bars.

They are judgements, and most were adjusted on seeds 0, 1 and 101 of the plate's families in `benchmarks/coverage`. The
study must be run again, on other seeds, after any change here.
"""

# The two orders' difference.

CORNER_SAFETY = 3.0
"""This multiplies the error that a corner's exponent foretells, since the orders are too low for that rate to hold."""

ENERGY_SAFETY = 2.0
"""This multiplies a smooth cell's error in energy, where no cell's error cancels that of another."""

UNLIKE_COLUMNS = 0.25
"""This share of the errors at the columns is not trusted to cancel in a reaction, as their cells differ in shape."""

FASTEST_DECAY = 0.05
"""At least this share of the lower order's error is taken to remain at the higher order."""

FASTEST_PATCH_DECAY = 0.02
"""This is the same least share, where the decay is judged over a patch of straight cells. It was set on seed 2."""

GEOMETRY_SAFETY = 2.0
"""This multiplies the energy of the slivers between the cells' sides and the true curves, taken without their signs."""

PLAIN_MODE_SHARE = 1.0
"""Where a mode is smooth, a cell's error in ω² is this share of the lower order's, times the square of its decay. On
seeds 0 and 4107 of `plate_vibration` the error reached half of that, and was mostly far less, as its parts cancel."""

SLOPE_SAFETY = 0.5
"""This multiplies the work of the forces in the plane on the error of a mode's slopes, judged by the curvature's decay.
In taut squares, on which it was set, the error was under a tenth of that work."""

STABILITY_SAFETY = 2.0
"""This multiplies the error of the lowest ω² before its sign is trusted, since no finer mesh tests that sign."""

LARGEST_PHASE = 4.0
"""A cell may span this many radians of the shortest wave that a compression or a frequency could raise in it, and hide
no mode."""

# What a cell cannot represent at a point within it.

VERTEX_SAFETY = 2.5
"""This multiplies a cell's own error of a moment at its vertex, where each further polynomial outgrows the last."""

PEAK_IN_CELL = 0.3
"""A unit of force that peaks within a cell may raise a moment there by this much, unseen by both orders."""

PEAK_BESIDE_CELL = 0.003
"""The same force may raise a moment by this much in the cells that touch its own."""

SHEAR_PER_MOMENT = 10.0
"""An unseen moment brings a shear force of this many times itself over the cell's size, as a cubic's slope may."""

DEFLECTION_RIPPLE = 0.3
"""A deflection errs within its own cell by at most this share of the range that one more order would add."""

HARMLESS_CORNER_SAFETY, BOUNDED_CORNER_SAFETY = 2.0, 3.0
"""These multiply the error of a moment in a corner's cell. The second is for a corner with a slow rate of its own."""

JUNCTION_SAFETY = 0.2
"""This multiplies the two orders' difference in the force that supports share where they meet, taken without signs."""
SKEW_JUNCTION_SAFETY = 0.8
"""This takes its place at any corner that no reflection makes straight, where the force along the supports is unbounded
or changes steeply. The errors of 30 skew slabs needed up to 0.4, and so did one with a corner of 89°."""

PEAK_SAFETY = 2.0
"""This multiplies the error at a peak's own point, since the search picks the point where the error is highest too."""

RIVAL_SAFETY = 3.0
"""This multiplies the error by which a cell's own top may pass the peak that was found."""

# Whether the loads excite a corner.

SIGNAL_OVER_ERROR = 2.0
"""A singular term is proved if it is this many times its own error bar."""

QUIET = 1e-8
"""A singular term counts as absent once it is bounded by this share of the typical moment, at the plate's own size."""

HIDDEN_GROWTH = 1e3
"""The bar of a moment at a quiet corner holds this many times that bound. It covers a logarithm down to an atom's size,
and r^-0.5 down to a millionth of the plate."""

# Round-off, and finite differences.

DOT_ROUND_OFF = 4e-15
"""A sum of a few dozen products errs by at most this share of the sum of their sizes."""

LEAST_ERROR = 1e-11
"""No value is trusted more closely than this share of the field's size, which is what the cells' matrices keep."""

LEAST_GRID_ERROR = 1e-10
"""The same holds for a grid, whose matrix loses one more digit."""

GRID_NORM_SAFETY = 3.0
"""This is Roache's factor on an extrapolated error, here on that of a grid's field as a whole."""
