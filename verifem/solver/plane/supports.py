"""The supports of a plane body, as linear constraints. The unknown of a node along an axis is 2 * node + axis."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial.legendre import legvander

from verifem.expressions.survey import varies
from verifem.solver.fem.constraints import Constraint, Fixed
from verifem.solver.fem.integration import EdgeTracing
from verifem.solver.fem.terms import Domain, Varying
from verifem.solver.fem.trace import Trace, side_shapes

CLASH = "the supports give {at} two displacements in {axis}, which would take an infinite force"


@dataclass(frozen=True, eq=False)
class Support:
    """A support that gives some edges, or else one point, a displacement along x, along y or along both.

    Rollers, pins and springs derive from it. They fix no axis, so their `displacement` is empty.
    """

    displacement: Mapping[int, Varying]
    """The displacement along each axis that is held: 0 is x, and 1 is y."""
    edges: tuple[int, ...] = ()
    point: np.ndarray | None = None
    name: str | None = None

    @property
    def given(self) -> list[Varying]:
        """All the displacements that the support imposes."""
        return list(self.displacement.values())

    @cached_property
    def tracing(self) -> EdgeTracing:
        """The displacements, traced along the support's edges."""
        return EdgeTracing(self.given)

    def constraints(self, domain: Domain) -> list[Constraint]:
        """Return what the support asks of the unknowns."""
        nodal = {axis: self._nodal(domain, varying) for axis, varying in self.displacement.items()}
        return [Fixed(2 * nodes + axis, values) for axis, (nodes, values) in nodal.items()]

    def _nodal(self, domain: Domain, varying: Varying) -> tuple[np.ndarray, np.ndarray]:
        """Return the support's nodes, and the values at them that stand for a displacement."""
        space = domain.space

        def at(points: np.ndarray) -> np.ndarray:
            return varying(*np.moveaxis(points + domain.origin, -1, 0))

        if self.point is not None:
            return np.array([space.mesh.vertex_at(self.point)]), at(self.point[None])
        segments = space.mesh.segments_on(self.edges)
        if space.order == 1 or not varies(varying):
            nodes = space.nodes_on(segments).ravel()
            return nodes, at(space.positions[nodes])
        trace = Trace(space, segments)
        values = at(space.positions[trace.nodes])
        # The nodes between a segment's ends match its moments, which is more accurate than matching its values.
        rule = self.tracing.rule(space.mesh, domain.origin, segments, len(trace.s))
        shapes = side_shapes(space.order, rule.s)[0]
        points = shapes @ space.positions[trace.nodes[rule.which]]
        misses = at(points) - (shapes @ values[rule.which, :, None])[..., 0]
        missed = rule.summed(misses[..., None] * legvander(2 * rule.s - 1, space.order - 2))
        moments = legvander(2 * trace.s - 1, space.order - 2) * trace.weights[:, None]
        values[:, 2:] += np.linalg.solve(moments.T @ trace.shapes[:, 2:], missed.T).T
        return trace.nodes.ravel(), values.ravel()
