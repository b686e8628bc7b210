"""The corners of a meridian section. Each is a ring, unless it lies on the axis and so is the point of a cone."""

from dataclasses import dataclass, fields, replace
from functools import lru_cache
from typing import Any

import numpy as np

from verifem.meshes.mesh import Mesh
from verifem.solver.fem.corners import fans
from verifem.solver.fem.materials import Isotropic, PlaneSection
from verifem.solver.fem.wedges import KINK
from verifem.solver.plane.corners import COMPLEX, Corner, find_corners, least_fractional
from verifem.solver.plane.faces import Face
from verifem.solver.plane.revolved.harmonics import BENDING, SYMMETRIC, TORSION, TT, XT, XX, XY, YY, Harmonic, Series
from verifem.solver.plane.revolved.problem import RevolvedProblem
from verifem.solver.plane.revolved.wedges import Cone, RingWedge, cone_tip, twisted_tip
from verifem.solver.plane.wedge import FaceLoad, Tip, tip

_SUSPECT = 1 - KINK
"""This exponent marks a corner at which the stress may grow as log r, so that the solution is asked whether it does."""
_CURVED = 2.0
"""No corner is taken to be smoother than this, since the terms in 1 / r may add r log r to its stress."""
_SEVERITY = ("one value", "many values", "unbounded", "overloaded")
_ROUND_OFF = 1e-7
"""An angle or an eigenvalue that misses a whole number of right angles, or 1, by less than this does so exactly."""
_FIT = 1e-9
"""The fit of a uniform stress to a unit of hoop strain is good to this share of the stiffest modulus."""


@dataclass(frozen=True, eq=False, kw_only=True)
class RingCorner(Corner):
    """A corner off the axis. The stress (sectors, 6) that its faces decide is that of no hoop strain."""

    per_hoop_strain: np.ndarray | None = None
    """What a unit of hoop strain adds to that stress."""

    def why(self, at: str) -> str:
        assert isinstance(self.wedge, RingWedge)
        if self.force is not None:
            return (
                f"The stress is unbounded on the ring at {at}, under a ring load or a ring support. "
                "Spread the force over a short edge, or measure at a distance or on a cut."
            )
        if self.exponent == _SUSPECT:
            return (
                f"The stress grows as log r at {at}, where no one stress suits the hoop strain on all sides. "
                "Measure at a distance or on a cut."
            )
        if self.exponent < 1 and not (np.abs(self.wedge.in_plane.real - self.exponent) < KINK).any():
            return (
                f"The shear stress round the ring is unbounded at {at}: it grows as r^({self.exponent - 1:.4g}) "
                f"(λ = {self.exponent:.4f} in antiplane shear). "
                "Round a corner with a fillet, or measure at a distance or on a cut."
            )
        return super().why(at)


@dataclass(frozen=True, eq=False)
class AxisCorner(Corner):
    """A corner on the axis."""

    def why(self, at: str) -> str:
        if self.force is not None or self.exponent >= 1:
            return super().why(at)
        return (
            f"The stress is unbounded at {at}, the point of a cone on the axis: it grows as "
            f"r^({self.exponent - 1:.4g}) (λ = {self.exponent:.4f}). Round the point, or measure at a distance or on "
            "a cut."
        )


def revolved_corners(problem: RevolvedProblem, mesh: Mesh, marked: list[np.ndarray]) -> list[Corner]:
    """Return the corners of the plane problem on the meridian, with what revolving it changes in each."""
    plane = find_corners(problem.meridian, mesh, marked)
    found: list[Corner] = []
    for corner, fan in zip(plane, fans(mesh, [one.vertex for one in plane], problem.sections), strict=True):
        on_axis = corner.point[0] + problem.body.origin[0] <= problem.body.joining_distance
        found.append((_on_axis if on_axis else _off_axis)(problem, mesh, corner, fan.faces))
    return found


def seen_by(harmonic: Harmonic, corner: Corner) -> Corner:
    """Return a corner with an exponent that also holds for a harmonic on which no load acts, as its modes need."""
    assert isinstance(corner.wedge, RingWedge | Cone)
    roots = _eigenvalues(corner.wedge, harmonic)
    return replace(corner, exponent=min(corner.exponent, least_fractional(roots).real))


@lru_cache(maxsize=256)
def _eigenvalues(wedge: RingWedge | Cone, harmonic: Harmonic) -> np.ndarray:
    return replace(wedge, series=Series(harmonic)).eigenvalues


def _faces(problem: RevolvedProblem, mesh: Mesh, segments: list[int], along_t: bool = False) -> list[Face]:
    own = problem.twisting if along_t else problem.meridian
    return [Face(own, mesh, segment, arriving=bool(side)) for side, segment in enumerate(segments)]


def _parts(corner: Corner) -> dict[str, Any]:
    return {field.name: getattr(corner, field.name) for field in fields(corner)}


def _kink(misses: np.ndarray) -> float:
    """Return the largest of some misses that is small enough to come from rounded coordinates."""
    return float(misses[(misses > _ROUND_OFF) & (misses <= KINK)].max(initial=0.0))


def _on_axis(problem: RevolvedProblem, mesh: Mesh, corner: Corner, segments: list[int]) -> AxisCorner:
    faces, plane = _faces(problem, mesh, segments), corner.wedge
    is_axis = tuple(int(mesh.segment_curve[segment]) in problem.axis for segment in segments)
    hoop_held = tuple(bool(face.held) for face in _faces(problem, mesh, segments, along_t=True))
    cone = Cone(plane.angles, plane.sections, plane.held, problem.series, hoop_held, is_axis)
    at_tip, least = Tip("one value"), least_fractional(cone.eigenvalues)
    exponent = min(_CURVED, least.real, *(1 + face.load_power() for face in faces))
    if corner.tip.stress == "overloaded":
        at_tip = corner.tip
    elif SYMMETRIC in problem.series:
        readings = [face.read(2 * plane.sections[-side].material.moduli[0]) for side, face in enumerate(faces)]
        locked = [
            rise * one.matrix @ one.material.free_strain(1.0)
            for one, rise in zip(plane.sections, corner.rises, strict=True)
        ]
        stress, error = max(np.abs(locked).max(), *(one.stress for one in readings)), corner.tip.load_error
        error = max(error, *(one.error for one in readings))
        at_tip = cone_tip(cone, [one.load for one in readings], corner.rises, 2 * KINK * stress + error)
        at_tip = at_tip._replace(misfit=max(0.0, at_tip.misfit - error))
    kinks = np.abs(np.sin(2 * np.array(plane.angles))) / 2 if cone.flat else np.abs(cone.eigenvalues - 1)
    changed: dict[str, Any] = {
        "wedge": cone,
        "exponent": exponent,
        "tip": at_tip,
        "kink": _kink(kinks),
        "oscillates": least.real < 1 and abs(least.imag) > COMPLEX,
        "reacting": None,  # A spring or a roller on a smooth pole always suits a uniform stress.
    }
    return AxisCorner(**_parts(corner) | changed)


def _off_axis(problem: RevolvedProblem, mesh: Mesh, corner: Corner, segments: list[int]) -> RingCorner:
    series, plane, hoop_faces = problem.series, corner.wedge, _faces(problem, mesh, segments, along_t=True)
    wedge = RingWedge(plane.angles, plane.sections, plane.held, series, tuple(bool(one.held) for one in hoop_faces))
    count, per_hoop_strain = len(plane.sections), np.zeros((len(plane.sections), 6))
    if SYMMETRIC in series or BENDING in series:
        corner, per_hoop_strain = _with_hoop_strain(corner)
    else:
        corner = replace(
            corner,
            exponent=np.inf,
            kink=0.0,
            oscillates=False,
            tip=Tip("one value", 0 * per_hoop_strain),
            reacting=None,
        )
    shear = _twisted(problem, wedge, corner.point, hoop_faces) if TORSION in series else None
    shear = shear or Tip("one value", np.zeros((count, 2)))
    reacting = corner.reacting
    changed: dict[str, Any] = {
        "wedge": wedge,
        "tip": _both(corner.tip, shear),
        "reacting": reacting and (lambda system: _both(reacting(system), shear)),
        "exponent": min(_CURVED, corner.exponent, least_fractional(np.sort_complex(wedge.antiplane)).real),
        "kink": max(corner.kink, _kink(np.abs(wedge.antiplane - 1))),
        "layer": max(min(corner.layer, corner.point[0] + problem.body.origin[0]), corner.radius),
    }
    return RingCorner(**_parts(corner) | changed, per_hoop_strain=per_hoop_strain)


def _both(in_plane: Tip, shear: Tip) -> Tip:
    """Return the tip of a wedge that is loaded in its plane and along t."""
    limit = None
    if in_plane.limit is not None and shear.limit is not None:
        limit = np.column_stack([in_plane.limit[:, :XT], shear.limit])
    stress = max(in_plane.stress, shear.stress, key=_SEVERITY.index)
    return Tip(stress, limit, in_plane.misfit + shear.misfit, in_plane.load_error + shear.load_error)


def _with_hoop_strain(corner: Corner) -> tuple[Corner, np.ndarray]:
    """Return a plane corner with six stresses at its tip, and what a unit of hoop strain adds to those.

    In the plane a hoop strain acts as a free strain of -nu times itself, as cooling would.
    """
    wedge = corner.wedge
    materials = [section.material for section in wedge.sections if isinstance(section.material, Isotropic)]
    E, nu = np.array([(material.E, material.nu) for material in materials]).T
    cooled = [PlaneSection(replace(material, alpha=1.0), 1.0) for material in materials]
    at_rest = [FaceLoad(np.zeros(2), [0.0] * len(held)) for held in wedge.held]
    added = tip(
        replace(wedge, sections=tuple(cooled)),
        at_rest,
        2 * KINK * E.max() * np.abs(nu).max() + _FIT * E.max(),
        (-nu / (1 + nu)).tolist(),
    )

    def with_hoop_stress(in_plane: np.ndarray, offsets: np.ndarray) -> np.ndarray:
        stress = np.hstack([in_plane, np.zeros_like(in_plane)])
        stress[:, TT] = nu * (stress[:, XX] + stress[:, YY]) + offsets
        return stress

    if added.stress != "one value" and corner.tip.stress != "overloaded":
        # Only the solution knows the hoop strain, and so whether all fits.
        corner = replace(corner, exponent=min(corner.exponent, _SUSPECT), tip=Tip("one value"), reacting=None)
    if corner.tip.limit is None or added.limit is None:
        return replace(corner, tip=corner.tip._replace(limit=None)), np.zeros((len(nu), 6))
    of_heat = np.array([one.szz_offset(rise) for one, rise in zip(materials, corner.rises, strict=True)])
    at_tip = corner.tip._replace(limit=with_hoop_stress(corner.tip.limit, of_heat))
    return replace(corner, tip=at_tip), with_hoop_stress(added.limit, E)


def _twisted(problem: RevolvedProblem, wedge: RingWedge, point: np.ndarray, faces: list[Face]) -> Tip:
    """Return what the loads and the supports along t do at a tip."""
    given, stress, error = [], 0.0, 0.0
    for side, face in zip((0, -1), faces, strict=False):
        modulus = wedge.sections[side].matrix[XY, XY]
        reading = face.read(modulus)
        stress, error = max(stress, reading.stress), max(error, reading.error)
        if face.held:  # A turn of the whole ring is no shear.
            turn = reading.displacements[0] / (point[0] + problem.body.origin[0])
            given.append(modulus * (reading.load.slopes[0] - turn * np.cos(wedge.angles[side])))
        else:
            given.append(reading.load.traction[0])
    found = twisted_tip(wedge, given, 2 * KINK * stress + error)
    return found._replace(misfit=max(0.0, found.misfit - error), load_error=error)
