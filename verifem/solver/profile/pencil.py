"""A pencil is K − shift × G at one wave number k. It has a Cholesky factor just when the member has not buckled."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack

from verifem.solver.profile.assembly import Assembly

Solve = Callable[[np.ndarray], np.ndarray]
"""This takes loads and returns displacements."""
Pencil = Callable[[float], Solve | None]
"""This takes a shift and returns a solver of the equations, or None if the member has buckled there."""


def summed_pencil(assembly: Assembly, k: float) -> Pencil:
    """Return the pencil as one band. This is the quick form, which round-off spoils under a long wave."""
    stiffness = assembly.stiffness_band(k)

    def solver(shift: float) -> Solve | None:
        factor, failed = lapack.dpbtrf(stiffness - shift * assembly.geometric_band, lower=1, overwrite_ab=1)
        return None if failed else lambda loads: lapack.dpbtrs(factor, loads, lower=1)[0]

    return solver


def rooted_pencil(assembly: Assembly, k: float) -> Pencil | None:
    """Return the pencil in the form that suits any wave, or None if round-off swamps even that.

    Under a long wave, K summed up loses the small stiffness of the section's motions as a whole to round-off. So the
    band is solved with the root held, these motions stand in for the root's unknowns, and their energy comes from
    their strains.
    """
    root = assembly.root
    if not root.size:
        return summed_pencil(assembly, k)
    stiffness, geometric = (band * assembly.off_root for band in (assembly.stiffness_band(k), assembly.geometric_band))
    stiffness[0, root] = 1
    held, failed = lapack.dpbtrf(stiffness, lower=1)
    if failed:
        return None
    B0, B1, B2 = assembly.strains
    B = B0 + k * (B1 + k * B2)
    free = assembly.off_root[0]
    motions = np.zeros((assembly.count, len(root)))
    motions[root] = np.eye(len(root))
    motions -= lapack.dpbtrs(held, free[:, None] * assembly.gather(B.mT @ (B @ assembly.spread(motions))), lower=1)[0]
    strains = B @ assembly.spread(motions)
    forces, geometric_forces = assembly.gather(B.mT @ strains), assembly.geometric @ motions
    strains = strains.reshape(-1, len(root))
    energy, work = strains.T @ strains, motions.T @ geometric_forces
    forces[root] = geometric_forces[root] = 0

    def solver(shift: float) -> Solve | None:
        factor, failed = lapack.dpbtrf(stiffness - shift * geometric, lower=1, overwrite_ab=1)
        if failed:
            return None
        coupling = forces - shift * geometric_forces
        band_response = lapack.dpbtrs(factor, coupling, lower=1)[0]
        root_factor, failed = lapack.dpotrf(energy - shift * work - coupling.T @ band_response)
        if failed:
            return None
        condensed = motions - band_response

        def solve(loads: np.ndarray) -> np.ndarray:
            moved = condensed @ lapack.dpotrs(root_factor, loads @ condensed)[0]
            return moved + lapack.dpbtrs(factor, free * loads, lower=1)[0]

        return solve

    return solver
