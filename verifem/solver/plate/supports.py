"""Each of a plate's rigid supports states its constraints, which the shared handler eliminates."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from verifem.meshes.geometry.curves import Line
from verifem.meshes.geometry.zones import segments_along
from verifem.meshes.mesh import Mesh
from verifem.solver.fem.constraints import Constraint, Fixed
from verifem.solver.plate.element import HybridElements

Condition = Literal["clamped", "simple", "symmetry", "free"]
HOLDS_DEFLECTION: tuple[Condition, ...] = ("clamped", "simple")
HOLDS_SLOPE: tuple[Condition, ...] = ("clamped", "symmetry")


def condition_that_holds(deflection: bool, slope: bool) -> Condition:
    """Return the name of the condition that holds these."""
    if deflection:
        return "clamped" if slope else "simple"
    return "symmetry" if slope else "free"


@dataclass(frozen=True, eq=False)
class Run:
    """This is some of the body's edges, or else a straight line that the mesh follows."""

    edges: tuple[int, ...] = ()
    line: Line | None = None
    slack: float = 0.0
    """A point that misses the line by less than this lies on it."""

    def segments(self, mesh: Mesh) -> np.ndarray:
        """Return the mesh's segments that make up the run."""
        return segments_along(mesh, self.line, self.slack) if self.line else mesh.segments_on(self.edges)


@dataclass(frozen=True)
class LineSupport:
    """This holds the deflection of some edges or over a wall, the slope across them, or both."""

    run: Run
    condition: Condition
    name: str | None = None
    soft: bool = False
    """A soft simple support lets a thick plate twist. In a thin plate it is the same as any simple support."""

    def constraints(self, elements: HybridElements) -> list[Constraint]:
        """Return the constraints on the unknowns of these elements."""
        segments = self.run.segments(elements.mesh)
        held: list[Constraint] = []
        if self.condition in HOLDS_DEFLECTION:
            held.append(Fixed(elements.space.nodes_on(segments)))
        if self.condition in HOLDS_SLOPE:
            held.append(Fixed(elements.slopes_on(elements.mesh.segment_facet[segments])))
        return held


@dataclass(frozen=True, eq=False)
class PointSupport:
    """This holds the deflection at a point, where the mesh has a vertex."""

    point: np.ndarray
    name: str | None = None

    def constraints(self, elements: HybridElements) -> list[Constraint]:
        """Return the constraints on the unknowns of these elements."""
        return [Fixed(np.array([elements.mesh.vertex_at(self.point)]))]


Support = LineSupport | PointSupport
