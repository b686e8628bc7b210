"""Near the tip of a wedge a thick plate falls into two problems (Burton and Sinclair 1986).

The rotations are the displacements of a plane body whose stresses are the moments, and go as r^λ. The deflection is
that of a membrane whose tension is the shear stiffness, and goes as r^μ. Each is one `Wedge`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre
from scipy.linalg import block_diag, null_space

from verifem.meshes.geometry.curves import gauss
from verifem.solver.fem.stroh import even_cuts, stretch, stroh_matrix
from verifem.solver.fem.wedges import KINK
from verifem.solver.plate.wedges import ALIKE, SMOOTH

_DEGREE, _ROTATION_CELL, _DEFLECTION_CELL = 7, 1.2, 0.6
"""Cells of this degree and these angles give the eigenvalues under 2 to six digits or more."""
_NARROW = np.radians(10)
"""Round-off swamps a narrower wedge, whose eigenvalues are all far above 2."""
_ZERO = 1e-5
"""A real part under this is round-off."""
_MISFIT, _LEAST_DEMAND = 10 * ALIKE, 0.01
"""A constant state suits the rays if it misses by less than this fraction of what is asked, or of the least demand."""


def slope(angle: np.ndarray | float) -> np.ndarray:
    """Return the gradient (..., 2, 1) of a deflection that grows at a unit rate in this direction."""
    return np.stack([np.cos(angle), np.sin(angle)], axis=-1)[..., None]


@dataclass(frozen=True)
class Wedge:
    """This is a field of c components in some sectors. Inside the plate the last ray is the first one again."""

    angles: Sequence[float]
    laws: Sequence[np.ndarray]
    """These take each sector's strains to its stresses."""
    held: Sequence[np.ndarray]
    """Each ray holds the components along these orthonormal rows (k, c)."""
    closed: bool

    @property
    def _strain(self) -> Callable[[np.ndarray | float], np.ndarray]:
        return stretch if self.held[0].shape[1] == 2 else slope

    @property
    def free_values(self) -> np.ndarray:
        """Return, as columns, the values that the rays allow the field at the tip."""
        rows = np.vstack([*self.held, np.zeros((2, self.held[0].shape[1]))])
        _, strengths, directions = np.linalg.svd(rows)
        return directions[strengths < KINK].T

    def harmful_roots(self) -> np.ndarray:
        """Return the eigenvalues whose real parts lie between 0 and `SMOOTH`, but for that of constant stresses."""
        if self.angles[-1] - self.angles[0] < _NARROW:
            return np.zeros(0, dtype=complex)
        K, G, M = self._matrices()
        roots = np.linalg.eigvals(np.block([[0 * M, np.eye(len(M))], [np.linalg.solve(M, np.hstack([K, G]))]]))
        roots = roots[np.argsort(np.abs(roots))[2 * self.free_values.shape[1] :]]  # Each of those is a double zero.
        return roots[(roots.real > _ZERO) & (roots.real < SMOOTH - 10 * ALIKE) & (np.abs(roots - 1) > ALIKE)]

    def _matrices(self) -> np.ndarray:
        """Return K, G and M of (K + λ G - λ² M) U = 0, by finite elements in the angle."""
        size, cells, on_rays = max(np.trace(law) for law in self.laws), list[np.ndarray](), [0]
        for (first, last), law in zip(pairwise(self.angles), self.laws, strict=True):
            cuts = np.linspace(first, last, int((last - first) / _DEFLECTION_CELL) + 2)
            if self._strain is stretch:
                cuts = even_cuts(stroh_matrix(law / np.trace(law)), first, last, _ROTATION_CELL)
            cells += [self._cell(start, end, law / size) for start, end in pairwise(cuts)]
            on_rays.append(_DEGREE * len(cells))
        components = self.held[0].shape[1]
        free = [np.eye(components)] * (on_rays[-1] + 1)
        for node, held in zip(on_rays, self.held, strict=True):
            free[node] = _free_directions(held)
        to_nodes = block_diag(*free[: -1 if self.closed else None])
        if self.closed:
            to_nodes = np.vstack([to_nodes, to_nodes[:components]])
        step = components * _DEGREE
        to_cells = (to_nodes[number * step : (number + 1) * step + components] for number in range(len(cells)))
        return np.sum([to_cell.T @ cell @ to_cell for cell, to_cell in zip(cells, to_cells, strict=True)], axis=0)

    def _cell(self, start: float, end: float, law: np.ndarray) -> np.ndarray:
        fractions, weights, values, slopes = _shapes()
        angles, weights = start + (end - start) * fractions, (end - start) * weights
        radial, around = (
            (self._strain(direction)[:, :, None] * rates[:, None, :, None]).reshape(len(angles), len(law), -1)
            for direction, rates in ((angles, values), (angles + np.pi / 2, slopes / (end - start)))
        )
        K, mixed, M = (
            np.tensordot(weights, virtual.mT @ law @ real, 1)
            for virtual, real in ((around, around), (around, radial), (radial, radial))
        )
        return np.array([K, mixed - mixed.T, M])

    def has_constant_state(self, values: Sequence[np.ndarray], forces: Sequence[np.ndarray]) -> bool:
        """Tell whether constant stresses can meet each of n causes. If not, the stresses grow as log r.

        A cause asks each ray for a rate of change along it in the components that it holds, and puts a force on it in
        the others. Both have an array (c, n) for each ray, and the forces are in units of the largest law.
        """
        count, components = len(self.laws), self.held[0].shape[1]
        gradients = np.eye(2 * components * count).reshape(count, 2, components, -1)
        to_strains = np.stack([self._strain(0.0), self._strain(np.pi / 2)])
        sizes = np.array([np.trace(law) for law in self.laws])
        stresses = np.array(self.laws) / sizes.max() @ np.einsum("iec,sicn->sen", to_strains, gradients)
        rows, demands = [], []
        for number in range(count + (not self.closed)):
            angle, held = self.angles[number], self.held[number]
            rates = np.einsum("i,sicn->scn", slope(angle)[:, 0], gradients)
            tractions, free = self._strain(angle + np.pi / 2).T @ stresses, _free_directions(held).T
            on_left = tractions[number] if number < count else 0.0
            on_right = tractions[number - 1] if number or self.closed else 0.0
            rows += [held @ rates[min(number, count - 1)], free @ (on_right - on_left)]
            demands += [held @ values[number], free @ forces[number]]
            if self.closed or 0 < number < count:
                rows.append(rates[number] - rates[number - 1])
                demands.append(0 * values[number])
        left, strengths, _ = np.linalg.svd(np.vstack(rows))
        rank, asked = np.count_nonzero(strengths > ALIKE * sizes.min() / sizes.max()), np.vstack(demands)
        unmet = np.abs(left[:, rank:].T @ asked).max(axis=0, initial=0.0)
        return bool((unmet <= _MISFIT * np.maximum(np.abs(asked).max(axis=0), _LEAST_DEMAND)).all())


def _free_directions(held: np.ndarray) -> np.ndarray:
    """Return, as columns, the directions that a ray leaves free."""
    return null_space(held) if len(held) else np.eye(held.shape[1])


@cache
def _shapes() -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Return Gauss points and weights on (0, 1), and there the values and slopes of one end, bubbles, and the other."""
    fractions, weights = gauss(_DEGREE + 5)
    series = np.column_stack([[0.5, -0.5], np.zeros((2, _DEGREE - 1)), [0.5, 0.5]])
    series = np.vstack([series, np.zeros((_DEGREE - 1, _DEGREE + 1))])
    series[:, 1:-1] = legendre.legint(np.eye(_DEGREE)[:, 1:], lbnd=-1)
    values, slopes = (legendre.legval(2 * fractions - 1, one).T for one in (series, 2 * legendre.legder(series)))
    return fractions, weights, values, slopes
