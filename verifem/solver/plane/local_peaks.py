"""Where the peak of the whole body is unbounded, the engineer wants the highest of those that are finite."""

from typing import NamedTuple

import numpy as np

from verifem.meshes.geometry.curves import norm
from verifem.solver.plane.extents import Extent, extent_named
from verifem.solver.plane.peaks import PeakSearch
from verifem.solver.plane.state import State

_IN_THE_CORNER = 0.25
"""A top that is nearer to an irregular corner than this share of its reach is the mesh's error, or the corner's own."""
_TRUSTED = 0.5
"""A top counts only if its cell's error is under this share of its value."""
_THE_SAME = 1e-3
"""Two rough tops that differ by less than this share may be the same one."""
_WIDEST_ZONE = 0.05
"""The zone that is suggested has at most this share of the body's size for its radius."""


class LocalPeak(NamedTuple):
    """A finite top of a field, as the present mesh gives it. It has no error bar until it is asked for."""

    value: float
    point: np.ndarray
    """It lies here, in the body's local coordinates."""
    radius: float
    """The field is nowhere higher within this distance."""
    cell: int


def highest_local_peak(whole: Extent, field: str, sign: int) -> LocalPeak | None:
    """Return the highest place at which `sign` times a field is positive, finite and above all that surrounds it."""
    state, search, mesh = whole.state, PeakSearch(whole, field, sign), whole.state.mesh
    tops, weights, points = search.every_top()
    found = (tops + state.stress_noise >= search.rivals(tops, weights)) & (_TRUSTED * tops > state.stress_errors)
    without_value = [one for one in state.irregular if one.unbounded or one.tip.stress != "one value"]
    for corner in without_value:
        found &= norm(points - corner.point) > _IN_THE_CORNER * corner.reach
        found &= (mesh.cells != corner.vertex).all(axis=1)
    for cell in sorted(np.flatnonzero(found), key=lambda cell: -tops[cell]):
        higher = [points[tops > tops[cell] + state.stress_errors[cell]], *([one.point] for one in without_value)]
        nearest = norm(np.concatenate(higher) - points[cell]).min(initial=np.inf)
        if nearest > mesh.sizes[cell]:  # Otherwise it is only a ripple on a slope.
            radius = min(nearest / 4, _WIDEST_ZONE * state.body.size)
            return LocalPeak(sign * float(tops[cell]), points[cell], float(radius), int(cell))
    return None


def advice(state: State, probe: str, field: str, peak: LocalPeak | None) -> str:
    """Say how high the highest finite peak is, and how a measure may ask for it."""
    if peak is None:
        return f"The mesh shows no finite local {probe}; `zones` can keep a {probe} away from that point."
    # The place is known only roughly, so it is written to a tenth of the zone's radius or finer.
    decimals = 1 - int(np.floor(np.log10(peak.radius)))
    x, y = (f"{round(value, decimals) + 0.0:.12g}" for value in (peak.point + state.body.origin).tolist())
    if name := _name_at(state, field, 1 if probe == "peak" else -1, peak):
        remedy = f"ask for {probe}('{field}', '{name}')"
    else:
        zone = f"zones = {{ spot = {{ centre = [{x}, {y}], radius = {float(f'{peak.radius:.2g}'):g} }} }}"
        remedy = f"give the model {zone} and ask for {probe}('{field}', 'spot')"
    size, value = "largest" if probe == "peak" else "deepest", float(f"{peak.value:.3g}")
    return f"The {size} finite local {probe} is about {value:g}, at ({x}, {y}): {remedy}."


def _name_at(state: State, field: str, sign: int, peak: LocalPeak) -> str | None:
    """Return the name of edges or of a zone that hold the peak, nothing higher, and no unbounded corner."""
    body, zones = state.body, state.system.problem.zones
    near = [edge for distance, edge, _ in body.nearest(peak.point) if distance < peak.radius / 100]
    names = [name for edge in near for name in body.edges[edge].names]
    names += [name for name, zone in zones.items() if peak.cell in zone.cells(state.mesh)]
    for name in names:
        search = PeakSearch(extent_named(state, name), field, sign)
        if any(corner.unbounded for corner in search.corners):
            continue
        if search.every_top()[0].max() <= (1 + _THE_SAME) * sign * peak.value + state.stress_errors[peak.cell]:
            return name
    return None
