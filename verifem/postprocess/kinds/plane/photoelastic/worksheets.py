"""The worksheet of a separation leads from the readings on one cut to its stresses."""

from typing import TYPE_CHECKING

import numpy as np

from verifem.photoelasticity.readings import as_points, deviator_of
from verifem.photoelasticity.virtual.laboratory import Specimen
from verifem.postprocess.drawing import Label
from verifem.postprocess.kinds.plane.fields import draw_outline
from verifem.postprocess.kinds.plane.photoelastic.diagrams import stress_title
from verifem.protocol import LENGTH

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LINES = (("cut", "purple"), ("left line", "teal"), ("right line", "darkorange"))


def separation(specimen: Specimen, cut: str, label: Label, figure: "Figure") -> None:
    section, sampled = specimen.section(cut)
    traverse, ratio, origin = section.traverse, specimen.setup.stress_ratio, complex(*specimen.problem.body.origin)
    figure.set_size_inches(7.5, 8.6)
    panels = figure.subplot_mosaic([["plan", "order"], ["angle", "shear"], ["stress", "stress"]])
    stations = section.start_distance + traverse.distances
    middles = (stations[1:] + stations[:-1]) / 2
    draw_outline(specimen, panels["plan"], label)
    lines = np.split(np.arange(len(traverse.places)), [len(stations), len(stations) + len(middles)])
    angles = _angles(sampled.readings, lines)
    for (name, colour), along, line in zip(_LINES, (stations, middles, middles), lines, strict=True):
        read, places = sampled.readings[line], traverse.places[line] + origin
        curves = {
            "plan": (places.real, places.imag),
            "order": (along, sampled.polariscope.order(read, sampled.thickness[line])),
            "angle": (along, angles[line]),
            "shear": (along, -ratio * (read / traverse.direction**2).imag),
        }
        for key, (x, y) in curves.items():
            panels[key].plot(x, y, label=name, color=colour, marker=".", markersize=4, linewidth=0.9)
    middle, reach = traverse.stations.mean() + origin, 0.7 * traverse.distances[-1] * np.array([-1, 1])
    panels["plan"].set(xlim=middle.real + reach, ylim=middle.imag + reach)
    panels["plan"].legend(fontsize="x-small")

    fine = np.linspace(0, traverse.distances[-1], 201)
    exact = specimen.stresses(as_points(traverse.start + origin + traverse.direction * fine))[0]
    found = section.separate(sampled.readings).stresses
    pairs = zip(_on_cut(exact, traverse.direction), _on_cut(found, traverse.direction), strict=True)
    for name, (curve, dots) in zip(("normal", "shear", "along the cut"), pairs, strict=True):
        (drawn,) = panels["stress"].plot(section.start_distance + fine, ratio * curve, linewidth=1, label=name)
        panels["stress"].plot(stations, ratio * dots, "o", color=drawn.get_color(), markersize=3.5)
    panels["stress"].legend(fontsize="small", title="lines: finite elements; dots: separated", title_fontsize="small")
    stress = stress_title(specimen, label)
    titles = {"order": "fringe order", "angle": "angle of s1 (degrees)", "shear": f"shear {stress}", "stress": stress}
    for key, title in titles.items():
        panels[key].set_xlabel(f"distance along the cut ({label(LENGTH)})", fontsize="small")
        panels[key].set_ylabel(title, fontsize="small")
        panels[key].grid(alpha=0.3)


def _on_cut(stress: np.ndarray, direction: complex) -> tuple[np.ndarray, ...]:
    """Return the stress normal to a cut, the shear on it, and the stress along it."""
    mean, turned = stress[:, :2].mean(axis=1), deviator_of(stress) / direction**2
    return mean - turned.real, -turned.imag, mean + turned.real


def _angles(deviator: np.ndarray, lines: list[np.ndarray]) -> np.ndarray:
    """Return the angles of s1 in degrees, with their mean within ±90°. The order zero has none.

    The lines start near one angle, and none jumps by 180°.
    """
    angles = np.full(len(deviator), np.nan)
    for read in (line[deviator[line] != 0] for line in lines):
        angles[read] = np.degrees(np.unwrap(np.angle(np.append(deviator[0], deviator[read])))[1:]) / 2
    return angles - 180 * np.round(np.nanmean(angles) / 180) if deviator.any() else angles
