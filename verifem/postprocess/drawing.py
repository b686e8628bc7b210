"""A kind of model hands over these objects to be drawn. Neither pyvista nor matplotlib is loaded to make them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from verifem.protocol import Dimension

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Label = Callable[[Dimension], str]
"""A label gives the case's unit of a dimension, such as "N/mm²"."""


_CLOSE = 0.1
"""A singular point governs the field within this share of the distance to the next feature of the body."""


def extents_of(points: np.ndarray) -> np.ndarray:
    """Return the size of some points' box along each axis. numpy finds it ten times sooner one axis at a time."""
    return np.array([np.ptp(along) for along in points.T])


class Spot(NamedTuple):
    """A spot is a point at which theory allows a field to be unbounded."""

    point: np.ndarray
    """This is (x, y) in the user's coordinates."""
    reach: float
    """The nearest other corner, edge or load is this far away."""

    @property
    def radius(self) -> float:
        """Return the distance within which the values say more about the mesh than about the body."""
        return _CLOSE * self.reach


@dataclass(frozen=True)
class Field:
    """A field has one value at each point of a surface."""

    name: str
    """This is what the probe is called, such as "sxx"."""
    title: str
    unit: str
    values: np.ndarray
    signed: bool = True
    pictured: bool = True
    """If this is true, `--out` makes a picture of it. Every field goes into the VTU file and the window."""
    limits: tuple[float, float] | None = None
    """These are the ends of the colour bar, where the values should not choose them."""
    colours: np.ndarray | None = None
    """These (k, 3) colours, from 0 to 1, are spread over the bar in place of the usual ones, as for fringes."""
    singular: tuple[Spot, ...] = ()
    """The colour bar may stop short of the values at these spots, and nowhere else."""
    peaks: tuple[float, ...] = ()
    """The colour bar reaches these finite peaks too, which may lie between the points or within a spot."""
    shape: np.ndarray | None = None
    """If the field is a mode, this is its displacement (n, 3), which is drawn in place of the surface's own."""


@dataclass(frozen=True)
class Overlay:
    """An overlay is a set of lines on a surface, such as its outline or its supports. They follow its deformation."""

    name: str
    segments: np.ndarray
    """The two ends of each line make an array of shape (n, 2, 3)."""
    colour: str = "black"
    shown: bool = True


@dataclass(frozen=True)
class Surface:
    """A surface holds fields on small flat triangles. Its first field is the one shown at first."""

    points: np.ndarray
    """They have shape (n, 3). With every z equal, the surface is seen from straight above."""
    triangles: np.ndarray
    """Each of the (m, 3) rows holds the indices of three points."""
    fields: tuple[Field, ...]
    displacement: np.ndarray | None = None
    """It has shape (n, 3) and is true to scale; the view magnifies it."""
    deformed: bool = False
    """If this is true, the surface is shown deformed at first."""
    overlays: tuple[Overlay, ...] = ()
    mode: bool = False
    """If this is true, the displacement is a mode, which has no size of its own."""
    solid: "Surface | None" = None
    """If the surface is a section, this is the whole body in space. Its first field gets a picture too."""

    @property
    def is_flat(self) -> bool:
        """Tell whether the undeformed surface lies in a plane of constant z."""
        return not np.ptp(self.points[:, 2])

    @property
    def has_mesh(self) -> bool:
        """Tell whether the surface is a flat body whose mesh can be drawn."""
        return self.is_flat and any(overlay.name == "mesh" for overlay in self.overlays)


@dataclass(frozen=True)
class Chart:
    name: str
    """This names its file, as "moments" does."""
    caption: str
    draw: Callable[["Figure"], None]
    """This draws on an empty matplotlib figure with constrained layout, and may resize it."""


@dataclass(frozen=True)
class Statement:
    """A statement is a part of the report under its own heading, with sentences and then a table."""

    heading: str
    sentences: Sequence[str] = ()
    columns: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
