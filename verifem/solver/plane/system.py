"""The equations of a problem on one mesh, and their solution."""

from functools import cached_property

import numpy as np

from verifem.errors import InputError
from verifem.meshes.mesh import Mesh
from verifem.safety.integration import QUADRATURE_SAFETY
from verifem.solver.fem.assembly import Loading
from verifem.solver.fem.condensation import CondensedFactor
from verifem.solver.fem.constraints import ConstraintHandler, Contradiction, Fixed
from verifem.solver.fem.spaces import Space
from verifem.solver.fem.terms import Domain, Varying
from verifem.solver.linalg.refinement import refine
from verifem.solver.plane.heat import Heating
from verifem.solver.plane.problem import Problem
from verifem.solver.plane.restraint import Restraint
from verifem.solver.plane.rigid import Motions, null_space
from verifem.solver.plane.stiffness import Stiffness
from verifem.solver.plane.supports import CLASH

BALANCE = 2e-6
"""Loads whose resultant is less than this fraction of their sum balance each other."""


class System:
    """A problem solved on one mesh, with Lagrange triangles of this order."""

    def __init__(self, problem: Problem, mesh: Mesh, order: int = 4) -> None:
        self.problem, self.mesh = problem, mesh
        self.space = Space(mesh, order)
        self._set_terms()
        self.loose = self.motions(self.unheld_motions())
        """The rigid motions that no support holds."""
        self.constraints = self._constraints()
        self.unknowns = int(np.count_nonzero(~self.constraints.held))
        self._refuse_mechanism()
        self.forces = self.loose.balanced(self.loading.forces)
        self._factor: CondensedFactor | None = self._factorised()
        self.prescribed = self.constraints.prescribed.reshape(self.forces.shape)
        """The displacements that the supports give, and zero elsewhere."""
        displacement, self.round_off = refine(self.response, self._residual, self.prescribed)
        self.displacement = self.loose.removed(displacement)

    def _set_terms(self) -> None:
        problem = self.problem
        self.stiffness = Stiffness(self.space, problem.sections)
        self.domain = Domain(self.space, problem.body.origin, self.stiffness.thickness)
        self.restraint = Restraint(problem.supports, self.domain)
        self.loading = Loading(problem.loads, self.domain)
        self.heating = Heating(problem.sections, self.domain)

    def motions(self, columns: np.ndarray | None = None) -> Motions:
        """Return the rigid motions whose weights on the unit motions are these columns, or else the unit motions."""
        return Motions(self.problem.body, self.stiffness, np.eye(3) if columns is None else columns)

    def along_axes(self, unknowns: np.ndarray) -> np.ndarray:
        """Return the displacements that are read at points where the unknowns have these values."""
        return unknowns

    def imposed(self, edge: int) -> dict[int, Varying]:
        """Return the displacement that the supports give to an edge, by the axes of `along_axes`."""
        return self.problem.held(edge)

    def unheld_motions(self, with_points: bool = True) -> np.ndarray:
        """Return as columns the weights on the unit motions that the supports allow, or those on edges alone."""
        return null_space(self.restraint.misses(self._unit_motions, with_points))

    @cached_property
    def _unit_motions(self) -> np.ndarray:
        return self.motions().at(self.space.positions)

    def rigid_rows(self, chosen: np.ndarray) -> np.ndarray:
        """Return the displacements that a mask (nodes, 2) chooses, under each of the unit motions."""
        return self._unit_motions[chosen]

    def response(self, forces: np.ndarray) -> np.ndarray:
        """Return the displacement under these forces alone, with the supports at rest."""
        return self.loose.removed(self.responses(self.loose.balanced(forces)[None])[0])

    def responses(self, forces: np.ndarray) -> np.ndarray:
        """Return the displacements (k, nodes, 2) under k sets of balanced forces, but for any loose motion."""
        columns = np.ascontiguousarray(forces.reshape(len(forces), -1).T)
        self._factor = self._factor or self._factorised()
        return self._factor.solve(columns).T.reshape(forces.shape)

    def release(self) -> None:
        """Free the factors, which take most of the memory. They are found again if a response is still asked for."""
        self._factor = None

    def resistance(self, displacement: np.ndarray) -> np.ndarray:
        """Return the matrix of the body and of its springs times a displacement."""
        return self.stiffness.forces(displacement) + self.spring_forces(displacement)

    def spring_forces(self, displacement: np.ndarray) -> np.ndarray | float:
        """Return the nodal forces with which a displacement presses on the springs."""
        return sum((spring.forces(displacement) for spring in self.restraint.springs), 0.0)

    @cached_property
    def rigid_reactions(self) -> np.ndarray:
        """The nodal forces of all supports but the springs."""
        return self.internal_forces + self.spring_forces(self.displacement) - self.forces

    @cached_property
    def internal_forces(self) -> np.ndarray:
        """The nodal forces that hold the stresses, which are the loads and the reactions together."""
        return self.stiffness.work_of(self.stiffness.matrices @ self.strains) - self.heating.forces

    @cached_property
    def strains(self) -> np.ndarray:
        """The strains at the points of the quadrature."""
        return self.stiffness.strains(self.displacement)

    def stresses(self, cells: np.ndarray, reference: np.ndarray) -> np.ndarray:
        """Return the stresses (k, q, 3) in k cells, at reference points that they share (q, 2) or not (k, q, 2)."""
        return self.stiffness.stresses(self.displacement, cells, reference) + self.heating.stresses(cells, reference)

    def _residual(self, displacement: np.ndarray) -> np.ndarray:
        applied = self.forces + self.heating.forces
        return applied - self.resistance(displacement) if displacement.any() else applied

    def _factorised(self) -> CondensedFactor:
        return CondensedFactor(self.constraints, self.stiffness.condensed(), self.restraint.springs)

    def _constraints(self) -> ConstraintHandler:
        """Return the handler of the supports, with just enough more held to stop the loose motions."""
        nodes = self.space.elimination_order()
        for pin in self.restraint.pins:  # A pin links all its nodes, so that they cause least fill at the end.
            nodes = nodes[np.argsort(pin.shares[nodes] != 0, kind="stable")]
        order = self._unknowns_in_order(nodes)
        width, constraints = len(order) // len(nodes), [*self.restraint.constraints, Fixed(self.loose.anchors())]
        try:
            return ConstraintHandler(width * self.space.count, constraints, order)
        except Contradiction as contradiction:
            raise self._clash(*divmod(contradiction.unknown, width)) from None

    def _unknowns_in_order(self, nodes: np.ndarray) -> np.ndarray:
        return (2 * nodes[:, None] + [0, 1]).ravel()

    def _clash(self, node: int, column: int) -> InputError:
        at = self.problem.body.describe(self.space.positions[node])
        return InputError(CLASH.format(at=at, axis="xy"[column]), "supports")

    def _refuse_mechanism(self) -> None:
        if not self.loose:
            return
        work = np.abs(self.loose.work(self.loading.forces))
        total = np.abs(self.loading.forces).sum()
        errors = np.array([self.loading.quadrature_error(motion).sum() for motion in self.loose.fields])
        if (work > BALANCE * total + QUADRATURE_SAFETY * errors).any():
            raise InputError(
                f"the structure is a mechanism: it is free to {self.loose.in_words()}, and the loads do not balance "
                f"(by {100 * work.max() / total:.3g}% of their sum); add a support, or make the loads balance",
                "supports",
            )
