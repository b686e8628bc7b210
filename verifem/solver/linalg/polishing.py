"""Modes that were found with an ill-conditioned matrix are corrected here, by a kind of iterative refinement."""

import numpy as np
from scipy import sparse
from scipy.linalg import eigh

from verifem.solver.linalg.eigen import Modes, Product

_MOST_STEPS = 6
_SETTLED = 1e-10
"""The steps end when every mode's residual has less than this share of its energy."""
_DEPENDENT = 1e-10
"""Corrections of unit energy are not independent if their Gram matrix has an eigenvalue under this."""
_RESIDUAL_SAFETY = 2.0
"""A residual is measured with the inexact matrix, so the bound that it gives is multiplied by this."""
_LEAST_ROUND_OFF = 1e-11


def corrected_modes(modes: Modes, resistance: Product, mass: sparse.csr_array, solve: Product) -> Modes:
    """Return the modes of K x = λ M x with less round-off.

    `resistance` gives K x with little round-off, and `solve` inverts K roughly, for vectors in columns. Each step adds
    the responses to the residuals to the modes, and solves again among them all (Rayleigh and Ritz).
    """
    values, vectors = modes.values, modes.vectors
    for step in range(_MOST_STEPS + 1):
        forces = np.array([resistance(vector) for vector in vectors])
        unbalanced = values[:, None] * (mass @ vectors.T).T - forces
        responses = solve(unbalanced.T).T
        residuals = np.sqrt(np.abs((unbalanced * responses).sum(axis=1))) + np.finfo(float).eps
        if step == _MOST_STEPS or residuals.max() ** 2 < _SETTLED:
            break
        responses = (responses - responses @ forces.T @ vectors) / residuals[:, None]
        pushes = np.array([resistance(response) for response in responses])
        energies, mixes = eigh(responses @ pushes.T)
        mixing = (mixes[:, energies > _DEPENDENT] / np.sqrt(energies[energies > _DEPENDENT])).T
        basis, forces = np.vstack([vectors, mixing @ responses]), np.vstack([forces, mixing @ pushes])
        inverses, mixes = (
            part[..., : -len(values) - 1 : -1] for part in eigh(basis @ (mass @ basis.T), basis @ forces.T)
        )
        values, vectors = 1 / inverses, mixes.T @ basis
    # A value errs by no more than its residual, or than its square over the gap to the values that were not found.
    errors = _RESIDUAL_SAFETY * residuals**2 / np.maximum(1 - values / values[-1], residuals) + _LEAST_ROUND_OFF
    return Modes(values, vectors, np.minimum(errors * values, modes.round_off + np.abs(values - modes.values)))
