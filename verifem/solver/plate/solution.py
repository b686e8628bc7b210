"""A plate in bending, linear buckling or vibration offers these probes and fields, whichever method solved it."""

import dataclasses
import math
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from verifem.errors import InputError, SolveError, unknown
from verifem.protocol import FORCE, Caution, Reading
from verifem.solver.plate.corners import Corner, corner_at
from verifem.solver.plate.excitation import Excitation
from verifem.solver.plate.fields import FAMILIES, MOMENT, PRINCIPAL
from verifem.solver.plate.limits import Survey, buckling_cautions, deflection_cautions
from verifem.solver.plate.mechanism import free_parts, refuse_mechanism
from verifem.solver.plate.orthotropy import orthotropy_cautions
from verifem.solver.plate.plot_mesh import PlotMesh
from verifem.solver.plate.problem import BENDING_FIELDS, MOMENTS, PlateProblem
from verifem.solver.plate.spectrum import FrequencySearch, NaturalModes, hertz, largest_as_one
from verifem.solver.probes import Probed, probe

KIRCHHOFF = "Kirchhoff's thin plate: linear elastic, small deflections, no shear deformation; buckling is linear."
MOST_MODES = 50
NOTHING_BUCKLES = Reading(
    math.inf,
    singular="The plate is nowhere in compression, so nothing buckles. Tension is positive: `sxx = -1` compresses.",
    unbounded=1,
)
TYPICAL_BUCKLING_FORCE = 60.0
"""The search for a load factor starts at N a²/D = 60, which lies between the simple square and the clamped one."""
_NEARLY_STRAIGHT_EXPONENT = 0.1
"""Simply supported edges have a smaller exponent than this where they meet within 16° of a straight line."""
_LAST_DIGITS = 1e-12
"""A moment that is exactly zero is given with this share of the typical moment as its bar."""
_THICK = 0.1
"""Beyond this ratio of thickness to width, shear adds several percent to the deflection."""
_USUAL_VIBRATIONS, _MOST_VIBRATIONS = 6, 12
"""So many modes of vibration are drawn, or up to the second number if more were read."""


@dataclass
class ModeSearch:
    """The search for modes passes this on from one discretisation to the next."""

    wanted: int = 1
    """The highest mode of buckling that has been asked for so far."""
    guess: float | None = None
    """The lowest factor that was last found."""
    frequencies: FrequencySearch = dataclasses.field(default_factory=FrequencySearch)


class PlateSolution(Probed, ABC):
    """This checks what is asked of a plate, and leaves the numbers to a method's subclass."""

    def __init__(self, excitation: Excitation, unknowns: int, search: ModeSearch) -> None:
        self.excitation, self.unknowns, self.search = excitation, unknowns, search
        self.problem, self.corners = excitation.problem, excitation.corners

    @abstractmethod
    def _read(self, field: str, point: np.ndarray) -> Reading:
        """Return a field at a point of the plate where it has a value, in local coordinates."""

    @abstractmethod
    def _scale(self, field: str) -> float:
        """Return the size that the fields of this one's family have in the plate."""

    @abstractmethod
    def _peak(self, field: str, sign: int, within: str) -> Reading:
        """Return the field where `sign` times it is highest, in the zone or on the line of this name."""

    @abstractmethod
    def _reaction(self, name: str) -> Reading:
        """Return the force of the supports that have a name, or of all."""

    @abstractmethod
    def _survey(self) -> Survey:
        """Return the deflection and the slope all over the plate."""

    @abstractmethod
    def _checked(self, reading: Reading) -> Reading:
        """Return a reading of the bending, with any miss between the loads and the reactions in its bar."""

    def _weigh_columns(self, corners: Sequence[Corner], field: str) -> None:
        """Tell `excitation` which of these columns are proved to carry a force, which spares it meshes of its own."""

    @abstractmethod
    def _sample(self, field: str, points: np.ndarray) -> np.ndarray:
        """Return a field at points in local coordinates, with NaN outside the plate."""

    @abstractmethod
    def _energy_norm(self) -> Reading:
        """Return the energy norm of the deflection, with an estimate of the same norm of its error."""

    @abstractmethod
    def _load_factor(self, mode: int) -> Reading:
        """Return the buckling factor of a mode, counted from 1."""

    @abstractmethod
    def _frequency(self, mode: int) -> Reading:
        """Return the natural frequency of a mode, counted from 1."""

    @abstractmethod
    def _natural_modes(self, count: int) -> NaturalModes:
        """Return up to so many modes of vibration: those that are resolved, and none if the plate has buckled."""

    @abstractmethod
    def _sample_shape(self, shape: np.ndarray, points: np.ndarray) -> np.ndarray:
        """Return a mode's deflection at points in local coordinates, with 1 as the largest at any node."""

    @abstractmethod
    def plot_mesh(self) -> PlotMesh:
        """Return the fields and the modes on small flat triangles."""

    @probe(*BENDING_FIELDS)
    def at_point(self, field: str, x: float, y: float) -> Reading:
        """Return the deflection along the load, or a moment or a shear force per unit width, at a point."""
        self._require_loads(field)
        point, family = self.problem.body.place(x, y), FAMILIES[field]
        corner = corner_at(self.corners, self.problem.body, point)
        if not corner or field == "w":
            return self._checked(self._read(field, corner.point if corner else point))
        self._weigh_columns([corner], field)
        evidence = self.excitation.of(corner, family)
        if evidence.state != "quiet":
            value = float(self._sample(field, corner.point[None])[0])
            return evidence.reading(field, corner, value, self._scale(field))
        if family is MOMENT and (
            all(corner.vanishing) if field in PRINCIPAL else corner.vanishing[MOMENTS.index(field)]
        ):
            scale = self._scale(field)  # The edges hold this moment at exactly zero.
            return Reading(0.0, FORCE, _LAST_DIGITS * scale + evidence.hidden, exact=True, scale=scale)
        reading = self._checked(self._read(field, corner.point))
        return replace(reading, error_floor=reading.error_floor + evidence.hidden)

    @probe("peak", "trough")
    def extreme(self, name: str, field: str, within: str = "") -> Reading:
        """Return a field's largest or least value in a zone, on a cut, an edge or a wall, or else anywhere."""
        if field not in BENDING_FIELDS:
            raise InputError(unknown("field", field, BENDING_FIELDS))
        self._require_loads(name)
        return self._checked(self._peak(field, 1 if name == "peak" else -1, within))

    @probe()
    def reaction(self, name: str = "") -> Reading:
        """Return the force of a named support, of the supports on a named edge, or of all. It is against the load."""
        self._require_loads("reaction")
        return self._checked(self._reaction(name))

    @probe()
    def load_factor(self, mode: float = 1) -> Reading:
        """Return the multiple of the loads in the plane at which the plate buckles in this mode, counted from 1."""
        if not self.problem.stressed:
            raise InputError("load_factor() needs a load in the plate's plane; give `prestress` or [model.membrane]")
        if self.rigid_motions:
            refuse_mechanism(self.problem, self.excitation.first_mesh)
        return self._load_factor(_counted("load_factor", mode))

    @probe()
    def frequency(self, mode: float = 1) -> Reading:
        """Return a natural frequency in Hz. Rigid motions do not count, and a repeated one counts each time."""
        self._require_mass()
        number, search = _counted("frequency", mode), self.search.frequencies
        search.wanted = max(search.wanted, number)
        return self._frequency(number)

    @cached_property
    def rigid_motions(self) -> int:
        """Return the number of ways in which the supports leave the plate free to move."""
        return sum(len(part.motions) for part in free_parts(self.problem, self.excitation.first_mesh))

    def _vibrations(self, deflections: Callable[[np.ndarray], np.ndarray]) -> list[tuple[float, np.ndarray]]:
        """Return the frequencies and the `deflections` of the modes that are drawn, if the plate has any."""
        if not self.problem.has_mass:
            return []
        count = int(np.clip(self.search.frequencies.wanted, _USUAL_VIBRATIONS, _MOST_VIBRATIONS))
        squares, shapes, _ = self._natural_modes(count)
        return [(hertz(square), largest_as_one(deflections(u))) for square, u in zip(squares, shapes, strict=True)]

    def suspect_points(self) -> list[np.ndarray]:
        """Return the points at which theory allows the moments to have no value. A probe there tells if they do."""
        return [corner.point + self.problem.body.origin for corner in self.corners if corner.singular]

    def sample(self, field: str, points: np.ndarray) -> np.ndarray:
        """Return a field at points (n, 2) in the user's coordinates, with NaN outside the plate."""
        if named := re.fullmatch(vibration_name(self.problem, r"(\d{1,3})"), field):
            self._require_mass()
            number = _counted("frequency", int(named[1]))
            if len(shapes := self._natural_modes(number).shapes) < number:
                raise InputError(f"this mode is not resolved, or the plate has buckled; measure frequency({number})")
            return self._sample_shape(shapes[number - 1], points - self.problem.body.origin)
        if field not in BENDING_FIELDS:
            raise InputError(unknown("field", field, BENDING_FIELDS))
        self._require_loads(field)
        return self._sample(field, points - self.problem.body.origin)

    def whole_field(self) -> Reading:
        """Return the energy norm of the deflection.

        A plate with no load across it has only modes, whose size is arbitrary, so its lowest factor stands for it,
        or its lowest frequency if it has a mass.
        """
        if self.problem.loaded:
            return self._checked(self._energy_norm())
        if self.problem.stressed and not self.problem.has_mass:
            return self.load_factor()
        lowest = self.frequency()
        return self.load_factor() if lowest.singular and not self.rigid_motions else lowest

    def _require_mass(self) -> None:
        if not self.problem.has_mass:
            whose = " of every region and stiffener" if any(section.mass for section in self.problem.sections) else ""
            raise InputError(f'a frequency needs `density` in the material{whose}, such as density = "7850 kg/m^3"')

    def _require_loads(self, field: str) -> None:
        if not self.problem.loaded:
            raise InputError(f"{field}() needs a load across the plate; give `loads` in [model]")

    @property
    def notes(self) -> Sequence[str]:
        """Return what the engineer should know about the limits of this model."""
        problem = self.problem
        notes = [*problem.body.notes, *problem.notes]
        if problem.loaded and problem.stressed:
            notes.append("Deflections and moments are of first order: the stress in the plane does not amplify them.")
        if self.rigid_motions:
            notes.append("The plate is free to move on its supports. Rigid motions do not count among its modes.")
        if problem.loaded and self.search.frequencies.wanted:
            notes.append("The loads across the plate have no mass, and do not change its frequencies.")
        if (problem.stressed or self.search.frequencies.wanted) and "symmetry" in problem.conditions:
            notes.append("Only modes that are symmetric about the symmetry edges are found; another may be lower.")
        if problem.grillage and problem.stressed:
            notes.append(
                "A stiffener buckles by bending with the plate; its own tripping or local buckling is left out."
            )
        if any(one.exponent < _NEARLY_STRAIGHT_EXPONENT and not one.junction.stiffened for one in self.corners):
            notes.append(
                "Simply supported edges meet almost in line. In thin-plate theory such a corner resists rotation, so a "
                "polygon is stiffer than the curve that it may stand for (Babuška's paradox). Draw a curve as arcs."
            )
        return notes

    def _bending_cautions(self) -> list[Caution]:
        """Return the warnings that the deflection calls for, by its size or by the nearness of buckling."""
        if not self.problem.loaded:
            return []
        cautions = deflection_cautions(self.problem, self._survey())
        if self.problem.stressed:
            with suppress(SolveError):  # A check of the load factor itself would tell of that.
                if not (reading := self._load_factor(1)).singular:
                    cautions += buckling_cautions(reading.value)
        return cautions

    @property
    def cautions(self) -> Sequence[Caution]:
        """Return the assumptions of thin-plate theory that this plate breaks."""
        problem = self.problem
        cautions = self._bending_cautions()
        stockiness = max(section.thickness for section in problem.sections) / problem.breadth
        if stockiness > _THICK:
            message = (
                f"The plate is thicker than a tenth of its width, at {stockiness:.3g} of it, so the shear that is left "
                "out may matter."
            )
            cautions.append(Caution("thinness", stockiness, _THICK, message))
        return [*cautions, *self.search.frequencies.cautions, *orthotropy_cautions(problem)]


def vibration_name(problem: PlateProblem, number: int | str) -> str:
    """Return the name of a mode of vibration as a field. In a stressed plate, `mode1` is the first of buckling."""
    return f"vibration{number}" if problem.stressed else f"mode{number}"


def _counted(name: str, mode: float) -> int:
    if not 1 <= mode <= MOST_MODES or mode != round(mode):
        raise InputError(f"{name}(mode): the mode is a whole number from 1 to {MOST_MODES}, not {mode:g}")
    return round(mode)
