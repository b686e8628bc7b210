"""A free solid sphere, whose natural frequencies Lamb found in 1882."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.optimize import brentq
from scipy.special import spherical_jn

from benchmarks.coverage.planes.fields import Random, log_uniform
from benchmarks.coverage.revolved.fields import material, outline
from benchmarks.coverage.study import Exact, Trial

_HIGHEST, _DEGREES = 6, 10
"""So many modes of each family are drawn from. No degree above the second number has one of them."""


def _twisting(s: np.ndarray, n: int) -> np.ndarray:
    """The shear on the surface in a wave of degree n that changes no volume. `s` is ωa over the shear speed."""
    return (n - 1) * spherical_jn(n, s) - s * spherical_jn(n + 1, s)


def _spheroidal(s: np.ndarray, n: int, ratio: float) -> np.ndarray:
    """The determinant of the two tractions, in a wave of dilatation and one of shear. The first is `ratio` faster."""
    p = s / ratio
    normal = (n * n - n - s * s / 2) * spherical_jn(n, p) + 2 * p * spherical_jn(n + 1, p)
    shear = (n * n - 1 - s * s / 2) * spherical_jn(n, s) + s * spherical_jn(n + 1, s)
    return normal * shear - n * (n + 1) * _twisting(s, n) * _twisting(p, n) if n else normal


def _roots(function: Callable[[np.ndarray], np.ndarray]) -> list[float]:
    grid = np.linspace(0.5, 12, 1500)
    return [brentq(function, *grid[i : i + 2], xtol=1e-14) for i in np.flatnonzero(np.diff(np.sign(function(grid))))]


def vibrating_sphere(random: Random) -> Trial:
    """A mode of degree n occurs in every harmonic up to n, so bending has all but the breathing ones."""
    solid, radius, density = material(random), log_uniform(random, 1e-2, 1e3), log_uniform(random, 1e-9, 1e4)
    E, nu, _ = solid.values()
    hertz, ratio = np.sqrt(E / (2 + 2 * nu) / density) / (2 * np.pi * radius), np.sqrt((2 - 2 * nu) / (1 - 2 * nu))
    twisting = [root for n in range(1, _DEGREES) for root in _roots(partial(_twisting, n=n))]
    breathing, *others = [_roots(partial(_spheroidal, n=n, ratio=ratio)) for n in range(_DEGREES)]
    spheroidal = [root for roots in others for root in roots]
    families = {"symmetric": breathing + spheroidal, "torsion": twisting, "bending": twisting + spheroidal}
    model = {
        "kind": "axisymmetric",
        "material": {**solid, "density": density},
        "outline": outline((-1j * radius, "skin", 0), (radius, "skin", 0), (1j * radius, "axis")),
    }
    modes = {family: int(random.integers(_HIGHEST)) for family in families}
    exact = [Exact(f"frequency({n + 1}, '{one}')", hertz * sorted(families[one])[n]) for one, n in modes.items()]
    return Trial(model, exact, tightest=1e-5)
