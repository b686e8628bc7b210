"""The safety factors of plane bodies. Those without a source are judged, and the coverage study tests them all."""

JUMP_SHARE = 0.4
"""A cell's error is at least this share of its least jump of stress to a neighbour. A jump is the difference of two
errors at a side, where each is nearly twice its root mean square, which makes it about 2.5 times one of them."""
ROUND_OFF_SAFETY = 4.0
"""It multiplies the last correction of the solution, which is one sample of its round-off."""
CORNER_SAFETY = 3.0
"""It multiplies the error of the stress in the cells at an irregular corner."""
POLLUTION_SAFETY = 1.5
"""It multiplies what the cells at an irregular corner add to the error of any measure. Their errors have one sign, and
without it they were typically a quarter of their estimate and at worst three quarters, on seeds 12000 to 12022."""
CRACK_SAFETY = 2.0
"""It takes the place of that factor at a crack's tip. The cells there outweigh all others, and without it the bars of
exact cracks were only 1.7 to 3 times their errors, which left no margin for an unlucky fan of cells."""
INTENSITY_SAFETY = 2.0
"""It multiplies the estimate for K1 or K2, whose errors in the ring of cells round the tip cancel less than those of
other measures do. Without it they reached 1.1 times the estimate, on the same seeds."""
EXCESS_SAFETY = 2.0
"""It multiplies the amount by which the cells at a corner rise above the peak that was read beside them. Where the peak
is at the corner, that amount is the whole error, so the bar would have no margin at all."""
LIMIT_SAFETY = 4.0
"""It multiplies the error of a corner's stress, which comes from loads that are read just beside it."""
COMPONENT_SAFETY = 3.0
"""No component of the stress at a point has an error bar of more than this many times the largest of three that are
known: that of another component, the cell's own, and that from afar. It enters a bar only by its square."""
STRAY_SAFETY = 10.0
"""It multiplies the share of the load that discretisation leaves in a redundant point support."""
FROM_AFAR = 20.0
"""It multiplies what other cells leave in a point support. Its own are rough just when it carries a force."""
PROOF = 2.0
"""A jump of stress, or the strength of a singularity, is not zero for certain if it is this many error bars."""
QUIET_CORNER = 1e-7
"""A corner is quiet if its unbounded stress cannot be told from zero, and at the distance of the first mesh's cells is
known to be under about this share of the body's root mean square stress."""
SMOOTHING_SAFETY = 3.0
"""It multiplies the energy in the slivers between a smoothed edge and a drawing's lines, which is taken from the means
over their cells. It is the factor that the slivers beside curved sides have."""
RIPPLE_SAFETY = 2.0
"""It multiplies the ripple of stress along such lines. By Williams' exponent that covers all of a line but the 4% of
its length next to each joint."""
HIDDEN_BORE = 4.0
"""A cell whose radius grows by more than this factor from a bore cannot follow the stress round it. All its cubic terms
then count as error, since a smooth stress beside that of the bore may make them seem to fall off."""
