"""These are the keys of a plate's supports: on edges, along walls and at points, rigid or elastic."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Literal

from pydantic import PlainValidator, model_validator

from verifem.cases.kinds.plate_actions import OR_PARAMETER
from verifem.cases.kinds.shapes import On, chosen_edges
from verifem.cases.schema import Point, Size, Table, reader, validate
from verifem.errors import InputError, located
from verifem.expressions.scope import Scope
from verifem.meshes.geometry.body import Body
from verifem.meshes.geometry.outlines import ellipse
from verifem.meshes.geometry.zones import Zone, line_in
from verifem.protocol import FORCE, LINE_LOAD, MOMENT, STRESS, Dimension
from verifem.solver.plate import supports
from verifem.solver.plate.added import AddedStiffness
from verifem.solver.plate.springs import HeadRotationSpring, HeadSpring, LineRotationSpring, LineSpring, PointSpring
from verifem.solver.plate.supports import HOLDS_DEFLECTION, HOLDS_SLOPE, Condition, LineSupport, PointSupport, Run


def stiffness(dimension: Dimension) -> PlainValidator:
    """Declare a key that takes a stiffness of this dimension, which may be zero."""

    def read(scope: Scope, raw: object) -> float:
        if (value := scope.number(raw, dimension)) < 0:
            raise InputError(f"a stiffness cannot be negative ({value:g})")
        return value

    return reader(read)


class _Support(Table):
    on: On | None = None
    along: tuple[Point, Point] | None = None
    at: Point | None = None
    kind: Annotated[Literal[Condition, "soft"] | None, OR_PARAMETER] = None
    name: str | None = None
    spring: float | None = None
    rotation_spring: float | None = None

    @property
    def condition(self) -> Condition | None:
        """Return what the `kind` holds of the deflection and of the slope across the support."""
        return "simple" if self.kind == "soft" else self.kind

    @model_validator(mode="after")
    def _placed_and_held(self) -> "_Support":
        self.one_of("on", "along", "at")
        if not self.given("kind", "spring", "rotation_spring"):
            raise InputError("this is needed but missing; give a `kind`, a `spring` or a `rotation_spring`", "kind")
        if self.spring is not None and self.condition in HOLDS_DEFLECTION:
            raise InputError(f"a {self.kind} support cannot deflect; give `spring` in place of `kind`", "spring")
        if self.rotation_spring is not None and self.kind in HOLDS_SLOPE:
            raise InputError(f'a {self.kind} support cannot rotate; write kind = "simple"', "rotation_spring")
        return self


class AlongLine(_Support):
    """This holds some edges, or a straight line within the plate. Its springs are those of a unit of its length."""

    spring: Annotated[float | None, stiffness(STRESS)] = None
    rotation_spring: Annotated[float | None, stiffness(FORCE)] = None

    @model_validator(mode="after")
    def _wall(self) -> "AlongLine":
        if self.along and self.kind == "symmetry":
            raise InputError('a wall is "simple" or "clamped"; a line of symmetry is an edge of the model', "kind")
        return self

    def run(self, body: Body) -> Run:
        """Return the edges or the line that it holds."""
        if not self.along:
            return Run(chosen_edges(body, self.on or ()))
        with located("along"):
            return Run(line=line_in(body, self.along), slack=2 * body.joining_distance)

    def springs(self, run: Run) -> list[AddedStiffness]:
        """Return its springs, as they act on a run."""
        kinds = (LineSpring, self.spring), (LineRotationSpring, self.rotation_spring)
        return [kind(run, value, name=self.name) for kind, value in kinds if value]

    def condition_after(self, earlier: Condition) -> Condition:
        """Return an edge's condition. Springs join an earlier support, but free whatever they are to act on."""
        if self.kind or (self.spring is not None and earlier in HOLDS_DEFLECTION):
            return self.condition or "free"
        holds_slope = earlier in HOLDS_SLOPE and self.rotation_spring is None
        return supports.condition_that_holds(earlier in HOLDS_DEFLECTION, holds_slope)


class AtPoint(_Support):
    """This is a column. With a `radius`, its springs are spread over the plate above its round head."""

    spring: Annotated[float | None, stiffness(LINE_LOAD)] = None
    rotation_spring: Annotated[float | None, stiffness(MOMENT)] = None
    radius: Size | None = None

    @model_validator(mode="after")
    def _column(self) -> "AtPoint":
        if self.condition not in (None, "simple"):
            raise InputError('a point can hold only the deflection; write "simple", or clamp a short edge', "kind")
        if self.rotation_spring is not None and not self.radius:
            cause = "a thin plate turns without limit under a moment at a point, so a spring there would take none"
            raise InputError(f"{cause}; give the `radius` of the column's head", "rotation_spring")
        if self.radius and not self.given("spring", "rotation_spring"):
            raise InputError("this spreads a `spring` or a `rotation_spring`; a rigid column is a point", "radius")
        return self


def _read_support(scope: Scope, raw: object) -> AlongLine | AtPoint:
    at_point = isinstance(raw, Mapping) and "at" in raw
    return validate(AtPoint, raw, scope) if at_point else validate(AlongLine, raw, scope)


Support = Annotated[AlongLine | AtPoint, reader(_read_support)]


class BuiltSupports:
    """These are a plate's supports as the solver takes them. Where two name the same edge, the later holds."""

    def __init__(self, body: Body, entries: Sequence[AlongLine | AtPoint]) -> None:
        self._body = body
        self.rigid: list[supports.Support] = []
        self.springs: list[AddedStiffness] = []
        self.notes: list[str] = []
        self._conditions: dict[int, Condition] = {}
        self._soft: dict[int, bool] = {}
        self._on_edges: dict[int, list[AlongLine]] = {}
        for number, entry in enumerate(entries, 1):
            with located(f"supports[{number}]"):
                if isinstance(entry, AtPoint):
                    self._add_column(entry)
                elif entry.along:
                    self._add_wall(entry)
                else:
                    self._add_to_edges(entry, number)
        for entry in (entry for entry in entries if isinstance(entry, AlongLine) and entry.on):
            edges = [edge for edge, holders in self._on_edges.items() if any(one is entry for one in holders)]
            self.springs += entry.springs(Run(tuple(edges))) if edges else []
            holds = {edge: (self._conditions[edge], self._soft.get(edge, False)) for edge in edges}
            for condition, soft in sorted(set(holds.values())):
                alike = tuple(edge for edge in edges if holds[edge] == (condition, soft))
                self.rigid.append(LineSupport(Run(alike), condition, entry.name, soft))

    def _add_to_edges(self, entry: AlongLine, number: int) -> None:
        for edge in entry.run(self._body).edges:
            before = self._conditions.get(edge)
            self._conditions[edge] = after = entry.condition_after(before or "free")
            if entry.kind or after != "simple":
                self._soft[edge] = entry.kind == "soft"
            earlier = self._on_edges.get(edge, [])
            if before not in (None, after) and (before != "free" or earlier[-1].kind):
                self.notes.append(f"Support {number} makes {after} an edge that an earlier one made {before}.")
            self._on_edges[edge] = [*(one for one in earlier if _outlasts(one, entry, after)), entry]

    def _add_wall(self, entry: AlongLine) -> None:
        run = entry.run(self._body)
        self._body.guides += (run.line,) if run.line else ()
        self.rigid.append(LineSupport(run, entry.condition or "free", entry.name, entry.kind == "soft"))
        self.springs += entry.springs(run)

    def _add_column(self, entry: AtPoint) -> None:
        x, y = entry.at or (0.0, 0.0)
        with located("at"):
            point = self._body.place(x, y, snap=True)
        if entry.kind:
            self.rigid.append(PointSupport(point, entry.name))
        if entry.radius:
            head = Zone.within(self._body, ellipse(point, (entry.radius, entry.radius), None))
            self._body.guides += head.curves
            kinds = (HeadSpring, entry.spring), (HeadRotationSpring, entry.rotation_spring)
            self.springs += [kind(head, value, name=entry.name) for kind, value in kinds if value]
        elif entry.spring:
            self.springs.append(PointSpring(point, entry.spring, name=entry.name))


def _outlasts(earlier: AlongLine, later: AlongLine, condition: Condition) -> bool:
    """Tell whether an earlier entry for an edge still acts there. A later spring replaces one of its own sort."""
    if any(earlier.given(key) and later.given(key) for key in ("spring", "rotation_spring")):
        return False
    if later.kind:  # A rotational spring stays when a later entry makes the edge simple.
        return earlier.kind == later.kind or (condition == "simple" and not earlier.given("kind", "spring"))
    return earlier.kind is None or condition != "free"
