"""Navier's solutions for a simply supported rectangle whose rigidities along x and y differ.

It obeys Huber's equation, D11 w,xxxx + 2 H w,xxyy + D22 w,yyyy = q. An isotropic plate has D11 = D22 = H = D.
"""

import math

import numpy as np

from verifem.errors import InputError, unknown
from verifem.formulas._ranges import require_positive
from verifem.formulas._registry import formula

_HUBER = "Huber (1929), in Timoshenko and Woinowsky-Krieger, Theory of Plates and Shells, 2nd ed. (1959), chapter 11"
_TERMS = 600
"""So many odd terms each way leave about a millionth of a moment, away from the edges."""


@formula(_HUBER)
def huber_plate(
    field: str, x: float, y: float, a: float, b: float, q: float, D11: float, D22: float, H: float, D12: float = 0.0
) -> float:
    """Return 'w', 'mxx' or 'myy' of a simply supported orthotropic rectangle under uniform pressure.

    Args:
        field: The quantity that is wanted.
        x, y: The point.
        a, b: The sides along x and y.
        q: The pressure.
        D11, D22: The rigidities against bending along x and y.
        H: The effective rigidity against twist, D12 + 2 D66.
        D12: The rigidity that couples the two curvatures.
    """
    require_positive(a=a, b=b, D11=D11, D22=D22, H=H)
    if not (-1e-9 <= x / a <= 1 + 1e-9 and -1e-9 <= y / b <= 1 + 1e-9):
        raise InputError(f"({x:g}, {y:g}) is outside the plate, which runs from (0, 0) to ({a:g}, {b:g})")
    odd = np.arange(1, 2 * _TERMS, 2) * math.pi
    i, j = odd[:, None] / a, odd / b
    factors = {"w": 1.0, "mxx": D11 * i**2 + D12 * j**2, "myy": D12 * i**2 + D22 * j**2}
    if field not in factors:
        raise InputError(unknown("field", field, factors))
    heights = 16 * q / (a * b * i * j * (D11 * i**4 + 2 * H * i**2 * j**2 + D22 * j**4))
    return float((factors[field] * heights * np.sin(i * x) * np.sin(j * y)).sum())


@formula("Hearmon (1946), in Leissa, Vibration of Plates, NASA SP-160 (1969), chapter 9")
def navier_frequency(
    a: float, b: float, mass: float, D11: float, D22: float, H: float, m: float = 1, n: float = 1
) -> float:
    """Return a natural frequency of a simply supported rectangle in Hz. If it is isotropic, D11 = D22 = H = D.

    Args:
        a, b: The sides along x and y.
        mass: The mass of a unit of area.
        D11, D22: The rigidities against bending along x and y.
        H: The effective rigidity against twist, D12 + 2 D66.
        m, n: The numbers of half-waves along x and y.
    """
    require_positive(a=a, b=b, mass=mass, D11=D11, D22=D22, H=H, m=m, n=n)
    i, j = (m / a) ** 2, (n / b) ** 2
    return math.pi / 2 * math.sqrt((D11 * i**2 + 2 * H * i * j + D22 * j**2) / mass)
