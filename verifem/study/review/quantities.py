"""Each kind of model is reviewed by these displacements and stresses."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from verifem.cases.kinds import Kind

Point = tuple[float, float]
Fields = Callable[[str], np.ndarray]
"""This gives the field of a probe's name, at the places of the deck's elements."""


def call(probe: str, point: Point) -> str:
    """Write the measure that reads a probe at a point."""
    return f"{probe}({point[0] + 0.0:.12g}, {point[1] + 0.0:.12g})"


@dataclass(frozen=True)
class Quantities:
    displacements: tuple[str, ...]
    components: tuple[str, ...]
    """These are xx, yy and xy of the stress or the moment, and then any across the plane."""
    stresses: tuple[str, ...]
    """The peak is that of the first of these, or the trough of the second where that is larger."""
    noun: str
    """This is what the peak is called."""
    thickness: float | None = None
    """A plate of this one thickness has its moments given as the stresses on its faces."""
    edge_layer: float = 0.0
    """Within this distance of its edges, a plate that deforms in shear may shed its twisting moment."""

    @classmethod
    def of(cls, kind: Kind) -> "Quantities":
        if kind.kind != "plate":
            hoop = ("stt",) if kind.kind == "axisymmetric" else ()
            return cls(("ux", "uy"), ("sxx", "syy", "sxy", *hoop), ("mises",), "von Mises stress")
        own = getattr(kind, "thickness", None)
        thicknesses = {own, *(region.thickness or own for region in getattr(kind, "regions", ()))}
        is_uniform = len(thicknesses) == 1
        layer = max(filter(None, thicknesses), default=0.0) if getattr(kind, "theory", None) == "mindlin" else 0.0
        noun = "bending stress" if is_uniform else "bending moment"
        return cls(("w",), ("mxx", "myy", "mxy"), ("m1", "m2"), noun, own if is_uniform else None, layer)

    @property
    def factor(self) -> float:
        """Return what turns the probes' values into the reviewed stress."""
        return 6 / self.thickness**2 if self.thickness else 1.0

    def motion(self, fields: Fields) -> np.ndarray:
        """Return the displacements (elements, 9, k)."""
        return np.stack([fields(name) for name in self.displacements], axis=-1)

    def tensor(self, fields: Fields) -> np.ndarray:
        """Return the components of the stress (elements, 9, k)."""
        return self.factor * np.stack([fields(name) for name in self.components], axis=-1)

    def intensity(self, fields: Fields) -> np.ndarray:
        """Return the stress whose peak is reviewed."""
        return self.factor * np.abs([fields(name) for name in self.stresses]).max(axis=0)

    def governing(self, fields: Fields, place: tuple[int, int]) -> str:
        """Return the probe that gives that stress at a place of an element."""
        return max(self.stresses, key=lambda name: abs(fields(name)[place]))

    def size_of_motion(self, point: Point) -> str:
        """Write the measure of how far a point moves."""
        calls = ", ".join(call(name, point) for name in self.displacements)
        return f"hypot({calls})" if len(self.displacements) > 1 else f"abs({calls})"

    def at(self, probe: str, point: Point) -> str:
        """Write the measure of the reviewed stress at a point."""
        return self._as_stress(probe, call(probe, point))

    def peak(self, probe: str, zone: Sequence[str] = ()) -> str:
        """Write the measure of its peak, in the whole body or in a zone."""
        return self._as_stress(probe, self.extreme(probe, zone))

    def extreme(self, probe: str, zone: Sequence[str] = ()) -> str:
        """Write the measure of the peak or the trough of one of the `stresses`, in the probe's own unit."""
        arguments = ", ".join(f"'{name}'" for name in (probe, *zone))
        return f"{'peak' if probe == self.stresses[0] else 'trough'}({arguments})"

    def _as_stress(self, probe: str, reading: str) -> str:
        sign = "" if probe == self.stresses[0] else "-"
        return f"{sign}6 * {reading} / t^2" if self.thickness else sign + reading


def largest_principal(tensor: np.ndarray) -> np.ndarray:
    """Return the largest size of a principal value of components (..., k), which no choice of axes changes."""
    xx, yy, xy, *across = np.moveaxis(tensor, -1, 0)
    return np.abs([np.abs(xx + yy) / 2 + np.hypot((xx - yy) / 2, xy), *across]).max(axis=0)
