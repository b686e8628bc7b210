import numpy as np
import pytest

from verifem.solver.fem import condensation
from verifem.solver.fem.assembly import lower_triangle
from verifem.solver.linalg.cholesky import Cholesky, NotPositiveDefinite

NODES = np.array([[0, 1, 2, 5, 6], [1, 2, 3, 7, 8], [2, 3, 4, 9, 10]])
"""Three cells, each with three nodes that it may share and two of its own."""
UNKNOWNS = 2 * NODES[:, None] + np.arange(2)[:, None]


def condense(matrices):
    blocks = matrices.reshape(3, 2, 5, 2, 5).swapaxes(2, 3)
    return condensation.condensed(UNKNOWNS, 3, lambda cells: blocks[cells], 22)


def test_the_condensed_equations_have_the_solution_of_the_whole(monkeypatch):
    monkeypatch.setattr(condensation, "_ENTRIES_AT_ONCE", 200)
    random = np.random.default_rng(0)
    roots, forces, whole = random.normal(size=(3, 10, 14)), random.normal(size=(22, 2)), np.zeros((22, 22))
    for own, matrix in zip(UNKNOWNS.reshape(3, -1), roots @ roots.mT, strict=True):
        whole[np.ix_(own, own)] += matrix

    sides, interiors = condense(roots @ roots.mT)
    moved = np.zeros_like(forces)
    moved[:10] = Cholesky(lower_triangle([sides.entries(np.arange(22))], 10)).solve(interiors.passed_on(forces)[:10])
    moved[interiors.unknowns] = interiors.displacements(forces, moved)
    assert moved == pytest.approx(np.linalg.solve(whole, forces))


def test_a_cell_without_stiffness_is_refused():
    with pytest.raises(NotPositiveDefinite):
        condense(np.zeros((3, 10, 10)))
