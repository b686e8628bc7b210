"""A solution is drawn from its values on small flat triangles."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from verifem.solver.fem import polynomials
from verifem.solver.fem.spaces import Space, shapes
from verifem.solver.plate.rectangle import grid_points

_TRIANGLES = 30_000
"""About this many triangles give smooth contours, and are still quick to draw."""
_DIVISIONS = 2, 8
"""Each side of a cell is cut into at least and at most this many pieces."""


class PlotMesh(NamedTuple):
    """This holds fields and modes at the points of a mesh of flat triangles."""

    points: np.ndarray
    """(n, 2), in local coordinates."""
    triangles: np.ndarray
    fields: Mapping[str, np.ndarray]
    modes: Sequence[tuple[float, np.ndarray]] = ()
    """Each is a load factor and the deflection of its mode of buckling."""
    vibrations: Sequence[tuple[float, np.ndarray]] = ()
    """Each is a frequency and the deflection of its mode."""


def _grid_triangles(rows: int, columns: int) -> np.ndarray:
    """Return two triangles for each cell of a grid whose points are numbered row by row."""
    numbers = np.arange(rows * columns).reshape(rows, columns)
    a, b, c, d = numbers[:-1, :-1], numbers[1:, :-1], numbers[1:, 1:], numbers[:-1, 1:]
    return np.concatenate([np.stack(corners, axis=-1).reshape(-1, 3) for corners in ((a, b, d), (b, c, d))])


def grid_plot_mesh(
    xs: np.ndarray, ys: np.ndarray, fields: Mapping[str, np.ndarray], modes: Sequence[tuple[float, np.ndarray]] = ()
) -> PlotMesh:
    """Return the plot mesh of fields that are given where the lines of a grid cross."""
    flat = {name: field.ravel() for name, field in fields.items()}
    return PlotMesh(grid_points(xs, ys).reshape(-1, 2), _grid_triangles(len(xs), len(ys)), flat, modes)


class Lattice:
    """This cuts each cell of a space into the same small triangles."""

    def __init__(self, space: Space) -> None:
        self.space = space
        divisions = int(np.clip(np.sqrt(_TRIANGLES / len(space.nodes)), *_DIVISIONS))
        # The lattice is the half of a square grid that lies in the reference triangle.
        i, j = np.divmod(np.arange((divisions + 1) ** 2), divisions + 1)
        inside = i + j <= divisions
        triangles = _grid_triangles(divisions + 1, divisions + 1)
        renumbered = np.cumsum(inside) - 1
        self._triangles = renumbered[triangles[inside[triangles].all(axis=1)]]
        self.reference = np.column_stack([i, j])[inside] / divisions
        self._shapes = shapes(space.order, self.reference)[0]

    def deflections(self, u: np.ndarray) -> np.ndarray:
        """Return the deflection at each point, from a vector of unknowns."""
        return (u[self.space.nodes] @ self._shapes.T).ravel()

    def tensors(self, coefficients: np.ndarray) -> np.ndarray:
        """Return a tensor as (3, points), from its coefficients (cells, 3, polynomials)."""
        values = coefficients @ polynomials.values(self.space.order - 1, self.reference).T
        return values.swapaxes(0, 1).reshape(3, -1)

    def plot_mesh(self, fields: Mapping[str, np.ndarray], modes: Sequence[tuple[float, np.ndarray]]) -> PlotMesh:
        """Return the plot mesh of fields and modes that are given at the lattice's points."""
        points = self.space.anchors[:, None] + self._shapes @ self.space.offsets
        triangles = self._triangles + len(self.reference) * np.arange(len(points))[:, None, None]
        return PlotMesh(points.reshape(-1, 2), triangles.reshape(-1, 3), fields, modes)
