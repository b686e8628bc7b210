"""This is the model of a Kirchhoff plate by adaptive finite elements."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count

import numpy as np

from verifem.meshes.geometry.curves import norm
from verifem.meshes.meshing.refinement import refined
from verifem.protocol import Goal, Reading
from verifem.safety.plate import SIGNAL_OVER_ERROR
from verifem.solver.balance import Balance
from verifem.solver.fem.spaces import shapes
from verifem.solver.plate.adaptivity import finer_mesh
from verifem.solver.plate.bending import Bending
from verifem.solver.plate.buckling import Buckling
from verifem.solver.plate.corners import Corner, find_corners
from verifem.solver.plate.equilibrium import Statics
from verifem.solver.plate.estimator import OrderPair
from verifem.solver.plate.excitation import Excitation
from verifem.solver.plate.extents import Extent
from verifem.solver.plate.fields import FAMILIES, field_of
from verifem.solver.plate.inplane import InPlaneForces, InPlaneSource, in_plane_source
from verifem.solver.plate.limits import Survey
from verifem.solver.plate.mechanism import refuse_mechanism
from verifem.solver.plate.patches import PatchPair
from verifem.solver.plate.peaks import PeakSearch, suspects
from verifem.solver.plate.plain import plain_cells
from verifem.solver.plate.plot_mesh import Lattice, PlotMesh
from verifem.solver.plate.points import read_point, whole_error
from verifem.solver.plate.problem import FORCES, PlateProblem
from verifem.solver.plate.reactions import Carriers, Columns, Reaction
from verifem.solver.plate.solution import KIRCHHOFF, ModeSearch, PlateSolution
from verifem.solver.plate.spectrum import NaturalModes, largest_as_one
from verifem.solver.plate.vibration import Vibration

_FEWEST_MESHES = 3
"""An error bar needs this many solutions, even where the first is already exact."""
_CONFIRMING_CELLS = 20
"""Where no reading asks for a finer mesh, this many of the largest cells are cut to show that nothing changes."""
_SAMPLING_SLACK = 1e-3
"""A sampled point may miss the mesh by this share of a cell, since a cell only approximates its curve."""


class ElementSolution(PlateSolution):
    """This is the solution on one mesh. Bending, buckling and vibration are each solved when they are first read."""

    def __init__(
        self, pair: OrderPair, source: InPlaneSource, search: ModeSearch, excitation: Excitation, statics: Statics
    ) -> None:
        super().__init__(excitation, pair.fine.unknowns, search)
        self._statics = statics
        self.pair, self._source = pair, source

    @cached_property
    def bending(self) -> Bending:
        """Return the plate's response to the loads across it."""
        return Bending(self.pair)

    @cached_property
    def balance(self) -> Balance | None:
        """Return the totals of the loads across the plate and of the reactions, if there are any."""
        if not self.problem.loaded:
            return None
        return self._statics.of_elements(self.pair.fine, self.bending.u, self.bending.loading)

    def _checked(self, reading: Reading) -> Reading:
        return self.balance.widened(reading) if self.balance else reading

    @cached_property
    def buckling(self) -> Buckling:
        """Return the plate's response to the forces in its plane."""
        return Buckling(self.pair, self.in_plane, self.search)

    @cached_property
    def in_plane(self) -> InPlaneForces:
        """Return the forces in the plate's plane, which it must have."""
        return self._source.on(self.pair.fine)

    @cached_property
    def vibration(self) -> Vibration:
        """Return the plate's natural modes, under those forces if it has any."""
        in_plane = self.in_plane if self.problem.stressed else None
        return Vibration(self.pair, in_plane, self.search.frequencies, plain_cells(self.pair, in_plane))

    def _read(self, field: str, point: np.ndarray) -> Reading:
        return read_point(self.bending, field, point)

    def _scale(self, field: str) -> float:
        return self.bending.scale(FAMILIES[field])

    def _sample(self, field: str, points: np.ndarray) -> np.ndarray:
        return field_of(field, self.bending.sample(FAMILIES[field], points))

    def _peak(self, field: str, sign: int, within: str) -> Reading:
        extent = Extent.named(self.problem, self.pair.mesh, within)
        self._weigh_columns(suspects(self.corners, extent, field), field)
        return PeakSearch(self.bending, extent, field, sign).reading(self.excitation)

    def _weigh_columns(self, corners: Sequence[Corner], field: str) -> None:
        for corner in corners:
            if (
                corner.carried
                and corner.moments_of_force is not None
                and not self.excitation.known(corner, FAMILIES[field])
            ):
                carried = self._columns.reaction(corner.vertex)
                if abs(corner.force - carried.value) > SIGNAL_OVER_ERROR * whole_error(carried):
                    self.excitation.learn_force(corner, corner.force - carried.value)

    def _reaction(self, name: str) -> Reading:
        carriers = Carriers.named(self.problem, name)
        if (vertex := self._columns.vertex_of(carriers)) is not None:
            return self._columns.reaction(vertex)
        return Reaction(self.bending, carriers).reading(self.excitation)

    @cached_property
    def _columns(self) -> Columns:
        return Columns(self.bending)

    def _energy_norm(self) -> Reading:
        return self.bending.energy_norm()

    def _load_factor(self, mode: int) -> Reading:
        return self.buckling.load_factor(mode)

    def _frequency(self, mode: int) -> Reading:
        return self.vibration.frequency(mode)

    def _natural_modes(self, count: int) -> NaturalModes:
        found = self.vibration.modes(count).first(count)
        return found.first(sum(not self.vibration.too_coarse(square).any() for square in found.squares))

    def _sample_shape(self, shape: np.ndarray, points: np.ndarray) -> np.ndarray:
        space, values = self.pair.fine.space, np.full(len(points), np.nan)
        which, cells, reference = space.locate(points, slack=_SAMPLING_SLACK)
        nodal = largest_as_one(shape[: space.count])[space.nodes[cells]]
        values[which] = (shapes(space.order, reference)[0] * nodal).sum(axis=1)
        return values

    def _survey(self) -> Survey:
        system, u = self.pair.fine, self.bending.u
        nodes, slopes = system.space.nodes, norm(system.slopes(u)).max(axis=1)
        slopes, regions = (np.repeat(values, nodes.shape[1]) for values in (slopes, system.mesh.region))
        return Survey(system.space.positions[nodes.ravel()], u[nodes.ravel()], slopes, regions)

    def plot_mesh(self) -> PlotMesh:
        """Return the fields and the modes on small flat triangles."""
        system = self.pair.fine
        lattice, fields, modes = Lattice(system.space), {}, []
        if self.problem.loaded:
            for field, family in FAMILIES.items():
                components = self.bending.components(family, np.arange(len(system.laws)), lattice.reference)
                fields[field] = field_of(field, components).ravel()
        if self.problem.stressed:
            in_plane = self.in_plane
            fields |= zip(FORCES, lattice.tensors(system.fitted(in_plane.forces)), strict=True)
            if in_plane.compression.any() and not self.rigid_motions:
                found = self.buckling.modes()
                modes = list(zip(found.factors, map(lattice.deflections, found.shapes), strict=True))
        return lattice.plot_mesh(fields, modes)._replace(vibrations=self._vibrations(lattice.deflections))


@dataclass(frozen=True)
class PlateModel:
    """This yields solutions on ever finer meshes, each refined for the readings of the one before."""

    problem: PlateProblem
    theory = f"{KIRCHHOFF} Quartic Hellan-Herrmann-Johnson triangles that follow the curves, refined for each measure."

    def solutions(self, goals: Callable[[], Sequence[Goal]]) -> Iterator[ElementSolution]:
        """Yield solutions until the cells that hold the error are as small as round-off allows."""
        problem = self.problem
        source, search = in_plane_source(problem), ModeSearch()
        mesh = source.first_mesh
        if problem.grillage:
            problem.grillage.require_unbroken(problem.body, mesh)
        if problem.loaded or not problem.has_mass:  # A plate may be free if it only vibrates.
            refuse_mechanism(problem, mesh)
        excitation, statics = Excitation(problem, mesh, find_corners(problem, mesh)), Statics(problem, mesh)
        for number in count(1):
            # To an orthotropic plate the cells are stretched, and a patch's decay is too hopeful for the worst of them.
            alike = all(section.is_isotropic for section in problem.sections)
            pair = (PatchPair if alike else OrderPair)(problem, mesh, excitation.corners)
            yield ElementSolution(pair, source, search, excitation, statics)
            finer = finer_mesh(pair, goals())
            if finer is None and number >= _FEWEST_MESHES:
                return
            mesh = finer or refined(mesh, np.argsort(-mesh.sizes)[:_CONFIRMING_CELLS])
