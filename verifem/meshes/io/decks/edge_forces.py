"""Nodal forces in a row along the boundary are recognised as the load on an edge that they stand for.

The simplest load that gives the same forces by one of the usual rules is taken. Forces that none gives stay at points.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from verifem.meshes.geometry.curves import left_of
from verifem.meshes.io.decks.edge_fits import EdgeForces, Fit, Spread
from verifem.meshes.io.decks.fields import Powers

EXACT, ROUGH = 5e-4, 0.03
"""A fit is exact if no force is missed by the first share of the largest. Failing that, it may miss by the second."""
_ROUGH_DEGREE = 4
_MOST_EXTRAS = 3
"""So many point forces may stand on a loaded edge."""
_MOST_SIDES_FOR_STEPS = 400
"""The search for steps in a load has an unknown for each side, so it is made only on rows that are no longer."""
_OFF_CENTRE = 1e-6
"""Equal forces act through the middle of their edge if they miss it by less than this share of its extent."""


class Recognised(NamedTuple):
    fit: Fit
    forces: int
    """It stands for this many nodal forces."""


def edge_loads(given: EdgeForces) -> list[Recognised]:
    """Return the loads on edges, and leave in the given forces only those that stay at points."""
    found: list[Recognised] = []
    extra = np.zeros_like(given.forces)

    def search(components: np.ndarray, wide: bool, explain: Callable[[EdgeForces, np.ndarray], Fit | None]) -> None:
        own = EdgeForces(given.layout, given.forces * components, given.held)
        for row in _loaded_rows(own, wide):
            if (count := own.forces[own.nodes_of(row)].any(axis=1).sum()) > 1 and (fit := explain(own, row)):
                found.append(Recognised(fit, int(count)))
                nodes = own.nodes_of(row)
                given.forces[nodes] -= own.forces[nodes]
                own.forces[nodes] = 0.0
                for node, force in fit.extra.items():
                    extra[node] += force

    count = given.forces.shape[1]
    for components in [np.ones(count), *(np.eye(2) if count == 2 else ())]:
        search(components, True, _exactly)
        search(components, False, _exactly)
    search(np.ones(count), False, _roughly)
    given.forces[:] += extra
    return found


def _loaded_rows(given: EdgeForces, wide: bool) -> list[np.ndarray]:
    """Return the rows of sides that have forces at both ends or in the middle.

    A `wide` row takes in the sides that have a force at one end only, since a varying load may give a node none.
    """
    layout = given.layout
    loaded = given.loaded
    chosen = loaded[:, :2].all(axis=1) | loaded[:, 2]
    if wide:
        pairs = np.column_stack([np.repeat(layout.piece, 3), layout.sides.ravel()])[loaded.ravel()]
        nodes_on_piece = np.bincount(np.unique(pairs, axis=0)[:, 0], minlength=layout.piece.max() + 1)
        chosen |= loaded.any(axis=1) & (nodes_on_piece[layout.piece] > 1)
    return layout.rows(chosen)


def _trimmed(given: EdgeForces, row: np.ndarray) -> list[np.ndarray]:
    """Return a row without those end sides that have a force only at their inner node, and then with them."""
    loaded = given.loaded[row]
    starts = [0] if loaded[0, [0, 2]].any() else [1, 0]
    ends = [len(row)] if loaded[-1, 1:].any() else [len(row) - 1, len(row)]
    return [row[start:end] for start in starts for end in ends if start < end]


def _partings(given: EdgeForces, row: np.ndarray) -> Iterator[list[np.ndarray]]:
    """Yield the ways to part a row into groups that have one load each: as a whole, and by curve and thickness."""
    layout = given.layout
    yield [row]
    labels = np.column_stack([layout.piece[row], layout.thickness[layout.cell_of_side[row]]])
    own = np.unique(labels, axis=0, return_inverse=True)[1].ravel()
    if own.any():
        yield [row[own == label] for label in range(own.max() + 1)]


def _exactly(given: EdgeForces, wide_row: np.ndarray) -> Fit | None:
    rows, count = _trimmed(given, wide_row), given.forces.shape[1]
    for degree in range(3):
        for row in rows:
            needed = 0 if _settles_alone(given, row, degree) else count * degree
            for groups in _partings(given, row):
                for fit in given.fits(groups, degree):
                    if fit.miss <= EXACT and fit.spare >= needed:
                        return fit
        if rows and degree == 0 and (other := _equal_forces(given, rows[0]) or _steps(given, rows[0])):
            return other
    return None


def _settles_alone(given: EdgeForces, row: np.ndarray, degree: int) -> bool:
    """Tell whether parallel forces on one side, or all along a short edge, are its load though few confirm it."""
    forces, piece = given.forces[given.nodes_of(row)], given.layout.piece
    whole_edge = np.array_equal(np.sort(row), np.flatnonzero(piece == piece[row[0]])) and len(forces) > degree + 1
    is_parallel = np.linalg.matrix_rank(forces, tol=EXACT * np.abs(forces).max()) == 1
    return bool((len(row) == 1 or whole_edge) and is_parallel and forces.any(axis=1).sum() > degree)


def _equal_forces(given: EdgeForces, row: np.ndarray) -> Fit | None:
    """Return an even load for forces that are all the same. It is made linear if only that keeps their moment."""
    layout, nodes = given.layout, given.nodes_of(row)
    if not given.loaded[row, 2].any():
        nodes = np.unique(layout.sides[row, :2])
    forces, places = given.forces[nodes], layout.points[nodes]
    if np.abs(forces - forces[0]).max() > EXACT * np.abs(forces).max():
        return None
    points, areas = layout.quadrature(row)
    areas = (areas * (layout.width(layout.cell_of_side[row], points) if forces.shape[1] == 2 else 1.0)).ravel()
    points = points.reshape(-1, 2)
    total, centre, extent = forces.sum(axis=0), areas @ points / areas.sum(), np.ptp(places, axis=0).max()
    arms = left_of(total / np.linalg.norm(total))[None] if len(total) == 2 else np.eye(2)
    shift, levers = arms @ (places.mean(axis=0) - centre), (points - centre) @ arms.T
    powers, shape = Powers(places, 0), np.ones(len(points))
    if np.abs(shift).max() > _OFF_CENTRE * extent:
        inertia = levers.T * areas @ levers / areas.sum()
        powers, shape = Powers(places, 1), 1 + levers @ np.linalg.lstsq(inertia, shift, rcond=_OFF_CENTRE)[0]
    coefficients = np.linalg.lstsq(powers(points), np.outer(shape / areas.sum(), total), rcond=None)[0]
    return Fit([Spread(row, powers, coefficients, False, total)], "equal", 0.0, len(nodes) - 1, {})


def _steps(given: EdgeForces, row: np.ndarray) -> Fit | None:
    """Return a load that is even between a few steps."""
    if not 2 <= len(row) <= _MOST_SIDES_FOR_STEPS:
        return None
    fit = next(given.fits(list(row[:, None]), 0))
    values = np.array([spread.coefficients[0] for spread in fit.spreads])
    steps = np.flatnonzero(np.abs(np.diff(values, axis=0)).max(axis=1) > 10 * EXACT * np.abs(values).max()) + 1
    groups = np.split(row, steps)
    if not fit.miss <= EXACT or min(len(given.nodes_of(group)) for group in groups) < 3:
        return None
    return next((fit for fit in given.fits(groups, 0) if fit.miss <= EXACT), None)


def _roughly(given: EdgeForces, row: np.ndarray) -> Fit | None:
    """Return an even load with a few point forces on it, or else a polynomial that nearly gives the forces."""
    count = given.forces.shape[1]
    for extras in range(1, _MOST_EXTRAS + 1):
        for groups in _partings(given, row):
            for fit in given.fits(groups, 0, extras):
                if fit.miss <= EXACT and fit.spare > count * extras:
                    return fit
    for degree in range(_ROUGH_DEGREE + 1):
        fits = (fit for groups in _partings(given, row) for fit in given.fits(groups, degree))
        if close := [fit for fit in fits if fit.miss <= ROUGH and fit.spare >= count * (degree + 1)]:
            return min(close, key=lambda fit: fit.miss)
    return None
