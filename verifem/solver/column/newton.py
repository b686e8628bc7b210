"""Newton's iteration brings every station into equilibrium, starting from the stress in each fibre.

An iteration takes a time in proportion to the number of fibres. These compiled functions call each other, and
therefore share one file.
"""

from typing import NamedTuple

import numpy as np

from verifem.solver.compiled import compiled, compiled_sums

FEW_LINES = 8
"""A law of up to this many lines is padded to that number, so that several fibres can try them all at once."""
_TOLERANCE, _ROUND_OFF = 1e-9, 1e-14
"""The unbalance may be this share of the load or the curvature, plus this share of the stresses that are summed."""
_BLOCK = 512
"""About so many fibres respond at a time, which spreads the cost of a call and stays in the processor's cache."""
_LEAST_STIFFNESS = 1e-10
"""This is added to a tangent stiffness, never to a stress, so that a wholly yielded section can be solved for."""
_FORCE, _MOMENT, _AXIAL, _COUPLING, FLEXURAL = range(5)
"""These are the columns of the table of sections: two resultants and three tangent stiffnesses."""
_FULL, _BORDER, _SIDES, _WIDTH = 3, 6, 9, 11
"""An equation starts with its factors of three neighbouring curvatures. From these places on it holds its multiples of
the three full rows, its factors of the two restraining moments and the load, and two right sides."""


class Patience(NamedTuple):
    """The iteration is given up beyond these counts."""

    iterations: int
    halvings: int
    """A correction that raises the unbalance is halved up to so many times."""
    setbacks: int
    """So many corrections may raise the unbalance all the same, as one must to cross a corner of the law."""


CAUTIOUS = Patience(iterations=40, halvings=6, setbacks=1)
"""Halving finds a state from a poor guess, but it creeps up to each corner of the law before it crosses it."""
BRISK = Patience(iterations=16, halvings=0, setbacks=4)
"""This suits a step that can be shortened if it fails. On a yield plateau it needs half as many iterations in all."""


class Curve(NamedTuple):
    """A law on first loading is a row of straight lines or, if `shift` is given, of quintics."""

    pieces: np.ndarray
    """A line is the strain at which it ends, its slope and its intercept. A quintic is its coefficients in the share
    of its interval, from the constant up, and then the inverse of that interval."""
    shift: int = 0
    first: int = 0
    """The bits of a strain, shifted right by `shift` and less `first`, are the number of its quintic."""


class System(NamedTuple):
    """These are the arrays of `Equations` and of its `Stations`."""

    y: np.ndarray
    area: np.ndarray
    x: np.ndarray
    turn: np.ndarray
    relief: np.ndarray
    rotation: np.ndarray
    lever: np.ndarray
    moment: np.ndarray
    springs: np.ndarray
    flexibility: float
    largest_residual: float
    is_half: bool


@compiled
def respond(
    curve: Curve, strain: np.ndarray, offset: np.ndarray, flow: np.ndarray, stress: np.ndarray, modulus: np.ndarray
) -> None:
    """Fill in the stress and the tangent modulus of a row of fibres, after one step to these strains."""
    pieces = curve.pieces
    if len(pieces) == 2:  # The law is elastic-plastic.
        for k in range(len(strain)):
            trial = strain[k] + offset[k]
            stress[k] = 1.0 if trial > 1 else -1.0 if trial < -1 else trial
            modulus[k] = 1.0 if abs(trial) < 1 else 0.0
        return
    for k in range(len(strain)):
        stress[k] = abs(strain[k] + offset[k]) + flow[k]
    if curve.shift:
        _read_quintics(curve, stress, modulus)
    elif len(pieces) == FEW_LINES:
        _try_lines(pieces, stress, modulus)
    else:
        _search_lines(pieces, stress, modulus)
    for k in range(len(strain)):
        trial, limit, slope = strain[k] + offset[k], stress[k], modulus[k]
        stress[k] = trial if abs(trial) < limit else np.copysign(limit, trial)
        modulus[k] = 1.0 if abs(trial) < limit else slope


@compiled
def _try_lines(lines: np.ndarray, values: np.ndarray, slopes: np.ndarray) -> None:
    """Turn strains into the stresses of first loading, and fill in the slopes there."""
    for k in range(len(values)):
        strain, slope, intercept = values[k], 1.0, 0.0
        for line in range(1, FEW_LINES):
            start, its_slope, its_intercept = lines[line - 1, 0], lines[line, 1], lines[line, 2]
            slope = its_slope if strain > start else slope
            intercept = its_intercept if strain > start else intercept
        values[k], slopes[k] = intercept + slope * strain, slope


@compiled
def _search_lines(lines: np.ndarray, values: np.ndarray, slopes: np.ndarray) -> None:
    """Do as `_try_lines` does, for a long table."""
    line = 0
    for k in range(len(values)):
        strain = values[k]
        if strain > lines[line, 0] or (line > 0 and strain <= lines[line - 1, 0]):  # It left its neighbour's line.
            line, count = 0, len(lines)
            while count > 1:
                half = count >> 1
                line, count = line + half * (lines[line + half - 1, 0] < strain), count - half
        values[k], slopes[k] = lines[line, 2] + lines[line, 1] * strain, lines[line, 1]


@compiled
def _read_quintics(curve: Curve, values: np.ndarray, slopes: np.ndarray) -> None:
    """Do as `_try_lines` does, for a smooth law. It is elastic before its first quintic, and its last one is level."""
    c, shift, first = curve
    bits, low_bits, unit = values.view(np.int64), (1 << shift) - 1, 0.5**shift
    for k in range(len(values)):
        number, t = (bits[k] >> shift) - first, (bits[k] & low_bits) * unit
        if number < 0:
            slopes[k] = 1.0
            continue
        i = np.uint64(min(number, len(c) - 1))
        stress, slope = c[i, 5], 0.0
        for power in range(4, -1, -1):
            stress, slope = stress * t + c[i, power], slope * t + stress
        values[k], slopes[k] = stress, slope * c[i, 6]


@compiled
def _respond_from(
    law: tuple, y: np.ndarray, state: np.ndarray, offset: np.ndarray, flow: np.ndarray, first: int, work: np.ndarray
) -> int:
    """Fill `work` with the strains, stresses and moduli of stations from this one on, and return how many fit."""
    (n, m), count = offset.shape, min(work.shape[1], len(offset) - first)
    for i in range(count):
        axial, curvature = state[first + i], state[n + first + i]
        for k in range(m):
            work[0, i, k] = axial + curvature * y[k]
    flat, part = work.reshape(3, -1), slice(first * m, (first + count) * m)
    respond(Curve(*law), flat[0][: count * m], offset.reshape(-1)[part], flow.reshape(-1)[part], flat[1], flat[2])
    return count


@compiled
def remember(law: tuple, y: np.ndarray, state: np.ndarray, offset: np.ndarray, flow: np.ndarray) -> None:
    """Move the fibres' `History` on by one step to this state. `law` is a `Curve` as a plain tuple."""
    work = np.empty((3, 1 + _BLOCK // len(y), len(y)))
    for first in range(0, len(offset), work.shape[1]):
        for i in range(_respond_from(law, y, state, offset, flow, first, work)):
            for k in range(len(y)):
                after = work[1, i, k] - work[0, i, k]
                flow[first + i, k] += abs(after - offset[first + i, k])
                offset[first + i, k] = after


@compiled_sums
def tabulate(
    law: tuple,
    y: np.ndarray,
    area: np.ndarray,
    offset: np.ndarray,
    flow: np.ndarray,
    state: np.ndarray,
    table: np.ndarray,
) -> None:
    """Fill in the table of sections after one step to this state."""
    work = np.empty((3, 1 + _BLOCK // len(y), len(y)))
    for first in range(0, len(offset), work.shape[1]):
        for i in range(_respond_from(law, y, state, offset, flow, first, work)):
            force = moment = axial = coupling = flexural = 0.0
            for k in range(len(y)):
                stress, modulus = work[1, i, k] * area[k], work[2, i, k] * area[k]
                force, moment = force + stress, moment + stress * y[k]
                axial, coupling, flexural = axial + modulus, coupling + modulus * y[k], flexural + modulus * y[k] * y[k]
            for column, value in enumerate((force, moment, axial, coupling, flexural)):
                table[first + i, column] = value


@compiled
def propose(member: tuple, normal: np.ndarray, state: np.ndarray, sections: np.ndarray, moves: np.ndarray) -> int:
    """Fill in one correction and the tangent for this table of sections, and return the determinant's sign."""
    system, n = System(*member), len(sections)
    arm, bending = np.empty(n), np.empty(n)
    _unbalance(system, state, 1.0, sections, arm, bending)
    return _solve_linearised(system, state, normal, sections, arm, bending, moves)


@compiled
def correct(
    law: tuple,
    member: tuple,
    offset: np.ndarray,
    flow: np.ndarray,
    normal: np.ndarray,
    sizes: np.ndarray,
    reach: float,
    share: float,
    patience: tuple,
    state: np.ndarray,
    moves: np.ndarray,
    sections: np.ndarray,
) -> int:
    """Move the state as `Equations.correct` asks, and fill in the moves of `propose` and the table of sections there.

    Return the sign of the equations' determinant, or zero if the iteration fails. The `Curve`, the `System` and the
    `Patience` come as plain tuples, which Numba takes in much less time.
    """
    system, n, most = System(*member), len(offset), Patience(*patience)
    arm, bending, change = np.empty(n), np.empty(n), moves[0]
    least_miss, halvings, setbacks, transverse = np.inf, 0, 0, share * largest(system.moment)
    for _ in range(most.iterations):
        tabulate(law, system.y, system.area, offset, flow, state, sections)
        miss = _unbalance(system, state, share, sections, arm, bending)
        if not miss < np.inf and (least_miss == np.inf or halvings == most.halvings):
            return 0
        if not miss < least_miss and halvings < most.halvings:
            halvings += 1
            for i in range(len(state)):
                change[i] /= 2
                state[i] -= change[i]
            continue
        setbacks += not miss < least_miss
        if setbacks > most.setbacks:
            return 0
        least_miss, halvings, load = miss, 0, state[-1]
        sign = _solve_linearised(system, state, normal, sections, arm, bending, moves)
        if sign == 0:
            return 0
        size, curvature = abs(load) + transverse, largest(state[n : 2 * n])
        allowed = _TOLERANCE * min(size, curvature) + _ROUND_OFF * (size + system.largest_residual)
        if miss <= allowed * allowed * n:
            return sign
        excess = 1.0
        for i in range(2 * n):
            if abs(change[i]) > excess * reach * sizes[i]:
                excess = abs(change[i]) / (reach * sizes[i])
        for i in range(len(state)):
            change[i] /= excess
            state[i] += change[i]
    return 0


@compiled
def _unbalance(
    system: System, state: np.ndarray, share: float, sections: np.ndarray, arm: np.ndarray, bending: np.ndarray
) -> float:
    """Return the sum of the squares of the unbalanced forces and moments.

    The load's arm and the unbalanced moments are filled in, and the unbalanced forces replace the sections' forces.
    """
    n, x, load = len(arm), system.x, state[-1]
    miss = string = slope = 0.0
    for i in range(n):
        slope += system.rotation[0, i] * state[n + i]
    for i in range(n):
        string += slope * (x[i] - x[max(i - 1, 0)])
        slope -= system.turn[i] * state[n + i]
        arm[i] = system.lever[i] + system.flexibility * (string - system.relief[i] * state[n + i])
        restraint = (1 - x[i]) * state[2 * n] + x[i] * state[2 * n + 1]
        bending[i] = load * arm[i] + share * system.moment[i] - sections[i, _MOMENT] - restraint
        sections[i, _FORCE] = load - sections[i, _FORCE]
        miss += sections[i, _FORCE] * sections[i, _FORCE] + bending[i] * bending[i]
    return miss


@compiled
def _solve_linearised(
    system: System,
    state: np.ndarray,
    normal: np.ndarray,
    sections: np.ndarray,
    arm: np.ndarray,
    bending: np.ndarray,
    moves: np.ndarray,
) -> int:
    """Fill in the correction and the tangent, and return the determinant's sign. The axial strains are eliminated.

    The rows are the moment at each station, the two springs, and the plane across the path. Each section is left with
    its centre of stiffness in place of the coupling, and with its flexural stiffness about that centre.
    """
    n, x, last, sway = len(arm), system.x, len(arm) + 2, state[-1] * system.flexibility
    rows, full, found = np.zeros((n + 3, _WIDTH)), np.empty((n, 3)), np.empty((2, n + 3))
    rows[last, _FULL + 2] = rows[last, _SIDES + 1] = 1.0
    for i in range(3):
        rows[last, _BORDER + i] = normal[2 * n + i]
    for j in range(n):
        axial, coupling = sections[j, _AXIAL] + _LEAST_STIFFNESS, sections[j, _COUPLING]
        centre, along = coupling / axial, normal[j] / axial
        sections[j, _AXIAL], sections[j, _COUPLING] = axial, centre
        sections[j, FLEXURAL] = sections[j, FLEXURAL] - coupling * centre + _LEAST_STIFFNESS
        full[j, 0], full[j, 1], full[j, 2] = (
            system.rotation[0, j],
            system.rotation[1, j],
            normal[n + j] - along * coupling,
        )
        rows[last, _BORDER + 2] += along
        rows[last, _SIDES] -= along * sections[j, _FORCE]
    if system.is_half:  # The two restraining moments are equal.
        rows[n + 1, _BORDER], rows[n + 1, _BORDER + 1] = -1.0, 1.0
        rows[n + 1, _SIDES] = state[2 * n] - state[2 * n + 1]
    for end in range(1 if system.is_half else 2):
        row, freedom = n + end, 1 / (1 + system.springs[end])
        rows[row, _FULL + end], rows[row, _BORDER + end] = -system.springs[end] * freedom, freedom
        rows[row, _SIDES] = -freedom * state[2 * n + end]
        for j in range(n):
            rows[row, _SIDES] -= rows[row, _FULL + end] * full[j, end] * state[n + j]
    # From each moment's equation the straight line between its neighbours' is taken, which leaves three curvatures.
    for i in range(n):
        before = after = 0.0
        if 0 < i < n - 1:
            after = (x[i] - x[i - 1]) / (x[i + 1] - x[i - 1])
            before = (x[i + 1] - x[i]) / (x[i + 1] - x[i - 1])
            rows[i, 1] = -sway * system.turn[i] * (x[i] - x[i - 1]) * before
        elif i and system.is_half:  # The next station is the mirror image of the one before.
            before, rows[i, 1] = 1.0, -sway * system.turn[i] * (x[i] - x[i - 1]) / 2
        else:
            rows[i, _BORDER + (i > 0)] = 1.0
        first = max(i - 1, 0)
        for j in range(first, min(i + 2, n)):
            weight, centre = 1.0 if j == i else -before if j < i else -after, sections[j, _COUPLING]
            rows[i, j - first] += weight * (sections[j, FLEXURAL] + sway * system.relief[j])
            rows[i, _BORDER + 2] += weight * (centre - arm[j])
            rows[i, _SIDES] += weight * (bending[j] - centre * sections[j, _FORCE])
    sign = solve(rows, full, found)
    for move in range(2):
        for i in range(n):
            force = found[move, last] + (0.0 if move else sections[i, _FORCE])
            moves[move, i] = force / sections[i, _AXIAL] - sections[i, _COUPLING] * found[move, i]
        for i in range(n + 3):
            moves[move, n + i] = found[move, i]
    return sign


@compiled
def solve(rows: np.ndarray, full: np.ndarray, found: np.ndarray) -> int:
    """Fill in the solutions for both right sides, and return the sign of the determinant. `rows` is overwritten.

    This is Gauss's elimination with partial pivoting. Whatever it fills in beyond the band is a sum of multiples of
    the three rows that are the columns of `full`, so only those multiples are kept.
    """
    n, sign, entries = len(full), 1, np.empty(len(rows))
    for k in range(n + 3):
        best, beyond = k, max(n, k + 2)  # The rows from k + 2 up to `beyond` do not reach this column.
        for slot in range(min(5, n + 3 - k)):
            i = k + slot if slot < 2 else beyond + slot - 2
            entries[i] = rows[i, 0] if k < n else rows[i, _BORDER + k - n]
            for d in range(3 if k < n else 0):
                entries[i] += rows[i, _FULL + d] * full[k, d]
            best = i if abs(entries[i]) > abs(entries[best]) else best
        pivot, entries[best] = entries[best], entries[k]
        if not abs(pivot) > 0:
            return 0
        sign = -sign if (pivot < 0) != (best != k) else sign
        for place in range(_WIDTH):
            rows[best, place], rows[k, place] = rows[k, place], rows[best, place] / pivot
        for slot in range(1, min(5, n + 3 - k)):
            i = k + slot if slot < 2 else beyond + slot - 2
            for place in range(_WIDTH):
                rows[i, place] -= entries[i] * rows[k, place]
            rows[i, 0], rows[i, 1], rows[i, 2] = rows[i, 1], rows[i, 2], 0.0
    for side in range(2):
        _substitute(rows, full, _SIDES + side, found[side])
    return sign


@compiled
def _substitute(rows: np.ndarray, full: np.ndarray, side: int, found: np.ndarray) -> None:
    """Fill in the solution of the eliminated equations for the right side in this place, from the last unknown back."""
    n, sums = len(full), np.zeros(3)
    for k in range(n + 2, -1, -1):
        value = rows[k, side]
        for d in range(max(k + 1 - n, 0), 3):
            value -= rows[k, _BORDER + d] * found[n + d] + rows[k, _FULL + d] * sums[d]
        for ahead in range(1, min(3, n - k)):
            value -= rows[k, ahead] * found[k + ahead]
        found[k] = value
        for d in range(3 if k < n else 0):
            sums[d] += full[k, d] * value


@compiled
def largest(values: np.ndarray) -> float:
    """Return the greatest absolute value in a row."""
    most = 0.0
    for i in range(len(values)):
        most = max(most, abs(values[i]))
    return most
