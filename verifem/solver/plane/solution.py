"""The probes of one plane solution."""

import re
from dataclasses import replace
from functools import cached_property

import numpy as np
import skfem

from verifem.errors import InputError, unknown
from verifem.meshes.io.results.fields import Samples
from verifem.protocol import AREA, FORCE, LENGTH, MOMENT, NUMBER, STRESS, Caution, Dimension, Reading
from verifem.solver.fem.basis import skfem_basis
from verifem.solver.fem.estimators import ErrorEstimate
from verifem.solver.plane import crack_faces
from verifem.solver.plane.assumptions import large_motions
from verifem.solver.plane.crack_tips import tip_at
from verifem.solver.plane.cuts import LINEARISED, Cut
from verifem.solver.plane.energy import energy_norm
from verifem.solver.plane.equilibrium import Statics
from verifem.solver.plane.extents import Extent, extent_named
from verifem.solver.plane.fields import DISPLACEMENTS, FIELDS
from verifem.solver.plane.intensity import Intensity
from verifem.solver.plane.local_peaks import LocalPeak, advice, highest_local_peak
from verifem.solver.plane.misfit import misfit
from verifem.solver.plane.peaks import PeakSearch
from verifem.solver.plane.points import displacement_at, stress_at
from verifem.solver.plane.reactions import reaction
from verifem.solver.plane.sampling import sample, sample_stresses
from verifem.solver.plane.state import State
from verifem.solver.plane.ties import one_sided
from verifem.solver.plane.vibration import Vibration
from verifem.solver.probes import Probed, probe

_ROOT_OF_ENERGY, _INTENSITY = Dimension(0.5, 0.5), Dimension(-1.5, 1)
_MODE = re.compile(r"mode(\d{1,3})(?:_(ux|uy))?")
"""A mode is sampled by the size of its displacement, as mode2, or by one component, as mode2_uy."""
_AREA_DIGITS = 1e-13
"""The round-off of an area, as a fraction of it or, for a slender body, of a tenth of the square of its size."""


class PlaneSolution(Probed):
    """A plane body solved on one mesh. Its points are in the user's coordinates."""

    def __init__(self, state: State, statics: Statics) -> None:
        self.state, self.problem, self.unknowns = state, state.system.problem, state.system.unknowns
        self._cuts: dict[str, Cut] = {}
        self.balance = statics.balance(state.system)
        """The totals of the loads and of the reactions."""

    @cached_property
    def vibration(self) -> Vibration:
        """The natural modes on this mesh, which are found only when they are asked for."""
        return Vibration(self.state)

    @cached_property
    def notes(self) -> tuple[str, ...]:
        loose, notes = self.state.system.loose, list(self.problem.body.notes)
        if loose and self.vibration.possible:
            notes.append(f"The body is free to {loose.in_words()}. Such rigid motions do not count among its modes.")
        if loose and not self.problem.at_rest:
            notes.append(
                f"The body is free to {loose.in_words()}, but its loads balance. "
                "Displacements are given with the mean of that motion taken out."
            )
        return tuple(notes)

    @property
    def cautions(self) -> list[Caution]:
        """Warn of large strains or rotations, and of a crack whose faces would overlap."""
        return [*large_motions(self.state), *(crack_faces.overlap(self.state) if self._cracked else ())]

    @property
    def _cracked(self) -> bool:
        return self.state.landmarks.cracked

    def _sides(self, point: np.ndarray) -> list[State]:
        return crack_faces.sides_at(self.state, point) if self._cracked else [self.state]

    @probe(*DISPLACEMENTS)
    def displacement(self, name: str, x: float, y: float) -> Reading:
        """Read the displacement along an axis at the point (x, y)."""
        point, scale = self.state.landmarks.place(x, y), float(np.abs(self.state.displacement).max())
        sides = [displacement_at(side, point, side.displacement_names.index(name)) for side in self._sides(point)]
        bound, why, drift = sides[0]
        if len(sides) > 1:
            # The body's sinking is the same on both faces, so it does not come into their difference.
            faces = [(one, "" if sinks else reason) for one, reason, sinks in sides]
            bound, differ = crack_faces.of_both_faces(faces, name, self.problem.body.describe(point), scale)
            why, drift = (differ, ()) if differ else (why, drift)
        reading = self._reading(bound, why, LENGTH, scale)
        return reading if self.state.indeterminate else replace(reading, drift=drift)

    @probe(*FIELDS)
    def stress(self, name: str, x: float, y: float) -> Reading:
        """Read a stress at the point (x, y)."""
        point, scale = self.state.landmarks.place(x, y), self.state.stress_scale
        sides = [stress_at(side, point, name) for side in self._sides(point)]
        bound, why = sides[0]
        if len(sides) > 1:
            bound, why = crack_faces.of_both_faces(sides, name, self.problem.body.describe(point), scale)
        return self._reading(bound, why, STRESS, scale)

    @probe("K1", "K2")
    def intensity(self, name: str, x: float, y: float) -> Reading:
        """Read the stress intensity factor of the opening or of the sliding mode, at the crack's tip (x, y)."""
        tip = tip_at(self.state, x, y)
        bound = Intensity(self.state, tip, int(name[1])).result()
        return self._reading(bound, "", _INTENSITY, self.state.stress_scale * tip.length**0.5)

    @probe("opening", "sliding")
    def crack_jump(self, name: str, x: float, y: float) -> Reading:
        """Read how far a crack's faces part, or slide along each other, at the point (x, y)."""
        bound = crack_faces.jump_at(self.state, np.array([x, y]) - self.problem.body.origin, name)
        strain = self.state.stress_scale / float(self.state.system.stiffness.moduli.max())
        return self._reading(bound, "", LENGTH, strain * min(edge.curve.length for edge in self.problem.body.edges))

    @probe("peak", "trough")
    def extreme(self, name: str, field: str, within: str = "") -> Reading:
        """Read the largest or the least value of a stress on edges, on a cut or in a zone, or else anywhere."""
        if field in self.state.displacement_names:
            raise InputError(
                f"a body's {name} is that of a stress; read a displacement at a point, as in {field}(x, y)"
            )
        if field not in self.state.fields:
            raise InputError(unknown("field", field, self.state.fields))
        sign = 1 if name == "peak" else -1
        bound, why = PeakSearch(extent_named(self.state, within), field, sign).result()
        if bound.unbounded and not within:
            why += " " + advice(self.state, name, field, self.local_peak(field, sign))
        return self._reading(bound, why, STRESS, self.state.stress_scale)

    def suspect_points(self) -> list[np.ndarray]:
        """Return the points at which theory allows the stress to be unbounded. A probe there tells whether it is."""
        return [corner.point + self.problem.body.origin for corner in self.state.corners if corner.unbounded]

    def local_peak(self, field: str, sign: int = 1) -> LocalPeak | None:
        """Return the highest finite local peak of `sign` times a stress, which a picture's colours must reach."""
        return highest_local_peak(self._whole_body, field, sign)

    @cached_property
    def _whole_body(self) -> Extent:
        return extent_named(self.state, "")

    @probe("N", "V", "M", *LINEARISED)
    def resultant(self, name: str, cut: str) -> Reading:
        """Read the normal force, the shear force, the moment, or the membrane or bending stress on a named cut."""
        bound, why = self._cut(cut).resultant(name)
        dimension = STRESS if name in LINEARISED else MOMENT if name == "M" else FORCE
        return self._reading(bound, why, dimension, self._cut(cut).scale(name))

    @probe("tension", "compression")
    def one_sided_resultant(self, name: str, cut: str) -> Reading:
        """Read the resultant of the positive, or of the negative, normal stress on a named cut."""
        bound, why = one_sided(self._cut(cut), 1 if name == "tension" else -1)
        return self._reading(bound, why, FORCE, self._cut(cut).scale("N"))

    def _cut(self, name: str) -> Cut:
        if name not in self.problem.cuts:
            raise InputError(unknown("cut", name, self.problem.cuts))
        if name not in self._cuts:
            self._cuts[name] = Cut(self.state, name)
        return self._cuts[name]

    @probe("reaction_x", "reaction_y")
    def reaction(self, name: str, edge: str) -> Reading:
        """Read the force that a named support, or the supports on a named edge, put on the body."""
        bound = reaction(self.state, edge, "xy".index(name[-1]))
        return self._reading(bound, "", FORCE, self.state.point_supports.total / 2)

    @probe()
    def frequency(self, mode: float = 1) -> Reading:
        """Read a natural frequency in Hz. Rigid motions do not count, and a repeated one counts each time."""
        return self.vibration.reading(mode)

    @probe()
    def area(self) -> Reading:
        """Read the area of the body, within its true curves."""
        area = self.state.mesh.area()
        error_floor = _AREA_DIGITS * max(area, self.problem.body.size**2 / 10) + self.state.smoothing.area
        return self.state.smoothing.relabelled(Reading(area, AREA, error_floor, exact=True))

    @probe()
    def misfit(self, field: str, other: Samples | None = None) -> Reading:
        """Read the root mean square of the difference from another program's field, as a share of that field."""
        if not isinstance(other, Samples):
            raise InputError('misfit() needs another program\'s field: give formula = { results = "FILE.vtu" }')
        return self._reading(misfit(self.state, other), "", NUMBER, 1.0)

    def whole_field(self) -> Reading:
        """Return the energy norm, whose error bar bounds the energy norm of the solution's error.

        A body on which nothing acts has none, and is refined for its lowest frequency.
        """
        if self.problem.at_rest:
            return self.frequency()
        bound = energy_norm(self.state)
        return self._reading(bound, "", _ROOT_OF_ENERGY, bound.value)

    def sample(self, field: str, points: np.ndarray) -> np.ndarray:
        """Return a displacement or a stress at points (n, 2), as the mean over the cells there, or NaN outside."""
        if named := _MODE.fullmatch(field):
            local = np.asarray(points, dtype=float) - self.problem.body.origin
            return self.vibration.sample(int(named[1]), named[2], local)
        if field not in (offered := [*self.state.displacement_names, *self.state.fields]):
            raise InputError(unknown("field", field, offered))
        return sample(self.state, field, np.asarray(points, dtype=float) - self.problem.body.origin)

    def stresses(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the stresses (n, 3) and the thickness at points (n, 2), or NaN outside the body."""
        stress, thickness, _ = sample_stresses(self.state, points - self.problem.body.origin)
        return stress, thickness

    def to_skfem(self) -> tuple[skfem.CellBasis, np.ndarray]:
        """Return scikit-fem's basis on the curved cells, with the edges' names, and the displacement's vector."""
        body = self.problem.body
        edges = {name: body.named(name) for edge in body.edges for name in edge.names}
        return skfem_basis(self.state.system.space, body.origin, edges=edges), self.state.displacement.flatten()

    def _reading(self, bound: ErrorEstimate, why: str, dimension: Dimension, scale: float) -> Reading:
        if self.state.indeterminate:
            why, bound = self.state.indeterminate, self.state.redundancy_doubt or self.state.exactly(0.0)
            bound = replace(bound, value=np.nan if bound.estimate else 0.0)
        reading = self.state.with_stray_forces(bound, scale).reading(dimension, scale, why)
        return self.balance.widened(self.state.smoothing.relabelled(reading))
