"""A member is brought to the start of its path, either from rest or from the reduced-modulus load."""

from dataclasses import replace

import numpy as np

from verifem.errors import SolveError
from verifem.solver.column.arc_length import largest_strain
from verifem.solver.column.critical import JUST_PAST, StraightMember, buckling
from verifem.solver.column.equilibrium import Equations
from verifem.solver.column.following import PathFollower
from verifem.solver.column.member import Member
from verifem.solver.column.newton import largest
from verifem.solver.column.path import EquilibriumPath

_FIRST_STRIDE = 0.5
_FIRST_BOW = 3e-5
"""A perfect member's bow, in radii of gyration, falls from this by 16 at each level: its effect goes as its root."""
_LEAST_LOAD_STEP = 1e-6
"""The member has given way if it cannot take this further share of the transverse loads."""
_LEAST_CURVATURE = 1e-12
"""This keeps the size of the curvatures from being zero."""
_FIRST_CURVATURE = 0.02
"""A member that was held straight measures its first curvatures against this share of its strain."""


def possible_paths(
    member: Member, equations: Equations, steps: int, bow_level: int, long_elastic_steps: bool
) -> list[EquilibriumPath]:
    """Return the member's path. If nothing says which way it will bend and the two ways differ, return both."""
    stride = _FIRST_STRIDE / 2**steps
    if member.held_straight:
        return [_from_reduced_modulus_load(member, equations, side, stride) for side in _sides(equations)]
    sine, bow = np.sin(np.pi * equations.stations.x), _FIRST_BOW / 16**bow_level
    euler, mode = buckling(equations) if equations.restrained else (np.pi**2 / equations.flexibility, sine)
    load, weights = min(1.0, euler), equations.stations.weights * mode
    imperfection = weights.dot(equations.lever) + weights.dot(equations.moment) / load
    bow_added = bool(abs(imperfection) < bow * weights.dot(sine))
    variants = [equations]
    if bow_added:
        variants = [replace(equations, lever=equations.lever + 2 * side * bow * sine) for side in _sides(equations)]
    paths = []
    for variant in variants:
        states, state, tangent = _apply_transverse_loads(member, variant, stride)
        curvature = max(load * largest(tangent[variant.count : -3]), _LEAST_CURVATURE)
        follower = PathFollower(variant, stride, load, curvature, long_elastic_steps)
        paths.append(EquilibriumPath(member, follower, states, follower.point(state, tangent), bow_added))
    return paths


def _sides(equations: Equations) -> tuple[int, ...]:
    return (1,) if equations.fibres.symmetric else (1, -1)


def _apply_transverse_loads(
    member: Member, equations: Equations, stride: float
) -> tuple[list[np.ndarray], np.ndarray, np.ndarray]:
    """Return the states on the way to the whole transverse load, the state there, and its rate under the axial load."""
    n, y, history = equations.count, equations.fibres.y, equations.virgin()
    state, constant_load, sizes = np.zeros(2 * n + 3), np.zeros(2 * n + 3), np.ones(2 * n)
    constant_load[-1] = 1.0
    states: list[np.ndarray] = []
    found = equations.correct(state.copy(), constant_load, history, sizes, 1.0, 0.0)
    share = 0.0 if np.count_nonzero(equations.moment) else 1.0
    step = stride
    while share < 1 and step > _LEAST_LOAD_STEP:
        target = min(1.0, share + step)
        found = equations.correct(state.copy(), constant_load, history, sizes, max(1.0, largest(state)), target)
        if found is None or not found.regular or largest_strain(found.state, y) > member.strain_limit:
            step /= 3
            continue
        equations.remember(found.state, history)
        state, share, step = found.state, target, min(2 * step, stride)
        states.append(state)
    if share < 1 or found is None:
        raise SolveError(f"the member gives way under {share:.0%} of the transverse loads alone; lessen them", "loads")
    return states, state, found.tangent


def _from_reduced_modulus_load(member: Member, equations: Equations, side: int, stride: float) -> EquilibriumPath:
    """Squeeze the member straight to Kármán's load, and let it bend to one side from there."""
    n, straight = equations.count, StraightMember(equations, equations.fibres)
    load, strain = straight.bifurcation(unloading=True)
    modulus = straight.squeeze(strain * JUST_PAST)[1]
    mode = side * buckling(equations)[1]
    neutral = np.where(mode > 0, straight.reduced(modulus, 1)[1], straight.reduced(modulus, -1)[1])
    state = np.concatenate([np.full(n, strain), np.zeros(n + 2), [load]])
    rate = np.concatenate([-neutral * mode, mode, np.zeros(3)])
    follower = PathFollower(equations, stride, strain, _FIRST_CURVATURE * strain)
    start = follower.point(state, rate, at_maximum=True)
    return EquilibriumPath(member, follower, [np.zeros_like(state), state], start)
