"""A thin-walled member tests here whether its walls are thin enough for what has been read of it."""

from collections.abc import Collection, Iterator, Sequence
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from verifem.protocol import Caution
from verifem.solver.profile.buckling import Mode
from verifem.solver.sections.thinwalled.constants import Constants
from verifem.solver.sections.thinwalled.material import wall_moduli

_NOTABLE = 0.05
"""What thin-walled theory leaves out is mentioned if it changes a result by this share."""
_SHORT_WAVE = 5
"""In a half-wave of fewer thicknesses than this, shear takes over a tenth from the load of a plate strip."""
_SHEAR_FACTOR = 5 / 6
_EDGE_LOSS = 0.105
"""A free edge takes this times t⁴ from a wall's b t³/3, by St Venant's series for the rectangle."""
_NOT_COVERED = "The error bars do not cover this."


def of_modes(modes: Sequence[Mode]) -> Iterator[Caution]:
    """Yield the assumption that these buckling modes break worst, if they break any."""
    if not modes:
        return
    length = min(mode.half_wavelength for mode in modes)
    ratio = float(length / modes[0].assembly.strips.member.section.thickness.min())
    if ratio < _SHORT_WAVE:
        message = (
            f"A half-wavelength of {length:.4g} is only {ratio:.2g} times the thickness, and plate theory wants at "
            f"least {_SHORT_WAVE}. The load factor there is too high. {_NOT_COVERED}"
        )
        yield Caution("waves long against the thickness", ratio, _SHORT_WAVE, message)
        return
    loss, length = max((shear_loss(mode), mode.half_wavelength) for mode in modes)
    if loss > _NOTABLE:
        message = (
            f"The walls are thick for the mode at a half-wavelength of {length:.4g}. The shear through their "
            f"thickness, which is left out, would lower its load factor by about {loss:.0%}. {_NOT_COVERED}"
        )
        yield Caution("no shear through the walls", loss, _NOTABLE, message)


def shear_loss(mode: Mode) -> float:
    """Return the share of the load factor that shear through the thickness would take.

    The energy of the shear forces D ∇(∇²w), and that which twisting loses at the free edges, is set against the mode's.
    """
    assembly, k = mode.assembly, np.pi / mode.half_wavelength
    strips, member = assembly.strips, assembly.strips.member
    section, own = member.section, assembly.spread(mode.vector[:, None])
    across, weights, derivatives, at_edges = _fitted(strips.gauss_count, strips.degree + 1)
    w = (mode.displacements(across)[0] / section.tangent(strips.wall[:, None], strips.fractions(across))).imag
    rotation = (strips.rotations(across) @ own)[..., 0]
    slope, bend = (rotation @ derivatives[order].T / strips.width[:, None] ** order for order in (1, 2))
    t = section.thickness[strips.wall]
    D = np.array([material.matrix[0, 0] for material in member.materials])[strips.wall] * t**3 / 12
    G = np.array([wall_moduli(material).G for material in member.materials])[strips.wall]
    squares = (bend - k**2 * rotation) ** 2 + k**2 * (slope - k**2 * w) ** 2
    lost = (D**2 / (_SHEAR_FACTOR * G * t) * strips.width) @ (squares @ weights)

    held = [section.ends[one.wall, int(one.fraction)] for one in member.restraints if one.fraction in (0, 1)]
    is_free = np.zeros(len(section.nodes), dtype=bool)
    is_free[section.free_edges] = True
    is_free[held] = False
    for side, node in enumerate(section.ends[strips.wall].T):
        at_edge = (strips.edges[side:][: len(t)] == strips.wall + side) & is_free[node]
        twists = k * rotation @ at_edges[side]
        lost += (_EDGE_LOSS * G * t**4 * twists**2)[at_edge].sum()
    energy = mode.factor * k**2 * mode.vector @ assembly.geometric_times(mode.vector)
    return float(lost / (energy + lost))


@cache
def _fitted(count: int, degree: int) -> tuple[np.ndarray, np.ndarray, list[np.ndarray], np.ndarray]:
    """Return Gauss points and weights on (0, 1), and the matrices that take a polynomial's values there to its
    derivatives of order 0, 1 and 2, and to its values at both ends.
    """
    points, weights = legendre.leggauss(count)
    series = legendre.legfit(points, np.eye(count), degree)
    derivatives = [legendre.legval(points, legendre.legder(series, order, scl=2)).T for order in range(3)]
    return (points + 1) / 2, weights / 2, derivatives, legendre.legval([-1, 1], series).T


def of_constants(constants: Constants, read: Collection[str]) -> Iterator[Caution]:
    """Yield a caution if the walls are too thick for one of the constants that were read."""
    changes = {name: change for name, change in thickness_effects(constants).items() if name in read}
    name = max(changes, key=lambda name: abs(changes[name]), default="")
    if name and (figure := abs(changes[name])) > _NOTABLE:
        message = (
            f"The walls are thick for centre-line theory, whose {name} is about {figure:.0%} too "
            f"{'low' if changes[name] > 0 else 'high'}. {_NOT_COVERED} Draw the section by its `outline` instead."
        )
        yield Caution("thin walls", figure, _NOTABLE, message)


def thickness_effects(constants: Constants) -> dict[str, float]:
    """Return what the walls' thickness would add to each constant, over the sum. Their junctions are not counted."""
    section, t = constants.section, constants.section.thickness
    points, weights = legendre.leggauss(4)
    places = section.walls, (points + 1) / 2
    tangents = section.tangent(*places)
    own = (constants.modular_ratio * section.lengths * t**3 / 12)[:, None] * weights / 2
    arms = ((section.point(*places) - constants.shear_centre) / tangents).real
    free_edges = np.isin(section.ends, section.free_edges).sum(axis=1)
    twisting = constants.in_cell * section.lengths * t**3 / 3 - _EDGE_LOSS * free_edges * t**4
    added = {
        "Ixx": (own * tangents.real**2).sum(),
        "Iyy": (own * tangents.imag**2).sum(),
        "Iw": (own * arms**2).sum(),
        "J": max(constants.shear_ratio @ twisting, -constants.J / 2),  # The series fails on a wall wider than long.
    }
    return {name: float(more / (getattr(constants, name) + more)) for name, more in added.items() if more}
