"""This solves a rectangular plate by finite differences on grids that are halved, as a check on the elements."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.interpolate import RectBivariateSpline

from verifem.errors import InputError
from verifem.expressions.distribution import Distribution
from verifem.expressions.switches import switches
from verifem.meshes.geometry.curves import norm
from verifem.meshes.meshing.refinement import refined
from verifem.protocol import FORCE, Goal, Reading
from verifem.safety.plate import DOT_ROUND_OFF, GRID_NORM_SAFETY, LEAST_GRID_ERROR
from verifem.solver.balance import Balance
from verifem.solver.fem.spaces import Space
from verifem.solver.plate.corners import Corner, corner_at, find_corners
from verifem.solver.plate.equilibrium import Statics
from verifem.solver.plate.excitation import Excitation
from verifem.solver.plate.extents import Extent
from verifem.solver.plate.fields import DEFLECTION, FAMILIES, MOMENT, SHEAR, field_of
from verifem.solver.plate.grid import Grid
from verifem.solver.plate.grid_modes import GridModes, with_missed
from verifem.solver.plate.limits import Survey
from verifem.solver.plate.mechanism import free_parts, refuse_mechanism
from verifem.solver.plate.peaks import suspects, unbounded_peak
from verifem.solver.plate.plot_mesh import PlotMesh, grid_plot_mesh
from verifem.solver.plate.problem import ENERGY_NORM, FORCES, MOMENTS, PlateProblem
from verifem.solver.plate.reactions import Carriers, unbounded_share
from verifem.solver.plate.rectangle import grid_points, rectangle_of
from verifem.solver.plate.solution import KIRCHHOFF, ModeSearch, PlateSolution
from verifem.solver.plate.spectrum import NaturalModes, largest_as_one
from verifem.solver.plate.wedges import SMOOTH

_MOST_UNKNOWNS = 300_000
"""No grid is halved beyond this, since round-off would grow faster than the error falls."""
_FEWEST_GRIDS, _MOST_GRIDS = 3, 8
_ORDER = 2.0
_ORDER_WITH_LOGARITHM = 1.7
"""A logarithm slows the second order to about this, on grids of the usual sizes."""
_NEAR_SINGULAR = 6
"""A reading has no bar while it is within this many steps of a point where the moments are unbounded."""
_STEPS_PER_PIECE = 16
"""A peak is first sought on triangles that span no more steps than this."""
_STEPS_PER_RADIUS = 1.5
"""On a foundation nothing has a bar until so many steps span its radius of stiffness, (D/k)^(1/4)."""

Splines = dict[str, RectBivariateSpline]


class GridSolution(PlateSolution):
    """This is the solution on one grid, which bicubic splines carry to the points between its lines."""

    def __init__(self, grid: Grid, excitation: Excitation, search: ModeSearch, statics: Statics) -> None:
        super().__init__(excitation, grid.unknowns, search)
        corners = excitation.corners
        self.grid, self._section, self._step = grid, grid.problem.sections[0], grid.step
        of_corners = [_ORDER_WITH_LOGARITHM if corner.exponent == 1 else 2 * corner.exponent for corner in corners]
        self._order = min([_ORDER, *of_corners])
        self._statics = statics

    @cached_property
    def _deflected(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the unknowns, and their last correction."""
        return self.grid.solve_closely(self.grid.loads())

    @cached_property
    def balance(self) -> Balance | None:
        """Return the totals of the loads across the plate and of the reactions, if there are any."""
        return self._statics.of_grid(self.grid, self._deflected[0]) if self.problem.loaded else None

    @cached_property
    def _missed_pressure(self) -> float:
        return self._statics.missed(self.grid)

    def _checked(self, reading: Reading) -> Reading:
        """Return a reading of the bending, with what the grid misses of the loads in its bar."""
        reading = with_missed(reading, self._missed_pressure)
        return self.balance.widened(reading) if self.balance else reading

    @cached_property
    def _bending(self) -> tuple[Splines, Splines]:
        """Return the fields, and their round-off."""
        u, last_correction = self._deflected
        return _splines(self.grid, u), _splines(self.grid, last_correction)

    @cached_property
    def _resolves_foundation(self) -> bool:
        foundation = self.problem.foundation
        least = self._section.least_rigidity
        return not foundation or foundation.moduli[0] * (_STEPS_PER_RADIUS * self._step) ** 4 <= least

    def _scale(self, field: str) -> float:
        family = FAMILIES[field]
        alike = ("w",) if family is DEFLECTION else MOMENTS
        scale = max(float(np.abs(self._bending[0][other].get_coeffs()).mean()) for other in alike)
        return scale / self.problem.body.size if family is SHEAR else scale

    def _read(self, field: str, point: np.ndarray) -> Reading:
        family, scale, order = FAMILIES[field], self._scale(field), self._order
        own = corner_at(self.corners, self.problem.body, point)
        if own and family is not DEFLECTION:
            order = min(order, own.bounded_exponent - 1 if own.bounded_exponent < SMOOTH else _ORDER_WITH_LOGARITHM)
        if family is SHEAR:
            order = min(order, 1.0 if own else _ORDER_WITH_LOGARITHM)
        others = [corner for corner in self._rough(field) if corner is not own]
        too_near = any(norm(corner.point - point) < _NEAR_SINGULAR * self._step for corner in others)
        alike = ("w",) if family is DEFLECTION else MOMENTS
        round_off = max(float(np.abs(self._bending[1][other].get_coeffs()).max()) for other in alike)
        error_floor = round_off / (self._step if family is SHEAR else 1.0) + LEAST_GRID_ERROR * scale
        estimate = math.inf if too_near or not self._resolves_foundation else None
        value = float(_evaluated(self._bending[0], field, point))
        return Reading(value, family.dimension, error_floor, rate=2**-order, estimate=estimate, scale=scale)

    def _rough(self, field: str) -> list[Corner]:
        """Return the corners near which a grid's values of this field cannot be trusted."""
        return [one for one in self.corners if (one.shear_singular if FAMILIES[field] is SHEAR else one.singular)]

    def _sample(self, field: str, points: np.ndarray) -> np.ndarray:
        return np.where(self.grid.rectangle.holds(points), _evaluated(self._bending[0], field, points), np.nan)

    def _peak(self, field: str, sign: int, within: str) -> Reading:
        """Search the splines on a mesh that follows the zones and cuts, as fine as the grid asks."""
        mesh = self.excitation.first_mesh
        while mesh.sizes.max() > _STEPS_PER_PIECE * self._step:
            mesh = refined(mesh)
        extent, space = Extent.named(self.problem, mesh, within), Space(mesh, 2)
        corners = suspects(self.corners, extent, field)
        if unbounded := unbounded_peak(self.excitation, corners, extent, mesh, field, sign):
            return unbounded

        def values(pieces: np.ndarray, reference: np.ndarray) -> np.ndarray:
            return sign * _evaluated(self._bending[0], field, space.points(extent.cells[pieces], reference))

        tops, places = extent.tops(
            values, values(np.arange(len(extent.cells)), extent.lattice @ extent.spans), field, sign
        )
        best = [int(tops.argmax())]
        point = space.points(extent.cells[best], places[best])[0, 0]
        reading = self._read(field, point)
        if any(norm(corner.point - point) < _NEAR_SINGULAR * self._step for corner in corners):
            reading = replace(reading, estimate=math.inf)
        return replace(reading, location=tuple((point + self.problem.body.origin).tolist()))

    def _reaction(self, name: str) -> Reading:
        grid, carriers, (u, round_off) = self.grid, Carriers.named(self.problem, name), self._deflected
        lift, divided = grid.lift({edge for run in carriers.runs for edge in run.edges}, carriers.columns)
        junctions = [corner for corner in self.corners if grid.unknown_at(corner.point) in divided]
        loads = grid.loads()
        functional = grid.bedding * bool(carriers.terms) - grid.resistance(lift)
        value, scale = float(functional @ u + lift @ loads), float(np.abs(loads).sum())
        for corner in junctions:
            if (state := self.excitation.of(corner, MOMENT).state) != "quiet":
                why = unbounded_share(self.problem, corner)
                return Reading(value, FORCE, scale=scale, singular=why, unproven=state == "unknown")
        of_junctions = [
            one.bounded_exponent - 1 if one.bounded_exponent < SMOOTH else _ORDER_WITH_LOGARITHM for one in junctions
        ]
        error_floor = (
            abs(functional @ round_off) + DOT_ROUND_OFF * np.abs(functional) @ np.abs(u) + LEAST_GRID_ERROR * scale
        )
        estimate = None if self._resolves_foundation else math.inf
        rate = 2 ** -min([self._order, *of_junctions])
        return Reading(value, FORCE, float(error_floor), rate=rate, estimate=estimate, scale=scale)

    def _survey(self) -> Survey:
        (xs, ys), w = (axis.lines for axis in self.grid.axes), self._bending[0]["w"]
        slopes = np.hypot(w(xs, ys, dx=1), w(xs, ys, dy=1)).ravel()
        return Survey(grid_points(xs, ys).reshape(-1, 2), w(xs, ys).ravel(), slopes, np.zeros(len(slopes), dtype=int))

    def _energy_norm(self) -> Reading:
        """Extrapolate the error from the moments' distance to those of a grid with twice the step."""
        grid, (x, y) = self.grid, self.grid.axes
        flexibility, areas = np.linalg.inv(self._section.law), np.outer(x.steps, y.steps)

        def moments(fields: Splines) -> np.ndarray:
            return np.stack([fields[name](x.middles, y.middles) for name in MOMENTS], axis=-1)

        def energy_norm(moments: np.ndarray) -> float:
            return math.sqrt(((moments @ flexibility * moments).sum(axis=-1) * areas).sum())

        own, round_off = map(moments, self._bending)
        value, estimate = energy_norm(own), math.inf
        if grid.halvings:
            coarser = Grid(self.problem, grid.rectangle, grid.halvings - 1)
            change = energy_norm(own - moments(_splines(coarser, coarser.solve_closely(coarser.loads())[0])))
            order = min([_ORDER_WITH_LOGARITHM, *(corner.exponent for corner in self.corners)])
            estimate = GRID_NORM_SAFETY * change / (2**order - 1)
        return Reading(value, ENERGY_NORM, energy_norm(round_off) + LEAST_GRID_ERROR * value, estimate=estimate)

    @cached_property
    def _modes(self) -> GridModes:
        return GridModes(self.grid, self._statics, self.search, self._order, self.rigid_motions)

    def _load_factor(self, mode: int) -> Reading:
        return self._modes.load_factor(mode)

    def _frequency(self, mode: int) -> Reading:
        return self._modes.frequency(mode)

    def _natural_modes(self, count: int) -> NaturalModes:
        found = self._modes.natural(count).first(count)
        return found.first(sum(map(self._modes.resolves, found.squares)))

    def _sample_shape(self, shape: np.ndarray, points: np.ndarray) -> np.ndarray:
        spline = RectBivariateSpline(
            *(axis.lines for axis in self.grid.axes), largest_as_one(self.grid.deflections(shape))
        )
        return np.where(self.grid.rectangle.holds(points), spline.ev(*points.T), np.nan)

    def plot_mesh(self) -> PlotMesh:
        """Return the fields and the modes at the grid's nodes."""
        xs, ys = (axis.lines for axis in self.grid.axes)
        fields, modes = {}, []
        if self.problem.loaded:
            fields = {name: _evaluated(self._bending[0], name, grid_points(xs, ys)) for name in FAMILIES}
        if self.problem.stressed:
            fields |= zip(FORCES, np.moveaxis(self._modes.forces, -1, 0), strict=True)
            if self._modes.compression:
                factors, shapes, _ = self._modes.buckling()
                modes = [(factor, self.grid.deflections(u).ravel()) for factor, u in zip(factors, shapes, strict=True)]
        vibrations = self._vibrations(lambda u: self.grid.deflections(u).ravel())
        return grid_plot_mesh(xs, ys, fields, modes)._replace(vibrations=vibrations)


def _splines(grid: Grid, u: np.ndarray) -> Splines:
    """Return the deflection and the moments of a vector of unknowns, each as a function over the whole rectangle."""
    x, y = grid.axes
    box = [x.lines[0], x.lines[-1], y.lines[0], y.lines[-1]]
    mxx, myy, mxy = grid.moments(u)
    at_nodes = {"w": grid.deflections(u), "mxx": mxx, "myy": myy}
    splines = {name: RectBivariateSpline(x.lines, y.lines, values, bbox=box) for name, values in at_nodes.items()}
    return splines | {"mxy": RectBivariateSpline(x.middles, y.middles, mxy, bbox=box)}


def _evaluated(splines: Splines, field: str, points: np.ndarray) -> np.ndarray:
    """Return any field at points (..., 2)."""
    family, (x, y) = FAMILIES[field], np.moveaxis(points, -1, 0)
    if field == "qx":
        return splines["mxx"].ev(x, y, dx=1) + splines["mxy"].ev(x, y, dy=1)
    if field == "qy":
        return splines["mxy"].ev(x, y, dx=1) + splines["myy"].ev(x, y, dy=1)
    if field in splines:
        return splines[field].ev(x, y)
    return field_of(field, np.stack([splines[name].ev(x, y) for name in family.components], axis=-1))


class GridModel:
    """This yields solutions on grids that are halved."""

    theory = f"{KIRCHHOFF} Central finite differences, on grids that are halved."

    def __init__(self, problem: PlateProblem) -> None:
        self.problem, self.rectangle = problem, rectangle_of(problem, 'the method "fd"')
        if not problem.sections[0].mirrors_in((1.0, 0.0)):
            cause = (
                'the method "fd" takes an orthotropic plate only with its axes along x and y, not turned by an `angle`'
            )
            raise InputError(f'{cause}; use "fem"')
        if problem.membrane:
            raise InputError('the method "fd" takes a `prestress`, and no [model.membrane]; use "fem"')
        across = [value for load in problem.loads for value in load.functions()]
        if any(isinstance(one, Distribution) and switches(one) for one in (*across, *(problem.prestress or ()))):
            raise InputError('a grid cannot tell where between its lines a load jumps or kinks; use "fem"')

    def solutions(self, goals: Callable[[], Sequence[Goal]]) -> Iterator[GridSolution]:
        """Yield a solution on each grid; no goal changes which grid comes next."""
        mesh = self.problem.body.mesh(self.problem.points)
        if self.problem.loaded or not self.problem.has_mass:  # A plate may be free if it only vibrates.
            refuse_mechanism(self.problem, mesh)
        elif self.problem.stressed and free_parts(self.problem, mesh):
            raise InputError('the method "fd" takes no prestress in a plate that is free to move; use "fem"', "method")
        excitation, search = Excitation(self.problem, mesh, find_corners(self.problem, mesh)), ModeSearch()
        statics = Statics(self.problem, mesh)
        for halvings in range(_MOST_GRIDS):
            solution = GridSolution(Grid(self.problem, self.rectangle, halvings), excitation, search, statics)
            yield solution
            if halvings + 1 >= _FEWEST_GRIDS and 4 * solution.unknowns > _MOST_UNKNOWNS:
                return
