"""Plated steel structures: the elastic buckling stresses of EN 1993-1-5.

ψ is the ratio of the stresses at the two long edges of a part, the larger compression being the divisor.
"""

import math

from verifem.errors import InputError, unknown
from verifem.formulas._ranges import require_positive
from verifem.formulas._registry import formula

_CODE = "EN 1993-1-5:2006"
_EDGES = ("free", "supported")


def _require_ratio(psi: float, least: float) -> None:
    if not least <= psi <= 1:
        raise InputError(f"the code gives this coefficient for psi from {least:g} to 1, not for {psi:g}")


@formula(f"{_CODE}, table 4.1")
def ec3_internal_coefficient(psi: float) -> float:
    """Return the buckling coefficient kσ of a long plate that is simply supported on both its long edges.

    Args:
        psi: The ratio of the stresses at those edges, from 1 in even compression down to −3.
    """
    _require_ratio(psi, -3)
    if psi > 0:
        return 8.2 / (1.05 + psi)
    if psi > -1:
        return 7.81 - 6.29 * psi + 9.78 * psi**2
    return 23.9 if psi == -1 else 5.98 * (1 - psi) ** 2


@formula(f"{_CODE}, table 4.2")
def ec3_outstand_coefficient(psi: float, edge: str = "free") -> float:
    """Return the buckling coefficient kσ of a long outstand, most compressed at its 'free' or its 'supported' edge.

    Args:
        psi: The ratio of the stresses at its edges, from 1 down to −3 for 'free' and to −1 for 'supported'.
        edge: The edge that has the larger compression.
    """
    if edge not in _EDGES:
        raise InputError(unknown("edge", edge, _EDGES))
    _require_ratio(psi, -3 if edge == "free" else -1)
    if edge == "free" or psi == 1:
        return 0.57 - 0.21 * psi + 0.07 * psi**2
    return 0.578 / (psi + 0.34) if psi > 0 else 1.7 - 5 * psi + 17.1 * psi**2


@formula(f"{_CODE}, annex A.2.2")
def ec3_stiffener_stress(
    a: float, b1: float, b2: float, t: float, A_sl: float, I_sl: float, E: float, nu: float = 0.3
) -> float:
    """Return σcr,sl of a panel's one longitudinal stiffener, taken as a strut that the plate holds as a foundation.

    Args:
        a: The panel's length.
        b1, b2: The distances from the stiffener to the panel's long edges.
        t: The plate's thickness.
        A_sl, I_sl: The strut's area and second moment, with its share of the plate. In even compression that share
            is half of b1 and half of b2.
        E: Young's modulus.
        nu: Poisson's ratio.
    """
    require_positive(a=a, b1=b1, b2=b2, t=t, A_sl=A_sl, I_sl=I_sl, E=E)
    bedding = t**3 * (b1 + b2) / (b1 * b2) ** 2
    if a >= 4.33 * (I_sl / bedding) ** 0.25:
        return 1.05 * E * math.sqrt(I_sl * bedding) / A_sl
    return E / A_sl * (math.pi**2 * I_sl / a**2 + bedding * a**2 / (4 * math.pi**2 * (1 - nu**2)))
