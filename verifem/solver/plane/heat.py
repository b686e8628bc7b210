"""A rise in temperature acts as a free strain: the stress is the matrix times the strain less the free strain.

So it adds to the displacement's stress the *locked* stress, which is what the body would feel if no point could move.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property, partial

import numpy as np
from skfem import DiscreteField, LinearForm
from skfem.helpers import dot, grad

from verifem.expressions.distribution import Distribution
from verifem.expressions.survey import varies
from verifem.solver.fem import polynomials
from verifem.solver.fem.assembly import gather
from verifem.solver.fem.integration import CellTracing
from verifem.solver.fem.materials import PlaneSection, Rise
from verifem.solver.fem.spaces import Space, quadrature
from verifem.solver.fem.terms import Domain, Parameters
from verifem.solver.plane.stiffness import strain

_INWARDS = 1e-3 * np.arange(1, 4)
"""A rise that may jump on a cell's side is read these shares of the way from a point to the middle of its cell."""
_BACK_OUT = np.array([3.0, -3.0, 1.0])
"""These weights carry the parabola through those three values back to the point."""


def tracings(
    sections: Sequence[PlaneSection], space: Space, origin: np.ndarray
) -> Iterator[tuple[Rise, np.ndarray, CellTracing]]:
    """Yield each rise with the cells that have it, and its tracing over them. It need have no value elsewhere."""
    for rise in dict.fromkeys(section.rise for section in sections):
        cells = np.flatnonzero(np.array([section.rise is rise for section in sections])[space.mesh.region])
        if rise and len(cells):
            yield rise, cells, CellTracing(rise.parts, space, origin, among=cells)


class Heating:
    """What the rises of a body's sections do on one mesh. It is false if there are none."""

    def weak_form(self, v: DiscreteField, w: Parameters) -> np.ndarray:
        """Return the work of the free strain's stress on the virtual strain, where `w.rise` is the rise."""
        return -dot(self._locked.T[..., None] * w.rise, strain(grad(v))) * w.thickness

    def __init__(self, sections: Sequence[PlaneSection], domain: Domain) -> None:
        self._sections, self._domain, self._region = sections, domain, domain.space.mesh.region
        self._traced = list(tracings(sections, domain.space, domain.origin))
        self.forces = np.zeros((domain.space.count, 2))
        """The nodal forces that stand for the free strain. They balance each other."""
        if self:
            samples = np.zeros((2, len(self._region), len(polynomials.WEIGHTS)))
            for rise, cells, tracing in self._traced:
                found = tracing.samples(partial(_in_cells, rise))
                samples[:, cells] = found.values[..., 0], found.quadrature_error[..., 0]
            self._rises = samples[0]
            in_cells, self._errors = self._cell_forces(samples)
            self.forces = gather(domain.space.count, domain.space.nodes, in_cells)

    def __bool__(self) -> bool:
        return bool(self._traced)

    @property
    def form(self) -> LinearForm:
        """The term as scikit-fem assembles it. A test holds `forces` to this."""
        return LinearForm(self.weak_form)

    @cached_property
    def _locked(self) -> np.ndarray:
        """(m, 3): each cell's locked stress under a rise of one degree."""
        return np.array([-one.matrix @ one.material.free_strain(1.0) for one in self._sections])[self._region]

    def _cell_forces(self, rises: np.ndarray) -> np.ndarray:
        """Return the forces (..., m, n, 2) of rises (..., m, q) that stand at `polynomials.POINTS`."""
        space = self._domain.space
        weights, _, gradients = quadrature(space.order, polynomials.DEGREE)
        by_r, by_s = gradients.transpose(1, 0, 2)
        (xr, xs), (yr, ys) = ([space.offsets[..., axis] @ by.T for by in (by_r, by_s)] for axis in (0, 1))
        weighted = rises * weights * np.sign(xr * ys - xs * yr) * self._domain.thickness[:, None]
        by_x = (weighted * ys) @ by_r - (weighted * yr) @ by_s
        by_y = (weighted * xr) @ by_s - (weighted * xs) @ by_r
        sxx, syy, sxy = -self._locked.T[..., None]
        return np.stack([sxx * by_x + sxy * by_y, sxy * by_x + syy * by_y], axis=-1)

    def rises(self, cells: np.ndarray, reference: np.ndarray) -> np.ndarray:
        """Return the rises (k, q) in k cells, at reference points that they share (q, 2) or not (k, q, 2)."""
        space, origin = self._domain.space, self._domain.origin
        reference = np.broadcast_to(reference, (len(cells), *reference.shape[-2:]))
        found = np.zeros(reference.shape[:2])
        for rise, heated, _ in self._traced:
            own = np.isin(cells, heated)
            if not any(map(varies, rise.parts)):
                found[own] = rise.at(origin)
            elif any(isinstance(part, Distribution) and part.may_jump for part in rise.parts):
                for share, weight in zip(_INWARDS, _BACK_OUT, strict=True):
                    inside = reference[own] + share * (1 / 3 - reference[own])
                    found[own] += weight * rise.at(space.points(cells[own], inside) + origin)
            else:
                found[own] = rise.at(space.points(cells[own], reference[own]) + origin)
        return found

    def stresses(self, cells: np.ndarray, reference: np.ndarray) -> np.ndarray | float:
        """Return the locked stresses (k, q, 3) at such points."""
        return self.rises(cells, reference)[..., None] * self._locked[cells, None] if self else 0.0

    def work(self, cells: np.ndarray, reference: np.ndarray, factors: np.ndarray) -> np.ndarray:
        """Return the first components of the locked stresses at such points, each times its factor."""
        return factors * np.atleast_1d(self.stresses(cells, reference))[..., : factors.shape[-1]]

    def szz_offsets(self, cells: np.ndarray, reference: np.ndarray) -> np.ndarray:
        """Return what the rise adds (k, q) to the stress across the plane at such points."""
        per_degree = np.array([section.material.szz_offset(1.0) for section in self._sections])
        if not self or not per_degree.any():
            return np.zeros((len(cells), reference.shape[-2]))
        return self.rises(cells, reference) * per_degree[self._region[cells], None]

    @cached_property
    def locked_sizes(self) -> np.ndarray | float:
        """The size of the greatest locked stress in each cell."""
        return np.linalg.norm(self._locked, axis=1) * np.abs(self._rises).max(axis=1) if self else 0.0

    def quadrature_error(self, displacement: np.ndarray) -> np.ndarray | float:
        """Return for each cell how much the forces' work on a displacement depends on the rule of integration."""
        if not self:
            return 0.0
        return np.abs((self._errors * displacement[self._domain.space.nodes]).sum(axis=(1, 2)))

    @cached_property
    def _beyond_quartic(self) -> np.ndarray | None:
        """(2, m): the largest and the mean size of what a quartic misses of the rise, or None if no cell is rough."""
        if not any(tracing.area.rough.any() for *_, tracing in self._traced):
            return None
        missed = np.zeros((2, len(self._region)))
        for rise, cells, tracing in self._traced:
            missed[:, cells] = tracing.beyond_quartic(rise.as_column)[:2]
        return missed

    @property
    def jumps_within(self) -> np.ndarray | float:
        """About half of the jump of the locked stress within each cell. Where the rise is smooth, it is zero."""
        return 0.0 if self._beyond_quartic is None else self._beyond_quartic[0] * np.abs(self._locked).max(axis=1)

    def unheld(self, cell_volumes: np.ndarray) -> np.ndarray | float:
        """Return the size, in energy, of the free strain that no polynomial holds, as where it jumps within a cell."""
        if self._beyond_quartic is None:
            return 0.0
        squares = self._beyond_quartic.prod(axis=0)
        free = np.array([section.material.free_strain(1.0) for section in self._sections])[self._region]
        return np.sqrt(squares * cell_volumes * np.abs((free * self._locked).sum(axis=1)))


def _in_cells(rise: Rise, cells: np.ndarray, points: np.ndarray) -> np.ndarray:
    return rise.as_column(points)
