"""The `bridge` kind is a girder in bending and mixed torsion, over straight or skew spans."""

import math
from typing import Annotated, Literal, get_args

import numpy as np
from pydantic import Field, model_validator

from verifem.cases.kinds import Kind
from verifem.cases.kinds.bridge_loads import LoadEntry, Tracks, along_span, load_terms, traced
from verifem.cases.kinds.thinwalled import ThinWalled
from verifem.cases.schema import Angle, Elastic, Length, Size, Table, choice, positive, quantity
from verifem.errors import InputError, located
from verifem.expressions.distribution import Distribution
from verifem.protocol import LINE_LOAD, Dimension
from verifem.solver.bridge import girder as parts
from verifem.solver.bridge.analysis import Structure
from verifem.solver.bridge.loading import Loading, settlement
from verifem.solver.bridge.model import BridgeModel, Method
from verifem.solver.bridge.restraints import SkewTheory
from verifem.solver.bridge.stability import refuse_mechanism
from verifem.solver.bridge.stresses import CrossSection
from verifem.solver.fem.materials import Isotropic
from verifem.solver.sections.thinwalled.constants import constants_of
from verifem.solver.sections.thinwalled.material import wall_moduli

_STIFFNESSES = ("EI", "GK", "EIw")
_SHORTEST_SPAN = 1e-8
"""A span shorter than this fraction of the girder would lose half the digits of its length to the rounding of x."""
_MOST_SKEW = math.radians(89)
"""The tangent of the skew enters the equations, and it grows without bound towards 90 degrees."""
_IF_UNKNOWN = {
    "GK": "; under centred loads on square supports nothing twists, and any GK will do",
    "EIw": "; write EIw = 0 to leave out warping",
}


class Span(Table):
    """A span gives its three stiffnesses, or a thin-walled section and a material."""

    length: Size
    EI: Annotated[Distribution, along_span(Dimension(2, 1))] | None = None
    GK: Annotated[Distribution, along_span(Dimension(2, 1))] | None = None
    EIw: Annotated[Distribution, along_span(Dimension(4, 1))] | None = None
    EIz: Annotated[Distribution, along_span(Dimension(2, 1))] | None = None
    monosymmetry: Length | None = None
    mass: Annotated[Distribution, along_span(Dimension(-2, 1, 2))] | None = None
    mass_moment: Annotated[Distribution, along_span(Dimension(0, 1, 2))] | None = None
    section: ThinWalled | None = None
    material: Elastic | None = None

    @model_validator(mode="after")
    def _check_stiffnesses_or_section(self) -> "Span":
        drawn = self.given("section", "material")
        if drawn and self.given(*_STIFFNESSES):
            raise InputError("give EI, GK and EIw, or a section and a material, not both")
        for key in self.given("EIz", "monosymmetry") if drawn else ():
            raise InputError("the section gives this; leave it out", key)
        for key in ("section", "material") if drawn else _STIFFNESSES:
            if getattr(self, key) is None:
                hint = _IF_UNKNOWN.get(key, "")
                raise InputError(f"this is needed: a span has EI, GK and EIw, or a section and a material{hint}", key)
        return self

    def cross_section(self) -> CrossSection | None:
        """Return the drawn section, or None if the span gives its stiffnesses."""
        if self.section is None or self.material is None:
            return None
        material = Isotropic(self.material.E, self.material.nu)
        with located("section"):
            constants = constants_of(self.section.section(), material)
        return CrossSection(constants, *wall_moduli(material))

    def build(self, ends: np.ndarray, section: CrossSection | None) -> parts.Span:
        """Return the solver's span, which lies between these two values of x."""
        masses = self._along("mass", ends), self._along("mass_moment", ends)
        if section is not None:
            with located("section"):
                sideways = section.sideways_stiffness, section.monosymmetry
                return parts.Span(self.length, *section.stiffnesses, *sideways, *masses)
        EI, GK, EIw, EIz = (self._along(key, ends) for key in (*_STIFFNESSES, "EIz"))
        if EI == 0:
            raise InputError("must be greater than zero", "EI")
        if GK == 0 and EIw == 0:
            raise InputError(
                f"with GK and EIw both zero the span is free to twist; give it one of them{_IF_UNKNOWN['GK']}"
            )
        return parts.Span(self.length, EI, GK, EIw, EIz, self.monosymmetry or 0.0, *masses)

    def _along(self, key: str, ends: np.ndarray) -> float | parts.Varying:
        """Return a stiffness or a mass as a number, or as a function with the places where it is not smooth."""
        value: Distribution | None = getattr(self, key)
        what = "mass" if key.startswith("mass") else "stiffness"
        if value is None:
            return 0.0
        if value.constant is not None:
            if value.constant < 0:
                raise InputError(f"a {what} cannot be negative, as {value.constant:g} is", key)
            return value.constant

        def stiffness(x: np.ndarray, xi: np.ndarray) -> np.ndarray:
            values = value(x, xi)
            if (values <= 0).any():
                where = f"x = {x[values <= 0].flat[0]:.6g}"
                raise InputError(f'a {what} that varies must stay above zero, but "{value.source}" fails at {where}')
            return values

        with located(key):
            stiffness(np.linspace(ends[0], ends[1], 9), np.linspace(0, 1, 9))
            # The flexibility is traced too, since it changes fastest where the stiffness is least.
            return traced(value, ends, list(ends), lambda x, xi: 1 / stiffness(x, xi))


class Support(Table):
    """Each end of each span has a support, even if only one of kind "free"."""

    kind: Literal["simple", "clamped", "free"] = "simple"
    skew: Angle = 0.0
    warping: Literal["free", "fixed"] = "free"
    settlement: Length = 0.0
    bearings: Size | None = None
    bearing_stiffness: Annotated[float, quantity(LINE_LOAD), positive] | None = None

    @model_validator(mode="after")
    def _check_keys_agree(self) -> "Support":
        if abs(self.skew) > _MOST_SKEW:
            cause = "it is measured from the square to the girder, and is at most 89 degrees either way"
            raise InputError(f"{cause}, not {math.degrees(self.skew):g}", "skew")
        for key in ("skew", "settlement", "bearings", "bearing_stiffness") if self.kind == "free" else ():
            if getattr(self, key):
                raise InputError("nothing supports the girder here, so this has no meaning; leave it out", key)
        if self.kind == "clamped" and self.bearings:
            raise InputError("a pair of bearings cannot clamp the girder; leave out one or the other", "bearings")
        if self.bearing_stiffness and not self.bearings:
            cause = "it is that of each of a pair of bearings; give their distance apart as `bearings`"
            raise InputError(cause, "bearing_stiffness")
        return self

    def build(self) -> parts.Support:
        return parts.Support(self.kind, self.skew, self.warping == "fixed", self.bearings, self.bearing_stiffness)


class Bridge(Kind):
    """This is the `[model]` table of a girder."""

    spans: tuple[Span, ...]
    supports: tuple[Support, ...]
    loads: tuple[LoadEntry, ...] = ()
    track: Tracks = Field({}, validate_default=True)
    method: Method = "exact"
    skew_theory: Annotated[SkewTheory, choice("theory", *get_args(SkewTheory))] | None = None

    @model_validator(mode="after")
    def _check_counts(self) -> "Bridge":
        if not self.spans:
            raise InputError("a bridge has at least one span", "spans")
        if len(self.supports) != len(self.spans) + 1:
            cause = f"each end of a span needs one, so {len(self.spans) + 1} here, not {len(self.supports)}"
            raise InputError(f'{cause}; write {{}} for a square support and {{ kind = "free" }} for none', "supports")
        for key in ("mass", "mass_moment"):
            lacking = [number for number, span in enumerate(self.spans, 1) if not span.given(key)]
            if 0 < len(lacking) < len(self.spans):
                raise InputError(
                    "another span has this, so each needs it, even if it is 0", f"spans[{lacking[0]}].{key}"
                )
        return self

    def _theory(self) -> SkewTheory:
        """Return the theory that was asked for, or else the fullest that the supports and the method allow."""
        if any(support.bearings for support in self.supports):
            return self.skew_theory or ("bimoment" if self.method == "three-bimoment" else "points")
        if self.skew_theory in ("points", "bimoment") and any(support.skew for support in self.supports):
            raise InputError("this theory needs the distance between the `bearings` of a support", "skew_theory")
        return "line"

    def build(self) -> BridgeModel:
        ends = parts.ends_of([span.length for span in self.spans])
        spans, sections = [], {}
        for index, span in enumerate(self.spans):
            with located(f"spans[{index + 1}]"):
                if span.length < _SHORTEST_SPAN * ends[-1]:
                    raise InputError("this is too short beside the whole girder to be told from a point", "length")
                if section := span.cross_section():
                    sections[index] = section
                spans.append(span.build(ends[index : index + 2], section))
        girder = parts.Girder(tuple(spans), tuple(support.build() for support in self.supports), self._theory())
        refuse_mechanism(girder)
        settled = [
            settlement(girder, index, one.settlement) for index, one in enumerate(self.supports) if one.settlement
        ]
        loading = Loading(tuple(load_terms(self.loads, girder)), tuple(settled))
        in_service = "track" in self.model_fields_set
        return BridgeModel(
            Structure(girder, loading, tuple(track.build() for track in self.track), in_service, sections), self.method
        )
