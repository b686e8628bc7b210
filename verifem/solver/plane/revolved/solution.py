"""The probes of one solution of a body of revolution."""

from copy import copy
from functools import cached_property

import numpy as np
import skfem

from verifem.errors import InputError, unknown
from verifem.meshes.io.results.fields import Samples
from verifem.protocol import FORCE, MOMENT, STRESS, Caution, Reading
from verifem.solver.plane.cuts import LINEARISED, Cut
from verifem.solver.plane.extents import extent_named
from verifem.solver.plane.pins import Pin
from verifem.solver.plane.reactions import reaction
from verifem.solver.plane.revolved.fields import COMPONENTS, DISPLACEMENTS, FIELDS
from verifem.solver.plane.revolved.harmonics import BENDING, SYMMETRIC, TORSION, Harmonic
from verifem.solver.plane.revolved.opposite import on_the_opposite_side
from verifem.solver.plane.revolved.problem import RevolvedProblem
from verifem.solver.plane.revolved.resultants import of_shaft, reaction_torque
from verifem.solver.plane.revolved.state import RevolvedState
from verifem.solver.plane.solution import PlaneSolution
from verifem.solver.plane.vibration import Vibration
from verifem.solver.probes import probe

_FAMILIES = {harmonic.name: harmonic for harmonic in (SYMMETRIC, TORSION, BENDING)}


class RevolvedSolution(PlaneSolution):
    """A body of revolution solved on one mesh. Points are read on the meridian that a positive moment pulls."""

    state: RevolvedState
    problem: RevolvedProblem

    @cached_property
    def notes(self) -> tuple[str, ...]:
        one_meridian = (
            "Points and peaks are read on the meridian that a positive moment pulls. For the opposite one, reverse "
            "the moment."
        )
        modes = (
            "frequency(n) counts the modes that are the same all round the ring and do not twist it. Those of "
            "frequency(n, 'bending') and frequency(n, 'torsion') may be lower, and so may those that make a ring oval."
        )
        asked = SYMMETRIC in self.vibrations and self.vibration.asked > 0
        return (*super().notes, *[one_meridian] * (BENDING in self.state.series), *[modes] * asked)

    @property
    def cautions(self) -> list[Caution]:
        """Warn also of the peak that the opposite meridian exceeds most."""
        return [*super().cautions, *sorted(self.state.overtopped.values(), key=lambda one: one.figure)[-1:]]

    @probe(*DISPLACEMENTS)
    def displacement(self, name: str, x: float, y: float) -> Reading:
        """Read the displacement along the radius, along the axis or round the ring, at the point (x, y)."""
        return super().displacement(name, x, y)

    @probe(*FIELDS)
    def stress(self, name: str, x: float, y: float) -> Reading:
        """Read a stress at the point (x, y)."""
        self.state.landmarks.place(x, y)
        return self._zero(name) or super().stress(name, x, y)

    def extreme(self, name: str, field: str, within: str = "") -> Reading:
        """Read the largest or the least value of a stress on edges, on a cut or in a zone, or else anywhere."""
        state = self.state
        if zero := self._zero(field):
            extent_named(state, within)  # A wrong name is refused all the same.
        found = zero or super().extreme(name, field, within)
        if BENDING in state.series and not found.singular:
            state.overtopped.pop((name, field, within), None)
            if caution := on_the_opposite_side(state, extent_named(state, within), name, field):
                state.overtopped[name, field, within] = caution
        return found

    def _zero(self, field: str) -> Reading | None:
        """Return the reading of a component that none of the loads causes, however sharp a corner is."""
        if field in COMPONENTS and not self.state.present[COMPONENTS.index(field)]:
            return self._reading(self.state.exactly(0.0), "", STRESS, self.state.stress_scale)
        return None

    def resultant(self, name: str, cut: str) -> Reading:
        """Read N, V or M of a cut as a total round the ring, or its membrane or bending stress on the meridian."""
        if name == "M" and BENDING in self.state.series:
            raise InputError(f"M is the moment in the wall, summed round the ring; a shaft's own is moment('{cut}')")
        return PlaneSolution.resultant(self if name in LINEARISED else self._round, name, cut)

    def one_sided_resultant(self, name: str, cut: str) -> Reading:
        """Read the total round the ring of the positive, or of the negative, normal stress on a named cut."""
        if BENDING in self.state.series:
            raise InputError(f"{name}() is not offered under a bending moment, which varies round the ring")
        return super().one_sided_resultant(name, cut)

    @probe("torque", "moment")
    def of_shaft(self, name: str, cut: str) -> Reading:
        """Read the torque or the bending moment that the whole ring of a named cut carries."""
        harmonic = TORSION if name == "torque" else BENDING
        bound, why, scale = of_shaft(Cut(self.state.only(harmonic), self._cut(cut).name), harmonic)
        return self._reading(bound, why, MOMENT, scale or self._cut(cut).scale("M"))

    def reaction(self, name: str, edge: str) -> Reading:
        """Read the total round the ring of the force that a support, or those on a named edge, put on the body."""
        bound = reaction(self._round.state, edge, "xy".index(name[-1]))
        return self._reading(bound, "", FORCE, self.state.point_supports.total / 2)

    @probe()
    def reaction_torque(self, edge: str) -> Reading:
        """Read the torque that a named support, or the supports on a named edge, put on the body."""
        radius = float(self.state.system.stiffness.radii.max())
        bound = reaction_torque(self.state.only(TORSION), edge)
        return self._reading(bound, "", MOMENT, radius * self.state.point_supports.total / 2)

    def frequency(self, mode: float = 1, family: str = SYMMETRIC.name) -> Reading:
        """Read a natural frequency in Hz, among the modes of the family 'symmetric', 'torsion' or 'bending'."""
        if family not in _FAMILIES:
            raise InputError(unknown("family of modes", family, _FAMILIES))
        if family == BENDING.name and any(isinstance(support, Pin) for support in self.problem.supports):
            raise InputError("a pin is not offered together with modes of bending; hold the edge with `fix`")
        return self._vibration(_FAMILIES[family]).reading(mode)

    @cached_property
    def vibrations(self) -> dict[Harmonic, Vibration]:
        """The families of modes that have been asked for on this mesh."""
        return {}

    @cached_property
    def vibration(self) -> Vibration:
        """The modes that are the same all round the ring and do not twist."""
        return self._vibration(SYMMETRIC)

    def _vibration(self, harmonic: Harmonic) -> Vibration:
        if harmonic not in self.vibrations:
            self.vibrations[harmonic] = Vibration(self.state.only(harmonic))
        return self.vibrations[harmonic]

    def misfit(self, field: str, other: Samples | None = None) -> Reading:
        """Refuse, since other programs' results are not read for a body of revolution."""
        raise InputError("misfit() is not offered for a body of revolution")

    def to_skfem(self) -> tuple[skfem.CellBasis, np.ndarray]:
        """Return scikit-fem's basis on the section, and the vector of ux and uy on the meridian."""
        return super().to_skfem()[0], self.state.system.along_axes(self.state.displacement)[:, :2].flatten()

    @cached_property
    def _round(self) -> "RevolvedSolution":
        """This solution without its torsion and its bending, which add nothing to a force's total round the ring."""
        other = copy(self)
        other.state, other._cuts = self.state.only(SYMMETRIC), {}
        return other
