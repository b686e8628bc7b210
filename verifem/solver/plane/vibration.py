"""The natural frequencies and modes of a body in its plane. Its loads play no part in them.

A mesh's frequencies are too high, by the share of a mode's energy that lies in its error. That energy is estimated
cell by cell, as the error of any measure is, with the mode as its own influence function.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse
from skfem import DiscreteField
from skfem.helpers import dot

from verifem.errors import InputError
from verifem.protocol import FREQUENCY, Reading
from verifem.safety.integration import QUADRATURE_SAFETY
from verifem.solver.fem import polynomials
from verifem.solver.fem.estimators import ErrorEstimate
from verifem.solver.fem.spaces import assemble, quadrature, shapes
from verifem.solver.fem.terms import BilinearTerm, Domain, Parameters
from verifem.solver.linalg.block_lanczos import lowest_modes
from verifem.solver.linalg.eigen import Modes
from verifem.solver.plane.fields import DISPLACEMENTS
from verifem.solver.plane.sampling import located
from verifem.solver.plane.state import State

HIGHEST_MODE = 96
_FEWEST = 3
"""So many modes are found at once, or twice or four times as many and so on, since checks seldom ask for just one."""
_SPARE = 2
"""So many modes above the wanted ones are found too. On a finer mesh one of them may pass below a wanted one."""
_CORRECTIONS, _ROUND_OFF = (0, 2, 6), 1e-6
"""If round-off takes this share of an eigenvalue, as in a slender body, each solve gets so many corrections in turn."""
_APART = 1.1
"""An eigenvalue that is this many times the wanted one can pass it only by a gross error, which a rough look shows."""
_UNKNOWNS_PER_MODE = 10
"""A mesh with fewer unknowns than this for each mode is refined before they are sought."""


class Mass(BilinearTerm):
    """The consistent mass of a body whose cells have these densities."""

    def weak_form(self, u: DiscreteField, v: DiscreteField, w: Parameters) -> np.ndarray:
        return self.densities[:, None] * dot(u, v) * w.thickness

    def __init__(self, domain: Domain, densities: np.ndarray) -> None:
        space, self.densities = domain.space, densities
        weights, values, gradients = quadrature(space.order, polynomials.DEGREE)
        (xr, xs), (yr, ys) = (space.offsets[..., axis] @ gradients.transpose(1, 2, 0) for axis in (0, 1))
        thickness = domain.thickness_at(np.arange(len(densities)), space.anchors[:, None] + values @ space.offsets)
        masses = np.abs(xr * ys - xs * yr) * weights * thickness * densities[:, None]
        self.of_cells: np.ndarray = masses.sum(axis=1)
        in_cells = masses @ (values[:, :, None] * values[:, None]).reshape(len(values), -1)
        self.matrix: sparse.csr_array = assemble(in_cells, space.nodes, space.count)
        """The matrix of one component. It is the same for each."""

    def times(self, rows: np.ndarray) -> np.ndarray:
        """Return the matrix times each of some displacements (k, nodes × components)."""
        return (self.matrix @ rows.T.reshape(self.matrix.shape[0], -1)).reshape(-1, len(rows)).T


class Vibration:
    """The modes of one solved mesh. They count from 1, and rigid motions are not among them."""

    def __init__(self, state: State) -> None:
        self.state, self._system = state, state.system
        self.asked = 0
        """The highest mode whose frequency has been read."""
        self._found: Modes | None = None

    @cached_property
    def _densities(self) -> np.ndarray:
        return np.array([section.material.density for section in self._system.problem.sections])[self.state.mesh.region]

    @property
    def possible(self) -> bool:
        """Whether the body has modes to show."""
        return bool(self._densities.all()) and not self.singular

    @cached_property
    def singular(self) -> str:
        """Why the body has no frequencies, if it rests on a point."""
        vertices = np.flatnonzero(self._system.restraint.at_points.any(axis=1))
        if not len(vertices):
            return ""
        return (
            f"The point support at {self.state.body.describe(self.state.mesh.points[vertices[0]])} gives way without "
            "limit under any force, so the frequencies are set by the mesh and not by the structure. Give a short edge "
            "pin = true, or leave the support out: a free body has frequencies too."
        )

    @cached_property
    def _mass(self) -> Mass:
        if not self._densities.all():
            whose = " of every region" if self._densities.any() else ""
            raise InputError(f'a frequency needs `density` in the material{whose}, such as density = "7850 kg/m^3"')
        return Mass(self._system.domain, self._densities)

    def resolves(self, mode: int) -> bool:
        """Tell whether the mesh is fine enough for this mode to be sought."""
        return self._system.unknowns >= _UNKNOWNS_PER_MODE * (_rounded_up(mode) + _SPARE)

    def _modes(self, count: int) -> Modes:
        if self._found is None or len(self._found.values) < count + _SPARE:
            for corrections in _CORRECTIONS:
                self._found = found = self._solved(_rounded_up(count), corrections)
                if (found.round_off < _ROUND_OFF * found.values)[:count].all():
                    break
        assert self._found is not None
        return self._found

    def _solved(self, count: int, corrections: int) -> Modes:
        system, mass, shape = self._system, self._mass, self.state.displacement.shape
        size = self.state.displacement.size
        rigid = system.loose.fields.reshape(-1, size)

        def inertia(rows: np.ndarray) -> np.ndarray:
            return mass.times(system.loose.momentum(rows.reshape(-1, *shape)).reshape(-1, size))

        momenta = inertia(rigid) if len(rigid) else rigid
        amounts = np.linalg.solve(rigid @ momenta.T, momenta)

        def flexibility(forces: np.ndarray) -> np.ndarray:
            # The inertia of a rigid motion balances the forces, and that motion is then left out.
            balanced = forces - forces @ rigid.T @ amounts if len(rigid) else forces
            moved = system.responses(balanced.reshape(-1, *shape)).reshape(-1, size)
            for _ in range(corrections):
                moved += system.responses((balanced - resistance(moved)).reshape(-1, *shape)).reshape(-1, size)
            return moved - moved @ amounts.T @ rigid if len(rigid) else moved

        def resistance(rows: np.ndarray) -> np.ndarray:
            return np.array([system.resistance(row.reshape(shape)).ravel() for row in rows])

        return lowest_modes(flexibility, inertia, resistance, size, count, _SPARE)

    def hertz(self, mode: int) -> float:
        """Return a mode's frequency on this mesh."""
        return float(np.sqrt(self._modes(mode).values[mode - 1]) / (2 * np.pi))

    def shape(self, mode: int) -> np.ndarray:
        """Return a mode's displacements (nodes, 2), of which the greatest is 1."""
        shape = self._modes(mode).vectors[mode - 1].reshape(self.state.displacement.shape)
        return shape / np.linalg.norm(shape, axis=1).max() * np.sign(shape.flat[np.abs(shape).argmax()])

    def sample(self, mode: int, component: str | None, points: np.ndarray) -> np.ndarray:
        """Return a mode's ux, its uy or else its size at points of the body, with NaN outside."""
        if self.singular or not self.resolves(_counted(mode)):
            raise InputError(self.singular or f"the mesh is too coarse for this mode; measure frequency({mode}) first")
        space, shape, moved = self._system.space, self.shape(mode)[:, :2], np.full((len(points), 2), np.nan)
        for which, cells, reference in located(self.state, points):
            moved[which] = np.einsum("kn,kna->ka", shapes(space.order, reference)[0], shape[space.nodes[cells]])
        return moved[:, DISPLACEMENTS.index(component)] if component else np.linalg.norm(moved, axis=1)

    def frequency(self, mode: float) -> ErrorEstimate:
        """Return a frequency in Hz. Its bar reaches as far down as that of any higher mode which was found."""
        mode, state, mass = _counted(mode), self.state, self._mass
        self.asked = max(self.asked, mode)
        if self.singular:
            return state.exactly(0.0)
        if not self.resolves(mode):
            sizes = dict(enumerate(state.vertex_sizes / 2))
            return replace(state.exactly(np.nan), estimate=np.inf, sizes=sizes)
        found, value = self._modes(mode), self.hertz(mode)
        shares, geometry, reach = np.zeros(len(mass.of_cells)), 0.0, 0.0
        for other in range(mode - 1, mode + _SPARE):
            errors, slivers = self._errors(found, other, roughly=found.values[other] > _APART * found.values[mode - 1])
            above = np.sqrt(found.values[other] / found.values[mode - 1])
            # A share of the square is half as great a share of the frequency.
            own = above * (errors + slivers) * value / 2
            if other == mode - 1 or own.sum() - (above - 1) * value > reach:
                shares, reach = own, float(own.sum() - (above - 1) * value)
                geometry = min(reach, float(slivers.sum()) * value / 2)
        error_floor = float(found.round_off[mode - 1] / found.values[mode - 1] * value)
        return ErrorEstimate(value, error_floor, reach, shares, geometry_error=geometry)

    def reading(self, mode: float) -> Reading:
        """Return a frequency as the cross-check reads it."""
        bound = self.frequency(mode)
        return bound.reading(FREQUENCY, float(np.nan_to_num(bound.value)), self.singular)

    def _errors(self, found: Modes, index: int, roughly: bool) -> tuple[np.ndarray, np.ndarray]:
        """Return each cell's share in the relative error of an eigenvalue: from the mesh, and from curved sides."""
        state, mode = self.state, found.vectors[index].reshape(self.state.displacement.shape)
        errors, energies = state.energy_errors(mode, roughly)
        if not len(state.mesh.curved) and not state.smoothing:
            return errors, np.zeros_like(errors)
        speeds = (mode * state.system.loose.momentum(mode)).sum(axis=1)[state.system.space.nodes].max(axis=1)
        kinetic = found.values[index] * self._mass.of_cells * speeds
        return errors, QUADRATURE_SAFETY * (state.misshapen + state.smoothing.slivers) * (energies + kinetic)


def _counted(mode: float) -> int:
    if mode != round(mode) or not 1 <= mode <= HIGHEST_MODE:
        raise InputError(f"a mode is a whole number from 1 to {HIGHEST_MODE}, not {mode:g}")
    return round(mode)


def _rounded_up(count: int) -> int:
    return _FEWEST * 2 ** max(0, int(np.ceil(np.log2(count / _FEWEST))))
