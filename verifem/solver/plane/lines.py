"""The way of a straight line through the cells of a mesh, and a quadrature along it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from verifem.meshes.geometry.curves import Line, cross, gauss, left_of, norm
from verifem.meshes.mesh import barycentric
from verifem.solver.plane.state import State

_ON_THE_LINE, _IN_THE_CELL = 1e-12, 1e-6
"""A vertex this near to a line, in sizes of the body, is on it. A point this near to a cell, in its size, is in it."""
_GAUSS_POINTS = 5
"""Each piece of a line has so many points. The number is odd, so that one of them is its middle."""


class LineQuadrature(NamedTuple):
    """A quadrature of the parts of a line that lie in the body."""

    points: np.ndarray
    cells: np.ndarray
    reference: np.ndarray
    faces: np.ndarray
    """(k, 2): the line's normal, times the area that each point stands for."""
    ends: np.ndarray
    """(k, 2): the point at which the piece of each one ends."""

    @classmethod
    def joined(cls, rules: Sequence["LineQuadrature"]) -> "LineQuadrature":
        return cls(*map(np.concatenate, zip(*rules, strict=True)))

    def times(self, factors: np.ndarray | float) -> "LineQuadrature":
        """Return the rule with its weights multiplied, all by one factor or each by its own."""
        return self._replace(faces=self.faces * np.reshape(factors, (-1, 1)))


def _crossings(state: State, line: Line) -> np.ndarray:
    """Return the fractions of a line, 0 and 1 among them, at which it may pass from one cell into another."""
    mesh, chord = state.mesh, line.end - line.start
    offsets, (a, b) = mesh.points - line.start, mesh.topology.facets
    across, along = cross(chord, offsets), offsets @ chord / (chord @ chord)
    crossed = np.flatnonzero(across[a] * across[b] < 0)
    a, b = a[crossed], b[crossed]
    at_sides = along[a] + (along[b] - along[a]) * across[a] / (across[a] - across[b])
    at_vertices = along[np.abs(across) <= _ON_THE_LINE * state.body.size * norm(chord)]
    stops = np.concatenate([at_sides, at_vertices, state.landmarks.crossings(line)])
    return np.array(sorted({0.0, 1.0, *stops[(stops > 0) & (stops < 1)].tolist()}))


def line_pieces(state: State, line: Line) -> tuple[np.ndarray, np.ndarray]:
    """Return the fractions (k, 2) between which a line is in each of k cells. Between two cells it is in both."""
    ends = _crossings(state, line)
    which, cells, _ = state.system.space.locate(line.at((ends[1:] + ends[:-1]) / 2), slack=_IN_THE_CELL)
    return np.column_stack([ends[which], ends[which + 1]]), cells


def line_quadrature(
    state: State, start: np.ndarray, end: np.ndarray, breaks: ArrayLike | None = None
) -> LineQuadrature:
    """Return a Gauss rule in each cell on a line, which is also divided at the fractions in `breaks`.

    Where the line runs between two cells, each counts half.
    """
    line, (s, weights) = Line(start, end), gauss(_GAUSS_POINTS)
    ends = _crossings(state, line) if breaks is None else np.union1d(_crossings(state, line), breaks)
    spans = (ends[1:] - ends[:-1])[:, None]
    points, weights = line.at((ends[:-1, None] + spans * s).ravel()), (spans * weights).ravel()
    which, cells, reference = state.system.space.locate(points)
    # A piece is in the body if its middle is. Its other points may miss a cell's curved side by a little.
    piece, place = np.divmod(which, _GAUSS_POINTS)
    inside = np.zeros(len(spans), dtype=bool)
    inside[piece[(place == _GAUSS_POINTS // 2) & (barycentric(reference).min(axis=1) > -_IN_THE_CELL)]] = True
    which, cells, reference, piece = (rows[inside[piece]] for rows in (which, cells, reference, piece))
    areas = weights[which] / np.bincount(which)[which] * state.system.stiffness.thickness_at(cells, points[which])
    faces = -left_of(end - start) * areas[:, None]
    return LineQuadrature(points[which], cells, reference, faces, line.at(ends[piece + 1]))
