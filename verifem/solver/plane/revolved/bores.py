"""The stress round a bore falls off as 1 / r², so a cell that is much larger than the bore's radius hides it.

The energy weighs each point by its radius. That layer has next to none, and the cell's polynomial hardly bends for it.
"""

import numpy as np

from verifem.meshes.geometry.body import Body
from verifem.meshes.mesh import Mesh

_ALONG = np.linspace(0, 1, 17)
"""The least radius of a segment is sought at these fractions of it, since a curved bore may have a waist."""


def radius_ratios(body: Body, mesh: Mesh) -> np.ndarray:
    """Return for each cell its greatest radius over the least of an edge or border that it touches, or else 1."""
    radii = mesh.points[:, 0] + body.origin[0]
    least = radii[mesh.segments].min(axis=1)
    # The axis is no bore, and neither is an edge that runs into it.
    off_axis = least > body.tolerance
    if len(curved := mesh.curved[off_axis[mesh.curved]]):
        least[curved] = np.maximum(mesh.along(curved, _ALONG)[0][..., 0].min(axis=1) + body.origin[0], body.tolerance)
    at_vertices = np.full(len(radii), np.inf)
    np.minimum.at(at_vertices, mesh.segments[off_axis].ravel(), least[off_axis].repeat(2))
    return np.maximum(radii[mesh.cells].max(axis=1) / at_vertices[mesh.cells].min(axis=1), 1.0)
