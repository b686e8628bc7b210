"""These are the safety factors that a thick plate adds to those of a thin one.

They are judgements, and were adjusted on seeds 0, 1931 and 4177 of the thick plate's families in `benchmarks/coverage`.
The study must be run again, on other seeds, after any change here.
"""

SMOOTH_SHARE = 0.5
"""This multiplies the thin plate's estimate in a smooth cell. At 0.35 a moment's error reached half of its bar."""

DEFLECTION_SAFETY = 1.6
"""This multiplies a deflection's estimate, since deflections came nearest to their bars in that study."""

SLENDER_SHEAR_SAFETY = 2.0
"""This multiplies the estimate of a shear force that is read from the moments' slopes, where the cells are slender.
Without it one error in 220 was 1.6 times its bar, on seeds 13000 to 13009."""

ECHO_SAFETY = 2.0
"""This multiplies the decay that the short slices at a vertex take from the long ones beside them."""

BLURRED_FIELD = 4.0
"""A moment or a shear force within a boundary layer has no bar while the first slice spans more widths than this."""

BLURRED_ENERGY = 12.0
"""A slice that spans more widths than this may miss a layer's energy at both orders, so all of it joins the bar."""

LAYER_SAFETY = 3.0
"""This multiplies that energy, which does not cancel from cell to cell as other errors do."""

JUNCTION_SAFETY = 0.5
"""This multiplies the two orders' difference in the force that supports share where they meet, taken without signs."""

GAIN_OVER_ERROR = 4.0
"""What a field gains on the way into a corner is believed if it is this many times the two orders' difference."""
