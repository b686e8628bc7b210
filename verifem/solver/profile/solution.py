"""A solved thin-walled member offers its constants and load factors to measures, and its fields to Python."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from verifem.errors import InputError, unknown
from verifem.protocol import LENGTH, NUMBER, Caution, Dimension, Reading
from verifem.safety.crosscheck import FEWEST_SOLUTIONS
from verifem.safety.profile import SLOPE_SAFETY, STRIP_SAFETY
from verifem.solver.probes import Probed, probe
from verifem.solver.profile import assumptions
from verifem.solver.profile.buckling import Mode
from verifem.solver.profile.naming import NAMES, Naming
from verifem.solver.profile.notes import alternating_modes, drawing_mistakes, lacking, named_modes
from verifem.solver.profile.properties import CONSTANTS, constant_reading, transformed
from verifem.solver.profile.shell import MemberMode
from verifem.solver.profile.signature import Minimum, Signature
from verifem.solver.profile.whole import WholeMember
from verifem.solver.sections.thinwalled.constants import Constants

_SEARCH_RANGE = 1.01
"""On other strips, a minimum is sought within this factor of the half-wavelength at which it was traced."""
_SEARCH_ERROR = 3e-8
"""That search finds the half-wavelength to this relative error, which is three times its tolerance."""
_SUM_ROUND_OFF = 1e-13
"""This bounds the relative round-off of the integrals along the walls."""
_COORDINATE_ULPS = 64
"""The rounding of the coordinates moves a constant by no more than a shift of so many of their last digits."""
_MODE_FIELDS = ("mode", "mode_x", "mode_y", "mode_z")
_NO_STRESS = "buckling needs a `stress` and a `material`; `stress = -1` is a uniform compression"
_PERIODIC = "a periodic section has no end, so it has no such constant; leave out `periodic` to get one period's"
_READ_ELSEWHERE = "Read it at a length of your choice with load_factor(half_wavelength)."
_NOTHING_BUCKLES = Reading(
    math.inf,
    singular="No wall is in compression, so nothing buckles. Tension is positive: `stress = -1` compresses.",
    unbounded=1,
)


@dataclass
class Asked:
    """All solutions of a model share what its probes have read."""

    lengths: dict[float, str] = field(default_factory=dict)
    """These are half-wavelengths, of which the local and the distortional one have their names."""
    members: dict[tuple[float, str], WholeMember] = field(default_factory=dict)
    constants: set[str] = field(default_factory=set)

    @property
    def waves(self) -> list[float]:
        """Return the half-wavelengths that were read, and those nearest to the modes of the whole members."""
        return [*self.lengths, *(member.waves[0].half_wavelength for member in self.members.values())]


@dataclass(frozen=True)
class ThinSolution(Probed):
    """This is the member on strips of one degree. Each mode is solved only when it is asked for."""

    constants: Constants
    naming: Naming | None
    """There is neither this nor a signature curve where no stress is given."""
    degree: int
    step: int
    """So many solutions came before this one."""
    asked: Asked = field(repr=False)

    @property
    def signature(self) -> Signature | None:
        return self.naming.signature if self.naming else None

    @property
    def unknowns(self) -> int:
        return self.signature.unknowns(self.degree) if self.signature else 0

    @property
    def buckles(self) -> bool:
        """Tell whether any wall is compressed."""
        return self.signature is not None and bool(self.signature.member.stress.compression.any())

    @property
    def notes(self) -> Sequence[str]:
        notes = list(drawing_mistakes(self.constants.section))
        if self.constants.reference:
            notes.append(transformed(self.constants.reference))
        if self.naming:
            notes += named_modes(self.naming, [name for name in NAMES if name in self.asked.lengths.values()])
            notes += alternating_modes(self.naming.signature, self.asked.waves)
        return notes

    @property
    def cautions(self) -> Sequence[Caution]:
        modes = [self._curve.mode(length) for length in self.asked.waves]
        return [*assumptions.of_modes(modes), *assumptions.of_constants(self.constants, self.asked.constants)]

    def lengths_of_interest(self) -> dict[float, str]:
        """Return the half-wavelengths that probes have read, then the local and the distortional one, by name.

        If there are none, the section's size stands in. Some wall must be compressed.
        """
        curve = self._curve
        named = self.asked.lengths | {length: name for name in NAMES if (length := self._naming.length(name))}
        return named or {max(curve.size, curve.shortest): ""}

    def sample(self, field: str, points: np.ndarray) -> np.ndarray:
        """Return a field on the centre line nearest to each point, or NaN where a point is within no wall.

        The fields are the sectorial coordinate `omega`, the given `stress`, and the amplitudes `mode_x`, `mode_y` and
        `mode_z` of the buckling mode at the first length of interest. `mode` is the magnitude of the first two.
        """
        known = ["omega", *(["stress"] if self.signature else []), *(_MODE_FIELDS if self.buckles else [])]
        if field not in known:
            raise InputError(unknown("field", field, known))
        points = np.asarray(points, dtype=float)
        if points.ndim != 2 or points.shape[1] != 2:
            raise InputError(f"points of a section are rows [x, y], in an array of shape (n, 2), not {points.shape}")
        wall, fraction, inside = self.constants.section.places(points[:, 0] + 1j * points[:, 1])
        values = np.full(len(points), np.nan)
        values[inside] = self._field(field, wall[inside], fraction[inside])
        return values

    def whole_field(self) -> Reading:
        """Return the energy norm of the mode that `sample` gives or, if nothing buckles, the exact norm √Iw of ω.

        For unit work of the stress, the mode's energy is its load factor, and the energy of its error is the load
        factor's error, up to a term of higher order.
        """
        if not self.buckles:
            Iw = self._constant("Iw")
            norm, scale = math.sqrt(Iw.value), math.sqrt(Iw.scale)
            error_floor = math.sqrt(Iw.value + Iw.error_floor) - norm
            return Reading(norm, Dimension(3), error_floor=error_floor, exact=True, scale=scale)
        mode, richer = self._mode_and_richer(next(iter(self.lengths_of_interest())))
        estimate = math.sqrt(_estimate(mode, richer))
        error_floor, data_error = math.sqrt(mode.error_floor), math.sqrt(mode.data_error)
        return Reading(math.sqrt(mode.factor), error_floor=error_floor, estimate=estimate, data_error=data_error)

    @probe(*CONSTANTS)
    def constant(self, name: str) -> Reading:
        """Return a constant of the section, exact to round-off. Second moments are about the centroid."""
        if self.constants.section.tied and name in ("J", "Iw", "shear_centre_x", "shear_centre_y"):
            raise InputError(_PERIODIC)
        self.asked.constants.add(name)
        return self._constant(name)

    @probe()
    def load_factor(self, half_wavelength: float) -> Reading:
        """Return the lowest positive multiple of the stress that buckles the member in a half-wave of this length."""
        if not self._curve.member.stress.compression.any():
            return _NOTHING_BUCKLES
        mode, richer = self._mode_and_richer(half_wavelength)
        self.asked.lengths.setdefault(half_wavelength, "")
        return _factor(mode, _estimate(mode, richer))

    @probe()
    def member_factor(self, length: float, ends: str) -> Reading:
        """Return the lowest positive multiple of the stress that buckles a whole member, in any number of waves.

        The ends are 'S-S', 'C-C', 'S-C', 'C-F' or 'C-G', for simple, clamped, free and guided. A level of the
        member costs far more than one of a half-wave, so the solutions that every check reads share the first.
        """
        member = self.asked.members.get((length, ends)) or WholeMember(
            self._curve, length, ends, self.degree - self.step
        )
        if not self.buckles:
            return _NOTHING_BUCKLES
        if ends == "S-S":
            pairs = [self._mode_and_richer(wave.half_wavelength) for wave in member.waves]
            mode, richer = (min(modes, key=lambda mode: mode.factor) for modes in zip(*pairs, strict=True))
            self.asked.lengths.setdefault(member.waves[0].half_wavelength, "")
        else:
            mode, richer = member.mode_and_richer(max(self.step + 1 - FEWEST_SOLUTIONS, 0))
        self.asked.members[length, ends] = member
        return _factor(mode, _estimate(mode, richer))

    @probe("local_factor", "distortional_factor")
    def named_factor(self, name: str) -> Reading:
        """Return the signature curve's lowest minimum of the local or of the distortional class.

        If it has none, the curve is read where the pure mode of that class is lowest.
        """
        name = name.removesuffix("_factor")
        minima = self._minima(name, NUMBER)
        if isinstance(minima, Reading):
            return minima
        if minima:
            return min(map(self._factor_at, minima), key=lambda reading: reading.value)
        length = self._pure_length(name)
        mode, richer = self._mode_and_richer(length.value)
        rate = abs(richer.slope) * richer.factor / length.value
        return Reading(
            mode.factor,
            error_floor=mode.error_floor + rate * length.error_floor,
            estimate=_estimate(mode, richer) + rate * (length.estimate or 0.0),
            data_error=mode.data_error + rate * length.data_error,
        )

    @probe("local_half_wavelength", "distortional_half_wavelength")
    def named_length(self, name: str) -> Reading:
        """Return the half-wavelength at which the local or the distortional load factor is read."""
        name = name.removesuffix("_half_wavelength")
        minima = self._minima(name, LENGTH)
        if isinstance(minima, Reading):
            return minima
        if not minima:
            return self._pure_length(name)
        traced, curvature = min(minima, key=lambda minimum: self._factor_at(minimum).value) if minima[1:] else minima[0]
        near = traced.half_wavelength
        short, long = near / _SEARCH_RANGE, near * _SEARCH_RANGE
        length, richer = (self._curve.level_between(short, long, *strips) for strips in self._strips)
        error_floor = near * (_SEARCH_ERROR + SLOPE_SAFETY * traced.error_floor / traced.factor / curvature)
        estimate = STRIP_SAFETY * abs(length - richer) if length and richer else math.inf
        data_error = near * SLOPE_SAFETY * traced.data_error / traced.factor / curvature
        return Reading(length or near, LENGTH, error_floor=error_floor, estimate=estimate, data_error=data_error)

    @property
    def _naming(self) -> Naming:
        """Return the names of the curve's minima, or refuse a member that was given no stress."""
        if self.naming is None:
            raise InputError(_NO_STRESS)
        return self.naming

    @property
    def _curve(self) -> Signature:
        return self._naming.signature

    @property
    def _strips(self) -> tuple[tuple[int, int], tuple[int, int]]:
        """Return the degree and the fineness of this solution's strips, and of the richer ones that judge them."""
        return (self.degree, 1), (self.degree + 2, 2)

    def _mode_and_richer(self, half_wavelength: float) -> list[Mode]:
        return [self._curve.mode(half_wavelength, *strips) for strips in self._strips]

    def _factor_at(self, minimum: Minimum) -> Reading:
        mode, richer = self._mode_and_richer(minimum.mode.half_wavelength)
        fall = richer.factor * richer.slope**2 / minimum.curvature  # twice what is gained where the true minimum lies
        return _factor(mode, _estimate(mode, richer) + fall)

    def _pure_length(self, name: str) -> Reading:
        """Return the half-wavelength at which the pure mode of this name is lowest. It must have one."""
        near = self._naming.pure_length(name)
        assert near
        length, richer = (self._naming.pure_length(name, *strips) for strips in self._strips)
        estimate = STRIP_SAFETY * abs(length - richer) if length and richer else math.inf
        mode = self._curve.mode(near)
        error_floor, data_error = near * _SEARCH_ERROR, near * SLOPE_SAFETY * mode.data_error / mode.factor
        return Reading(length or near, LENGTH, error_floor=error_floor, estimate=estimate, data_error=data_error)

    def _minima(self, name: str, dimension: Dimension) -> list[Minimum] | Reading:
        """Return the minima of this name, none if the pure mode stands in, or else the reading that says why not."""
        naming = self._naming
        if not self.buckles:
            return _NOTHING_BUCKLES if dimension == NUMBER else replace(_NOTHING_BUCKLES, unbounded=0)
        minima = naming.minima(name)
        if not minima and (turn := naming.unclear_turn(name)) is not None:
            why = f"The signature curve is too nearly level at {turn.half_wavelength:.4g} to tell if it has a minimum."
            value = turn.half_wavelength if dimension == LENGTH else turn.factor
            return Reading(value, dimension, singular=f"{why} {_READ_ELSEWHERE}", unproven=True)
        if (length := naming.length(name)) is None:
            return Reading(math.inf, dimension, singular=f"{lacking(naming, name)} {_READ_ELSEWHERE}")
        self.asked.lengths[length] = name
        return minima

    def _constant(self, name: str) -> Reading:
        constants, section = self.constants, self.constants.section
        values = {key: getattr(constants, key) for key in ("area", "Ixx", "Iyy", "Ixy", "J", "Iw")}
        for key, point in (("centroid", constants.centroid), ("shear_centre", constants.shear_centre)):
            values |= {f"{key}_x": point.real, f"{key}_y": point.imag}
        round_off = _SUM_ROUND_OFF + _COORDINATE_ULPS * np.spacing(np.abs(section.nodes).max()) / section.size
        return constant_reading(name, values, section.size, round_off)

    def _field(self, name: str, wall: np.ndarray, fraction: np.ndarray) -> np.ndarray:
        if name == "omega":
            return self.constants.sectorial(wall, fraction)
        if name == "stress":
            return self._curve.member.stress.at(wall, fraction)
        mode = self._curve.mode(next(iter(self.lengths_of_interest())), self.degree)
        in_plane, along = mode.shape_at(wall, fraction)
        return {"mode": np.abs(in_plane), "mode_x": in_plane.real, "mode_y": in_plane.imag, "mode_z": along}[name]


def _factor(mode: Mode | MemberMode, estimate: float) -> Reading:
    return Reading(mode.factor, error_floor=mode.error_floor, estimate=estimate, data_error=mode.data_error)


def _estimate(mode: Mode | MemberMode, richer: Mode | MemberMode) -> float:
    return STRIP_SAFETY * abs(mode.factor - richer.factor)
