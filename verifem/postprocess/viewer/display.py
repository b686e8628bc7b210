"""A display says what is shown of a surface: which field, which overlays, and whether deformed. It needs no screen."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from verifem.errors import InputError, unknown
from verifem.formatting import short
from verifem.postprocess.drawing import Field, Overlay, Surface, extents_of
from verifem.postprocess.spacelines import in_space, segments
from verifem.postprocess.viewer.colours import ROUND_OFF, Scale, scale_of, trusted
from verifem.postprocess.viewer.deformation import displacement_at, magnification

_SMALLEST_RING = 0.006
"""A ring round a singular point has at least this share of the body's size for its radius, so that it is seen."""


@dataclass(frozen=True)
class Display:
    surface: Surface
    title: str
    field: Field
    deformed: bool
    overlays: frozenset[str]

    @classmethod
    def of(
        cls,
        surface: Surface,
        title: str,
        field: str | None = None,
        deformed: bool | None = None,
        overlays: Sequence[str] = (),
    ) -> "Display":
        """Return a display that is as the kind of model chose it, but for what is asked here.

        `overlays` are shown besides the usual ones.
        """
        fields = {one.name: one for one in surface.fields}
        if field is not None and field not in fields:
            raise InputError(unknown("field", field, fields))
        for name in overlays:
            if name not in overlay_names(surface):
                raise InputError(unknown("overlay", name, overlay_names(surface)))
        shown = frozenset(overlays) | {overlay.name for overlay in surface.overlays if overlay.shown}
        display = cls(surface, title, fields[field or surface.fields[0].name], False, shown)
        deformed = surface.deformed or display.field.shape is not None if deformed is None else deformed
        return replace(display, deformed=deformed and bool(magnification(display.moving)))

    @property
    def moving(self) -> Surface:
        """Return the surface with the displacement that goes with the field, which for a mode is its own."""
        shape = self.field.shape
        return self.surface if shape is None else replace(self.surface, displacement=shape, mode=True)

    def showing(self, field: Field) -> "Display":
        """Return the display with another field. A mode comes in its own shape."""
        other, deformed = replace(self, field=field), self.deformed or field.shape is not None
        return replace(other, deformed=deformed and bool(magnification(other.moving)))

    def on(self, surface: Surface) -> "Display":
        """Return the same view of another solution, as far as that has the same field."""
        name = self.field.name if any(field.name == self.field.name for field in surface.fields) else None
        return replace(Display.of(surface, self.title, name, self.deformed), overlays=self.overlays)

    def switched(self, overlay: str) -> "Display":
        """Return the display with an overlay switched on if it was off, and off if it was on."""
        return replace(self, overlays=self.overlays ^ {overlay})

    @property
    def scale(self) -> Scale:
        return scale_of(self.surface, self.field)

    @property
    def points(self) -> np.ndarray:
        surface = self.moving
        if not self.deformed or surface.displacement is None:
            return surface.points
        return surface.points + magnification(surface) * surface.displacement

    def lines(self) -> list[Overlay]:
        """Return the overlays that are on, moved with the body. Behind a deformed body its outline stays in grey."""
        shown = [one for one in self.surface.overlays if one.name in self.overlays and len(one.segments)]
        shown += [self._rings()] if self.field.singular else []
        if not self.deformed:
            return shown
        undeformed = [replace(one, name="undeformed", colour="darkgrey") for one in shown if one.name == "outline"]
        return [*undeformed, *map(self._moved, shown)]

    def _rings(self) -> Overlay:
        turn = np.linspace(0, 2 * np.pi, 25)
        circle = np.column_stack([np.cos(turn), np.sin(turn)])
        least = _SMALLEST_RING * extents_of(self.surface.points)
        rings = np.array([spot.point + max(spot.radius, least.max()) * circle for spot in self.field.singular])
        return Overlay("singular points", in_space(segments(rings)), "magenta")

    def _moved(self, overlay: Overlay) -> Overlay:
        shift = magnification(self.moving) * displacement_at(self.moving, overlay.segments.reshape(-1, 3))
        return replace(overlay, segments=overlay.segments + shift.reshape(-1, 2, 3))

    @property
    def heading(self) -> str:
        field = self.field
        named = field.title if field.name in field.title.split() else f"{field.name}: {field.title}"
        return f"{named} ({field.unit})" if field.unit else named

    def remarks(self, scale: Scale) -> str:
        """Tell the range of the values and how the shape is drawn. An extreme at a singular point is not quoted."""
        field, slack = self.field, ROUND_OFF * (scale.high - scale.low)
        drawn = field.values[np.isfinite(field.values)]
        sound = np.concatenate([field.values[trusted(self.surface, field)], field.peaks])
        remarks = []
        if len(sound) and len(drawn):
            decimals = 3 - int(np.floor(np.log10(max(-scale.low, scale.high))))
            low, high = (short(round(float(end), decimals)) for end in (sound.min(), sound.max()))
            has_low, has_high = drawn.min() >= sound.min() - slack, drawn.max() <= sound.max() + slack
            if has_low and has_high:
                remarks.append(f"from {low} to {high}")
            elif has_low or has_high:
                remarks.append(f"least {low}" if has_low else f"greatest {high}")
        if field.singular:
            remarks.append("in the rings it may be unbounded")
        if self.deformed:
            remarks.append("mode shape" if self.moving.mode else f"deformation × {short(magnification(self.surface))}")
        return "; ".join(remarks)


def overlay_names(surface: Surface) -> list[str]:
    return list(dict.fromkeys(overlay.name for overlay in surface.overlays if len(overlay.segments)))
