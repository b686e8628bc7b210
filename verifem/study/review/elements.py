"""The deck's elements are the places at which a review compares fields."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import shapely

from verifem.meshes.geometry.curves import norm
from verifem.meshes.io.formats.meshfile import CORNER_COUNT
from verifem.meshes.meshing.first_mesh import connected

CENTRE = 8
"""An element has eight places for its nodes, of which some may be empty, and then this one for its centre."""
_INWARDS = 1e-4
"""A field is sampled this share of the way from a node to the centre, and so within that element."""
_TOUCHING = 1e-3
"""An element touches a point that it misses by less than this share of its size."""


def node_table(blocks: Sequence[np.ndarray]) -> np.ndarray:
    """Return the corners and middles of each cell in a row of eight, which is filled up with -1."""
    rims = [block[:, : 2 * CORNER_COUNT[block.shape[1]]] for block in blocks]
    return np.concatenate([np.pad(rim, ((0, 0), (0, CENTRE - rim.shape[1])), constant_values=-1) for rim in rims])


class Elements:
    """A field on these elements is an array (elements, 9), with NaN at the places that are empty."""

    def __init__(self, points: np.ndarray, blocks: Sequence[np.ndarray], sections: np.ndarray | None = None) -> None:
        self.points, self.nodes = points, node_table(blocks)
        self.sections = np.zeros(len(self.nodes), dtype=int) if sections is None else sections
        self.outlines = [outline for block in blocks for outline in points[block[:, _round_the_rim(block.shape[1])]]]
        corners = [points[block[:, : CORNER_COUNT[block.shape[1]]]] for block in blocks]
        self.centres = np.concatenate([own.mean(axis=1) for own in corners])
        self.sizes = np.concatenate([norm(own - np.roll(own, 1, axis=1)).max(axis=1) for own in corners])
        """Each is the length of an element's longest side."""
        self.orders = np.where((self.nodes >= 0).sum(axis=1) > 4, 2, 1)

    def __len__(self) -> int:
        return len(self.nodes)

    @cached_property
    def places(self) -> np.ndarray:
        """Return the coordinates (elements, 9, 2) of the nodes and of the centres."""
        at_nodes = np.where(self.nodes[..., None] >= 0, self.points[self.nodes], np.nan)
        return np.concatenate([at_nodes, self.centres[:, None]], axis=1)

    @cached_property
    def just_inside(self) -> np.ndarray:
        """Return the places, each moved a little into its element."""
        return self.places + _INWARDS * (self.centres[:, None] - self.places)

    @cached_property
    def _polygons(self) -> np.ndarray:
        rings = np.repeat(np.arange(len(self)), list(map(len, self.outlines)))
        return shapely.polygons(shapely.linearrings(np.concatenate(self.outlines), indices=rings))

    @cached_property
    def areas(self) -> np.ndarray:
        return shapely.area(self._polygons)

    @cached_property
    def on_borders(self) -> np.ndarray:
        """Mark the places at which materials or thicknesses meet, where a stress has two values."""
        least, greatest = np.full(len(self.points) + 1, np.inf), np.full(len(self.points) + 1, -np.inf)
        np.minimum.at(least, self.nodes, self.sections[:, None])
        np.maximum.at(greatest, self.nodes, self.sections[:, None])
        return np.pad((least != greatest)[self.nodes] & (self.nodes >= 0), ((0, 0), (0, 1)))

    def touching(self, points: Sequence[Sequence[float] | np.ndarray]) -> np.ndarray:
        """Mark the elements that touch any of these points."""
        found = np.zeros(len(self), dtype=bool)
        for point in points:
            near = np.flatnonzero(norm(self.centres - point) < 2 * self.sizes)
            found[near] |= shapely.dwithin(self._polygons[near], shapely.Point(point), _TOUCHING * self.sizes[near])
        return found

    def nodes_of(self, chosen: np.ndarray) -> np.ndarray:
        """Mark all the places that belong to the chosen elements, also where their neighbours share them."""
        shared = np.isin(self.nodes, self.nodes[chosen]) & (self.nodes >= 0)
        return np.column_stack([shared, chosen])

    def patches(self, chosen: np.ndarray) -> list[np.ndarray]:
        """Return the chosen elements in groups that hang together by their nodes."""
        elements, places = np.nonzero((self.nodes >= 0) & chosen[:, None])
        links = np.column_stack([elements, len(self) + self.nodes[elements, places]])
        labels = connected(len(self) + len(self.points), links)[: len(self)]
        return [np.flatnonzero(labels == label) for label in np.unique(labels[chosen])]


def _round_the_rim(count: int) -> list[int]:
    """Return the nodes of a cell that has so many, in their order round it."""
    corners = CORNER_COUNT[count]
    return [node for corner in range(corners) for node in (corner, corner + corners)[: 1 + (count > corners)]]


def highest(field: np.ndarray) -> tuple[int, int]:
    """Return the element and the place at which a field is highest. Empty places do not count."""
    element, place = np.unravel_index(np.nanargmax(field), field.shape)
    return int(element), int(place)
