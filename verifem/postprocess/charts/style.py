"""The charts share these sizes, colours and ways with a legend."""

from collections.abc import Iterable
from statistics import median
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.legend import Legend

PAGE_WIDTH = 7.5
"""A chart is this many inches wide, to fill the text of a printed page."""
BAND = "#2e8b57"
"""This green marks a tolerance, and whatever lies within it."""
ALARM = "#b3261e"
"""This red marks what the reader must not miss."""
_MARKERS = "os^vD"
_LOG_RANGE = 15
"""A coordinate gets a logarithmic axis if its ends have at least this ratio and its points crowd at the low end."""
_CROWDED = 0.3
"""The points crowd at the low end if their median is below this share of the largest."""


def suits_a_log_axis(values: Iterable[float]) -> bool:
    """Tell whether these values of a coordinate would crowd together at the low end of a linear axis."""
    places = sorted(set(values))
    return places[0] > 0 and places[-1] >= _LOG_RANGE * places[0] and median(places) < _CROWDED * places[-1]


def marker_of(number: int) -> str:
    """Return the marker of a curve, which tells it from its neighbours without colour."""
    return _MARKERS[number % len(_MARKERS)]


def legend_entries(axes: "Axes") -> dict[str, "Artist"]:
    """Return what is drawn under each label, with a repeated label given once."""
    handles, labels = axes.get_legend_handles_labels()
    return dict(zip(labels, handles, strict=True))


def keep_literal(legend: "Legend") -> None:
    """Show a legend's labels as the user typed them; matplotlib would take dollar signs for mathematics."""
    for text in legend.get_texts():
        text.set_parse_math(False)
