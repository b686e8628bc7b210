"""This is the `[model]` table of a plate."""

from typing import Annotated, Literal

import numpy as np
from pydantic import model_validator

from verifem.cases.kinds import in_plane, shapes
from verifem.cases.kinds.in_plane import InPlane
from verifem.cases.kinds.plate_actions import OR_PARAMETER, Load, Prestress
from verifem.cases.kinds.plate_rigidities import Rigidities
from verifem.cases.kinds.plate_stiffeners import Stiffener, grillages
from verifem.cases.kinds.plate_supports import BuiltSupports, Support, stiffness
from verifem.cases.kinds.plate_thick import THICK, PlateSolid, refuse_point_supports, thick_section
from verifem.cases.kinds.shapes import Shaped
from verifem.cases.schema import Count, Length, Point, Size, Table
from verifem.errors import InputError, located
from verifem.meshes.geometry.body import Body
from verifem.meshes.geometry.zones import Zone, line_in
from verifem.protocol import Dimension, Model
from verifem.solver.plate.model import PlateModel
from verifem.solver.plate.problem import PlateProblem, PlateSection
from verifem.solver.plate.springs import Foundation
from verifem.solver.plate.supports import Run
from verifem.solver.plate.thick.sections import ThickProblem

Modulus = Annotated[float | None, stiffness(Dimension(length=-3, force=1))]


class Region(in_plane.Region):
    """This is a part of the plate with a material, a thickness, rigidities or a foundation of its own."""

    material: PlateSolid | None = None
    rigidities: Rigidities | None = None
    foundation: Modulus = None


class Postbuckling(Table):
    """This compresses a bowed rectangle along x, beyond buckling."""

    sides: Annotated[Literal["straight", "free"], OR_PARAMETER]
    bow: Length = 0.0
    half_waves: Count | None = None


class Plate(Shaped):
    """This is a thin or a thick plate under loads across it, in its plane, or both."""

    thickness: Size
    material: PlateSolid
    theory: Annotated[Literal["kirchhoff", "mindlin"], OR_PARAMETER] = "kirchhoff"
    rigidities: Rigidities | None = None
    regions: tuple[Region, ...] = ()
    supports: tuple[Support, ...] = ()
    foundation: Modulus = None
    stiffeners: tuple[Stiffener, ...] = ()
    loads: tuple[Load, ...] = ()
    zones: dict[str, shapes.Region] | None = None
    cuts: dict[str, tuple[Point, Point]] | None = None
    prestress: Prestress | None = None
    membrane: InPlane | None = None
    postbuckling: Postbuckling | None = None
    method: Literal["fem", "fd"] | None = None

    @property
    def _parts(self) -> "tuple[Plate | Region, ...]":
        return (self, *self.regions)

    @model_validator(mode="after")
    def _one_load_in_its_plane(self) -> "Plate":
        if self.given("prestress", "membrane", "postbuckling"):
            self.one_of("prestress", "membrane", "postbuckling")
        elif not self.loads and not any(one.material and one.material.density for one in self._parts):
            remedy = "give `loads`, a `prestress` or [model.membrane], or for its frequencies a `density`"
            raise InputError(f"nothing acts on the plate; {remedy}", "loads")
        if self.postbuckling and (self.loads or self.method):
            cause = "[model.postbuckling] has its own load, along x, and its own method; leave this out"
            raise InputError(cause, "loads" if self.loads else "method")
        return self

    @model_validator(mode="after")
    def _stiffeners_are_offered(self) -> "Plate":
        if self.stiffeners and (self.postbuckling or self.method == "fd"):
            cause = "beyond buckling" if self.postbuckling else 'with method = "fd"; leave the method out'
            raise InputError(f"stiffeners are not offered {cause}", "stiffeners")
        if self.membrane and any(stiffener.area for stiffener in self.stiffeners):
            cause = "stiffeners with an area are not offered with [model.membrane], whose loads they would share"
            raise InputError(f"{cause}; give the stress as a `prestress`, or area = 0", "stiffeners")
        return self

    @model_validator(mode="after")
    def _offered_when_thick(self) -> "Plate":
        if self.theory == "mindlin":
            refuse_point_supports(self.supports)
            for key, given, remedy in (
                ("stiffeners", self.stiffeners, "draw a rib as a thicker region, or leave `theory` out"),
                ("postbuckling", self.postbuckling, "leave `theory` out"),
                ("method", self.method == "fd", "finite differences take only thin plates, so leave it out"),
            ):
                if given:
                    raise InputError(f"this is not offered with {THICK}; {remedy}", key)
        return self

    def build(self) -> Model:
        """Return the model of the chosen method. The rarer methods import their libraries only when they are used."""
        problem = self._problem()
        if isinstance(problem, ThickProblem):
            from verifem.solver.plate.thick.model import ThickModel

            return ThickModel(problem)
        if beyond := self.postbuckling:
            self._require_isotropic("[model.postbuckling]")
            from verifem.solver.plate.postbuckling import CompressedModel

            with located("postbuckling"):
                return CompressedModel(problem, beyond.bow, beyond.sides == "straight", beyond.half_waves)
        if self.method == "fd":
            from verifem.solver.plate.differences import GridModel

            with located("method"):
                return GridModel(problem)
        return PlateModel(problem)

    def _problem(self) -> PlateProblem:
        body = self.body(self.regions)
        sections: tuple[PlateSection, ...] = (self._section(Region()),)
        for number, region in enumerate(self.regions, 1):
            with located(f"regions[{number}]"):
                sections += (self._section(region),)
        supports, (zones, cuts) = BuiltSupports(body, self.supports), self._parts_to_read(body)
        beams = grillages(body, self.stiffeners, self.material, supports.rigid)
        loads = tuple(load.built(body, f"loads[{number}]") for number, load in enumerate(self.loads, 1))
        prestress, membrane = self.prestress.built() if self.prestress else None, None
        if self.membrane:
            with located("membrane"):
                membrane = self.membrane.built(body, sections)
        terms = (*supports.springs, *self._foundations(), *beams)
        notes = tuple(dict.fromkeys(supports.notes))
        problem_type: type[PlateProblem] = ThickProblem if self.theory == "mindlin" else PlateProblem
        return problem_type(
            body, sections, tuple(supports.rigid), loads, prestress, membrane, notes, terms, zones, cuts
        )

    def _foundations(self) -> list[Foundation]:
        own = self.foundation or 0.0
        moduli = np.array([own, *(own if one.foundation is None else one.foundation for one in self.regions)])
        return [Foundation(moduli, name="foundation")] if moduli.any() else []

    def _parts_to_read(self, body: Body) -> tuple[dict[str, Zone], dict[str, Run]]:
        """Return the zones and the cuts, which the body's meshes are made to follow."""
        zones, cuts = self.zones_in(body, self.zones or {}), {}
        body.guides += tuple(curve for zone in zones.values() for curve in zone.curves)
        for name, ends in (self.cuts or {}).items():
            with located(f"cuts.{name}"):
                line = line_in(body, ends)
            cuts[name] = Run(line=line, slack=2 * body.joining_distance)
            body.guides += (line,)
        taken = {name for edge in body.edges for name in edge.names}
        for key, names in (("zones", zones), ("cuts", cuts)):
            if twice := sorted(taken & set(names)):
                raise InputError("an edge or a zone has this name too; give each its own", f"{key}.{twice[0]}")
            taken |= set(names)
        return zones, cuts

    def _require_isotropic(self, what: str) -> None:
        for number, part in enumerate(self._parts):
            place = f"regions[{number}]." if number else ""
            if part.rigidities:
                raise InputError(f"given rigidities are not offered for {what}; leave them out", f"{place}rigidities")
            if part.material:
                with located(f"{place}material"):
                    part.material.require_isotropic(what)

    def _section(self, region: Region) -> PlateSection:
        """Return a region's section. One with its own material or thickness is solid, unless it has rigidities too."""
        rigidities = region.rigidities or (None if region.given("material", "thickness") else self.rigidities)
        material, thickness = region.material or self.material, region.thickness or self.thickness
        section = PlateSection(material.built(), thickness, rigidities.built() if rigidities else None)
        return thick_section(section, material, rigidities) if self.theory == "mindlin" else section
