"""This is the hybrid beam element that lies along one side of a plate's cells.

It shares the side's deflection and the side's slope across it, and has a slope of its own at each end. Its curvature
and its twist are the polynomials that those imply on integration by parts, just as a cell's curvatures are.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legder, legval, legvander

from verifem.meshes.geometry.curves import gauss
from verifem.solver.fem.trace import side_shapes

POINTS, WEIGHTS = gauss(7)
"""These integrate the square of a quartic's slope, times a force of that square's own degree."""


class ReferenceBeam(NamedTuple):
    """These matrices take the unknowns of a side of unit length to values at its `POINTS`."""

    deflection: np.ndarray
    """(q, nodes): from the deflections of the side's two ends and of the nodes between them."""
    slope: np.ndarray
    curvature: np.ndarray
    twist: np.ndarray
    """(q, order): from the Legendre series of the slope across the side."""
    of_ends: np.ndarray
    """(q, 2): what the slopes along the side at its ends add to the curvature, and those across it to the twist."""
    settled: np.ndarray
    """(q, q): this takes the highest term off a strain. The beam is loaded through the side's own polynomials, so that
    term makes it no more accurate than the cells beside it."""


@cache
def reference_beam(order: int) -> ReferenceBeam:
    """Return the beam that suits a plate's cells of this order.

    The derivative f' of a slope f with its own end values is the polynomial for which ∫ f' τ = [f τ] - ∫ f τ' for all
    polynomials τ. They have the deflection's full degree, so that no shape of the side is left without stiffness.
    """
    deflection, slope = side_shapes(order, POINTS)
    synthesis = legvander(2 * POINTS - 1, order) * (2 * np.arange(order + 1) + 1)
    of_values = -synthesis @ (2 * legval(2 * POINTS - 1, legder(np.eye(order + 1))) * WEIGHTS)
    of_ends = synthesis @ legvander([-1.0, 1.0], order).T * [-1, 1]
    lower = legvander(2 * POINTS - 1, order - 1)
    settled = synthesis[:, :-1] @ (lower.T * WEIGHTS)
    return ReferenceBeam(deflection, slope, of_values @ slope, of_values @ lower, of_ends, settled)
