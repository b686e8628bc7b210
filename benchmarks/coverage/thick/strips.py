"""Lévy's solution of Mindlin's equations, for a plate that is simply supported at x = 0 and x = 1.

Under the pressure sin αx, w and θy go as sin αx and θx as cos αx. In each band of the plate, their amplitudes are a
constant and six exponentials in y, of which two are the boundary layers. The arithmetic has 60 digits.
"""

from itertools import combinations
from typing import NamedTuple

import mpmath as mp

DIGITS = 60
_SPLITTING = 1e-24
"""So weak a foundation parts the double roots of an isotropic plate, and changes nothing that a float can hold."""
_PAIRS = {"w": (0, 5, 1), "t": (1, 3, -1), "n": (2, 4, -1)}
"""For each motion of a line: its place among (W, X, Y, mxy, myy, qy), that of its force, and the sign of a spring."""


class Band(NamedTuple):
    """This is a part of the plate between two values of y, with its rigidities and its foundation."""

    start: float
    end: float
    D11: float
    D22: float
    D12: float
    D66: float
    S1: float
    S2: float
    foundation: float = 0.0


class Line(NamedTuple):
    """This is an edge or the joint of two bands. It holds some of "wtn", and may have springs on "w" and "n"."""

    holds: str = ""
    spring: float = 0.0
    rotation_spring: float = 0.0


def _resultants(band, alpha, s):
    """Return mxx, myy, mxy, qx and qy of the motion (W, X, Y) exp(s y), as rows."""
    return mp.matrix(
        [
            [0, band.D11 * alpha, -band.D12 * s],
            [0, band.D12 * alpha, -band.D22 * s],
            [0, -band.D66 * s, -band.D66 * alpha],
            [band.S1 * alpha, -band.S1, 0],
            [band.S2 * s, 0, -band.S2],
        ]
    )


def _equilibrium(band, alpha, s):
    balance = mp.matrix([[alpha, 0, s, -1, 0], [0, s, -alpha, 0, -1], [0, 0, 0, -alpha, s]])
    matrix = balance * _resultants(band, alpha, s)
    matrix[2, 0] -= mp.mpf(band.foundation) + _SPLITTING
    return matrix


def _waves(band, alpha):
    """Return the exponent and the motion of the part that the pressure drives, and of the six free ones."""
    values = [mp.det(_equilibrium(band, alpha, mp.sqrt(square))) for square in range(4)]
    cubic = mp.lu_solve(mp.matrix([[square**power for power in range(4)] for square in range(4)]), values)
    companion = mp.matrix([[0, 1, 0], [0, 0, 1], [-cubic[power] / cubic[3] for power in range(3)]])
    waves = [(0, mp.lu_solve(_equilibrium(band, alpha, 0), [0, 0, -1]))]
    for s in (sign * mp.sqrt(square) for square in mp.eig(companion, right=False) for sign in (1, -1)):
        pairs = combinations(_equilibrium(band, alpha, s).tolist(), 2)
        normals = (mp.matrix([a[i - 2] * b[i - 1] - a[i - 1] * b[i - 2] for i in range(3)]) for a, b in pairs)
        motion = max(normals, key=mp.norm)
        waves.append((s, motion / mp.norm(motion)))
    return waves


class Strip:
    """This is the plate under the pressure sin αx. There is one line more than there are bands."""

    @mp.workdps(DIGITS)
    def __init__(self, alpha, bands, lines):
        self.alpha, self.bands = mp.mpf(alpha), bands
        self._waves = [_waves(band, self.alpha) for band in bands]
        rows = [row for number, line in enumerate(lines) for row in self._conditions(number, line)]
        matrix = mp.matrix([(row / mp.norm(row)).tolist()[0] for row in rows])
        self._amounts = mp.matrix([1, *mp.lu_solve(matrix[:, 1:], -matrix[:, 0])])

    def _terms(self, number, y):
        """Return W, X, Y, mxx, myy, mxy, qx and qy in a band, as rows on the pressure and the amounts of all waves."""
        band, rows = self.bands[number], mp.zeros(8, 1 + 6 * len(self.bands))
        for index, (s, motion) in enumerate(self._waves[number]):
            size = mp.exp(s * (mp.mpf(y) - (band.end if mp.re(s) > 0 else band.start)))
            rows[:, index and index + 6 * number] = size * mp.matrix(
                [*motion, *_resultants(band, self.alpha, s) * motion]
            )
        return rows

    def _sides(self, number):
        """Return the rows of (W, X, Y, mxy, myy, qy) on each side of a line that the plate has, with its sign."""
        y = self.bands[number - 1].end if number else self.bands[0].start
        sides = [
            (self._terms(band, y), sign)
            for band, sign in ((number, 1), (number - 1, -1))
            if 0 <= band < len(self.bands)
        ]
        return [([rows[row, :] for row in (0, 1, 2, 5, 4, 7)], sign) for rows, sign in sides]

    def _conditions(self, number, line):
        sides, springs = self._sides(number), {"w": line.spring, "t": 0, "n": line.rotation_spring}
        for name, (motion, force, way) in _PAIRS.items():
            own = sides[0][0][motion]
            if len(sides) == 2:
                yield own - sides[1][0][motion]
            jump = sum((sign * rows[force] for rows, sign in sides), 0 * own)
            yield own if name in line.holds else jump - own * (way * float(springs[name]))

    @mp.workdps(DIGITS)
    def fields(self, x, y):
        """Return w, mxx, myy, mxy, qx and qy at a point."""
        number = sum(y > band.end for band in self.bands[:-1])
        W, _, _, mxx, myy, mxy, qx, qy = (mp.re(value) for value in self._terms(number, y) * self._amounts)
        sin, cos = mp.sin(self.alpha * x), mp.cos(self.alpha * x)
        return [float(value) for value in (W * sin, mxx * sin, myy * sin, mxy * cos, qx * cos, qy * sin)]

    @mp.workdps(DIGITS)
    def reaction(self, number):
        """Return the whole force that a line carries."""
        jump = sum(sign * (rows[5] * self._amounts)[0] for rows, sign in self._sides(number))
        return float(mp.re(jump) * (1 - mp.cos(self.alpha)) / self.alpha)
