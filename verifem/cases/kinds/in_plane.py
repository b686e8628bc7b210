"""The keys of what acts in a body's plane, which plane bodies and plates share: regions, supports and loads."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
from pydantic import Field

from verifem.cases.kinds import shapes
from verifem.cases.kinds.materials import Solid
from verifem.cases.kinds.plane_supports import Action, Support, require_apart
from verifem.cases.kinds.shapes import chosen_edges
from verifem.cases.schema import Force, Size, Table, distribution, reader
from verifem.errors import InputError, located
from verifem.expressions.angles import is_plain_angle
from verifem.expressions.distribution import Distribution
from verifem.expressions.scope import Scope
from verifem.meshes.geometry.body import Body
from verifem.protocol import NUMBER, STRESS, Dimension
from verifem.solver.fem import terms
from verifem.solver.fem.materials import PlaneSection, Rise
from verifem.solver.plane import Problem, supports
from verifem.solver.plane.bearing import Bearing
from verifem.solver.plane.heat_borders import with_borders
from verifem.solver.plane.loads import BodyForce, EdgeForce, PointForce, Pressure, Traction


def _read_temperature(scope: Scope, raw: object) -> Distribution:
    if is_plain_angle(raw, scope):
        raise InputError(f'"{raw}" is an angle, which is held in radians; a rise in temperature is a bare number')
    return Distribution.read(raw, scope, NUMBER, ("x", "y"))


PerArea = Annotated[Distribution, distribution(STRESS)]
Temperature = Annotated[Distribution, reader(_read_temperature)]
PerVolume = Annotated[Distribution, distribution(Dimension(-3, 1))]


class Region(shapes.Region):
    """A part of the body with a material or a thickness of its own."""

    material: Solid | None = None
    thickness: Size | None = None


class HeatedRegion(Region):
    """A region that may also have a rise in temperature of its own, in place of that of the loads."""

    temperature: Temperature | None = None

    @property
    def rise(self) -> Rise | None:
        return Rise((self.temperature,)) if self.temperature else None


@dataclass(frozen=True)
class Acts:
    """The classes of load that a key makes: on edges, at a point, or throughout the body."""

    on: Callable[..., terms.EdgeLoad] | None = None
    at: Callable[..., terms.PointLoad] | None = None
    throughout: Callable[..., terms.BodyLoad] | None = None


class Load(Action):
    """One entry of `loads`. Each key below is a load, and its `Acts` names the class that takes its value."""

    traction: Annotated[tuple[PerArea, PerArea] | None, Acts(on=Traction)] = None
    pressure: Annotated[PerArea | None, Acts(on=Pressure)] = None
    force: Annotated[tuple[Force, Force] | None, Acts(on=EdgeForce, at=PointForce)] = None
    bearing: Annotated[tuple[Force, Force] | None, Acts(on=Bearing)] = None
    weight: Annotated[tuple[PerVolume, PerVolume] | None, Acts(throughout=BodyForce), Field(alias="body")] = None
    temperature: Temperature | None = None
    """This is no force but a free strain, so it goes to the sections."""

    def built(self, body: Body) -> Sequence[terms.Load]:
        """Return the terms of this entry. The points of a node set share a load equally."""
        fields = type(self).model_fields
        offered = {key: one for key, field in fields.items() for one in field.metadata if isinstance(one, Acts)}
        given = {key: offered[key] for key in self.given(*offered)}
        for key in [*self.given("temperature"), *(key for key, acts in given.items() if acts.throughout)]:
            if others := [other for other in self.given(*fields) if other != key]:
                cause = f"`{fields[key].alias or key}` acts on the whole body"
                raise InputError(f"{cause}; give it an entry of its own, without `{others[0]}`")
            return [acts.throughout(getattr(self, key)) for acts in given.values() if acts.throughout]
        if self.one_of("on", "at") == "at":
            makers = {key: acts.at for key, acts in given.items() if acts.at}
            if not makers or len(makers) < len(given):
                raise InputError(
                    "a load at a point is a `force`; a traction, a pressure or a bearing needs an edge, with `on`"
                )
            points = self.points(body)
            shares = [(make, np.divide(getattr(self, key), len(points))) for key, make in makers.items()]
            return [make(point, share) for make, share in shares for point in points]
        edges = chosen_edges(body, self.on or ())
        if not given:
            raise InputError(f"give one of {', '.join(key for key, acts in offered.items() if acts.on)}")
        return [acts.on(edges, getattr(self, key)).placed(body) for key, acts in given.items() if acts.on]


class InPlane(Table):
    """The supports and the loads that act in a body's plane."""

    supports: tuple[Support, ...] = ()
    loads: tuple[Load, ...] = ()

    def built(self, body: Body, sections: Sequence[PlaneSection], may_vibrate: bool = False) -> Problem:
        """Return the problem of a body whose regions have these sections. If it `may_vibrate`, it needs no load."""
        held: list[supports.Support] = []
        loads: list[terms.Load] = []
        for number, support in enumerate(self.supports, 1):
            with located(f"supports[{number}]"):
                held += support.built(body)
        for number, load in enumerate(self.loads, 1):
            with located(f"loads[{number}]"):
                loads += load.built(body)
        require_apart(body, held)
        problem = Problem(body, tuple(self._heated(sections)), tuple(held), tuple(loads))
        if problem.at_rest and not may_vibrate:
            remedy = "give a load, or a displacement to a support; a frequency needs only a `density` in the material"
            raise InputError(f"nothing acts on the body; {remedy}", "loads")
        return with_borders(problem)

    def _heated(self, sections: Sequence[PlaneSection]) -> list[PlaneSection]:
        """Return the sections with the loads' temperature, where they have none of their own."""
        parts = tuple(load.temperature for load in self.loads if load.temperature)
        rise = Rise(parts) if parts else None
        heated = [replace(section, rise=section.rise or rise) for section in sections]
        for number, section in enumerate(heated):
            if section.rise and section.material.alpha is None:
                whose = "" if section.material == heated[0].material else f" of regions[{number}]"
                cause = f"a temperature needs `alpha` in the material{whose}; give alpha = 0 if it does not expand"
                raise InputError(cause, "loads")
        return heated
