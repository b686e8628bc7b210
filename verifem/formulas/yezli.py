"""Yezli's equations for a span in mixed torsion.

`xi` is the fraction of the span, `m` a uniform torque per length and `q` a uniform load. `Xa` and `Xb` are the
bimoments at the two ends, and `Ma` and `Mb` the continuity moments. `printed=1` gives an equation with its misprint.
The hyperbolic terms cancel for small χ and overflow for large, so they are summed in decimal arithmetic.
"""

import math
from collections.abc import Callable
from decimal import Context, Decimal, localcontext
from functools import lru_cache

from verifem.errors import InputError
from verifem.formulas._registry import formula

_PAPER = "Yezli, Étude des déformations dans les ponts ferroviaires en tenant compte des effets de la torsion mixte"
_DIGITS = 70
"""So many digits outlast the cancellation at the least χ."""


@lru_cache(maxsize=256)
def _exp(x: Decimal) -> Decimal:
    """Return the exponential. An error bar asks for a formula many times at one χ, and this is its slow part."""
    return x.exp(Context(prec=_DIGITS))


def _sh(x: Decimal) -> Decimal:
    return (_exp(x) - 1 / _exp(x)) / 2


def _ch(x: Decimal) -> Decimal:
    return (_exp(x) + 1 / _exp(x)) / 2


def _along(xi: float) -> float:
    if not -1e-12 <= xi <= 1 + 1e-12:
        raise InputError(f"xi is the fraction of the span, from 0 to 1, not {xi:g}")
    return xi


def _shape(function: Callable[[Decimal, Decimal], Decimal], chi: float, xi: float) -> float:
    """Return a function of χ and xi, which is evaluated in decimal arithmetic."""
    if not 1e-10 <= chi <= 1e6:
        raise InputError(f"Yezli's equations take a χ from 1e-10 to 1e6, not {chi:g}")
    with localcontext(prec=_DIGITS):
        return float(function(Decimal(chi), Decimal(_along(xi))))


def _centred(function: Callable[[Decimal, Decimal], Decimal], chi: float, xi: float) -> float:
    """Return a shape in the coordinate of eq. 6, which starts at midspan."""
    return _shape(lambda c, s: function(c, s - Decimal("0.5")), chi, xi)


def _uniform_twist(c: Decimal, s: Decimal, power: int = 2) -> Decimal:
    return Decimal("0.125") - 1 / c**2 - s**2 / 2 + _ch(c * s) / (c**power * _ch(c / 2))


def _end_twist(c: Decimal, s: Decimal) -> Decimal:
    return s - _sh(c * s) / _sh(c)


def _end_bimoment(c: Decimal, s: Decimal) -> Decimal:
    return _sh(c * s) / _sh(c)


def _end_saint_venant(c: Decimal, s: Decimal) -> Decimal:
    return 1 - _end_warping(c, s)


def _end_warping(c: Decimal, s: Decimal) -> Decimal:
    return c * _ch(c * s) / _sh(c)


@formula(f"{_PAPER}, eq. 9")
def yezli_twist(m: float, length: float, GK: float, chi: float, xi: float, printed: float = 0) -> float:
    """Return the twist of a span on fork supports under a uniform torque.

    Args:
        m: The uniform torque per length.
        length: The span.
        GK: The Saint-Venant stiffness.
        chi: The span times √(GK/EIw).
        xi: The fraction of the span.
        printed: With 1, the equation keeps its misprint.
    """
    return m * length**2 / GK * _centred(lambda c, s: _uniform_twist(c, s, 1 if printed else 2), chi, xi)


@formula(f"{_PAPER}, eq. 10")
def yezli_saint_venant_torque(m: float, length: float, chi: float, xi: float) -> float:
    """Return Ts in a span on fork supports under a uniform torque.

    Args:
        m: The uniform torque per length.
        length: The span.
        chi: The span times √(GK/EIw).
        xi: The fraction of the span.
    """
    return -m * length * _centred(lambda c, s: s - _sh(c * s) / (c * _ch(c / 2)), chi, xi)


@formula(f"{_PAPER}, eq. 11")
def yezli_bimoment(m: float, length: float, chi: float, xi: float) -> float:
    """Return the bimoment in a span on fork supports under a uniform torque.

    Args:
        m: The uniform torque per length.
        length: The span.
        chi: The span times √(GK/EIw).
        xi: The fraction of the span.
    """
    return m * length**2 * _centred(lambda c, s: (1 - _ch(c * s) / _ch(c / 2)) / c**2, chi, xi)


@formula(f"{_PAPER}, eq. 12")
def yezli_torque(m: float, length: float, xi: float) -> float:
    """Return the whole torque in a span on fork supports under a uniform torque.

    Args:
        m: The uniform torque per length.
        length: The span.
        xi: The fraction of the span.
    """
    return -m * length * (_along(xi) - 0.5)


@formula(f"{_PAPER}, eq. 14")
def yezli_load_term(m: float, length: float, GK: float, chi: float) -> float:
    """Return the rate of twist at the start of a span on fork supports under a uniform torque.

    Args:
        m: The uniform torque per length.
        length: The span.
        GK: The Saint-Venant stiffness.
        chi: The span times √(GK/EIw).
    """
    return m * length / (2 * GK) * _shape(lambda c, _: 1 - 2 / c * _sh(c / 2) / _ch(c / 2), chi, 0.0)


@formula(f"{_PAPER}, eq. 21, and eq. 17 with Xa = 0")
def yezli_end_twist(Xa: float, Xb: float, GK: float, chi: float, xi: float) -> float:
    """Return the twist of a span on fork supports under bimoments at its ends.

    Args:
        Xa, Xb: The bimoments at the start and the end.
        GK: The Saint-Venant stiffness.
        chi: The span times √(GK/EIw).
        xi: The fraction of the span.
    """
    return (Xa * _shape(_end_twist, chi, 1 - _along(xi)) + Xb * _shape(_end_twist, chi, xi)) / GK


@formula(f"{_PAPER}, eq. 22, and eq. 18 with Xa = 0")
def yezli_end_saint_venant_torque(Xa: float, Xb: float, length: float, chi: float, xi: float) -> float:
    """Return Ts in a span on fork supports under bimoments at its ends.

    Args:
        Xa, Xb: The bimoments at the start and the end.
        length: The span.
        chi: The span times √(GK/EIw).
        xi: The fraction of the span.
    """
    return (Xb * _shape(_end_saint_venant, chi, xi) - Xa * _shape(_end_saint_venant, chi, 1 - xi)) / length


@formula(f"{_PAPER}, eq. 23, and eq. 19 with Xa = 0")
def yezli_end_bimoment(Xa: float, Xb: float, chi: float, xi: float) -> float:
    """Return the bimoment along a span on fork supports under bimoments at its ends.

    Args:
        Xa, Xb: The bimoments at the start and the end.
        chi: The span times √(GK/EIw).
        xi: The fraction of the span.
    """
    return Xb * _shape(_end_bimoment, chi, xi) + Xa * _shape(_end_bimoment, chi, 1 - xi)


@formula(f"{_PAPER}, eq. 24, and eq. 20 with Xa = 0")
def yezli_end_torque(Xa: float, Xb: float, length: float) -> float:
    """Return the whole torque in a span on fork supports under bimoments at its ends.

    Args:
        Xa, Xb: The bimoments at the start and the end.
        length: The span.
    """
    return (Xb - Xa) / length


def _tangent(skew: float) -> float:
    if abs(skew) >= math.pi / 2:
        raise InputError(f"a skew is in radians and below a right angle, not {skew:g}; radians(30) converts degrees")
    return math.tan(skew)


@formula(f"{_PAPER}, eq. 30 and 31")
def yezli_equal_skew_torque(
    q: float, length: float, EI: float, GK: float, skew: float, Ma: float = 0, Mb: float = 0
) -> float:
    """Return the Saint-Venant torque that a centred uniform load causes between two supports of equal skew.

    Args:
        q: The uniform load per length.
        length: The span.
        EI: The bending stiffness.
        GK: The Saint-Venant stiffness.
        skew: The skew of both supports, in radians.
        Ma, Mb: The continuity moments at the start and the end.
    """
    tangent, rotation = _tangent(skew), q * length**3 / (24 * EI)
    C = GK / EI * tangent**2 / 2
    return -(GK / EI * tangent) / (1 + 2 * C) * (EI * 2 * rotation / length + (Ma + Mb) / 2)


@formula(f"{_PAPER}, eq. 38, and eq. 34 with no bimoments")
def yezli_skew_torque(
    q: float,
    m: float,
    length: float,
    EI: float,
    GK: float,
    skew_a: float,
    skew_b: float,
    Ma: float = 0,
    Mb: float = 0,
    Xa: float = 0,
    Xb: float = 0,
) -> float:
    """Return the constant torque Tii that skew supports add in a span under an eccentric uniform load.

    Args:
        q: The uniform load per length.
        m: The uniform torque per length.
        length: The span.
        EI: The bending stiffness.
        GK: The Saint-Venant stiffness.
        skew_a, skew_b: The skews at the start and the end, in radians.
        Ma, Mb: The continuity moments at the start and the end.
        Xa, Xb: The bimoments at the start and the end.
    """
    first, last = _tangent(skew_a), _tangent(skew_b)
    near, far, loaded = length / (3 * EI), length / (6 * EI), q * length**3 / (24 * EI)
    at_a = Ma + first * (m * length / 2 + (Xb - Xa) / length)  # eq. 32, 33 and 37
    at_b = Mb + last * (-m * length / 2 + (Xb - Xa) / length)
    alpha, beta = loaded + near * at_a + far * at_b, loaded + far * at_a + near * at_b
    D = 1 + GK / length * (first * (near * first + far * last) + last * (far * first + near * last))  # eq. 29
    return -GK / (length * D) * (alpha * first + beta * last)


@formula(f"{_PAPER}, eq. 39 and 40")
def yezli_span_torque(m: float, Xa: float, Xb: float, Tii: float, length: float, xi: float) -> float:
    """Return the whole torque in a skew span in mixed torsion.

    Args:
        m: The uniform torque per length.
        Xa, Xb: The bimoments at the start and the end.
        Tii: The constant torque that the skew supports add.
        length: The span.
        xi: The fraction of the span.
    """
    return yezli_torque(m, length, xi) + yezli_end_torque(Xa, Xb, length) + Tii


@formula(f"{_PAPER}, eq. 41")
def yezli_span_saint_venant_torque(
    m: float, Xa: float, Xb: float, Tii: float, length: float, chi: float, xi: float, printed: float = 0
) -> float:
    """Return Ts in a skew span in mixed torsion.

    Args:
        m: The uniform torque per length.
        Xa, Xb: The bimoments at the start and the end.
        Tii: The constant torque that the skew supports add.
        length: The span.
        chi: The span times √(GK/EIw).
        xi: The fraction of the span.
        printed: With 1, the equation keeps its misprint.
    """
    from_start = yezli_end_saint_venant_torque(Xa, 0, length, chi, xi)
    from_end = yezli_end_saint_venant_torque(0, Xb, length, chi, 1 - xi if printed else xi)
    return yezli_saint_venant_torque(m, length, chi, xi) + from_start + from_end + Tii


@formula(f"{_PAPER}, eq. 42")
def yezli_span_warping_torque(
    m: float, Xa: float, Xb: float, length: float, chi: float, xi: float, printed: float = 0
) -> float:
    """Return Tw in a skew span in mixed torsion.

    Args:
        m: The uniform torque per length.
        Xa, Xb: The bimoments at the start and the end.
        length: The span.
        chi: The span times √(GK/EIw).
        xi: The fraction of the span.
        printed: With 1, the equation keeps its misprint.
    """
    loaded = -m * length * _centred(lambda c, s: _sh(c * s) / (c * _ch(c / 2)), chi, xi)
    ends = Xb * _shape(_end_warping, chi, 1 - xi if printed else xi) - Xa * _shape(_end_warping, chi, 1 - xi)
    return loaded + ends / length


@formula(f"{_PAPER}, eq. 43")
def yezli_span_twist(
    m: float, Xa: float, Xb: float, length: float, GK: float, chi: float, xi: float, printed: float = 0
) -> float:
    """Return the twist of a span in mixed torsion, less the straight line between the twists of its supports.

    Args:
        m: The uniform torque per length.
        Xa, Xb: The bimoments at the start and the end.
        length: The span.
        GK: The Saint-Venant stiffness.
        chi: The span times √(GK/EIw).
        xi: The fraction of the span.
        printed: With 1, the equation keeps its misprint.
    """
    loaded = m * xi**2 / GK * _shape(_uniform_twist, chi, xi) if printed else yezli_twist(m, length, GK, chi, xi)
    return loaded + yezli_end_twist(Xa, Xb, GK, chi, xi)
