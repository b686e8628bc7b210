"""A surface is saved as a VTU file for ParaView.

The file is not packed. That would save a third of its size, and take longer than all its pictures.
"""

from pathlib import Path

import numpy as np

from verifem.files.atomic import whole
from verifem.postprocess.drawing import Surface


def save_vtu(surface: Surface, path: Path) -> None:
    import meshio

    data = {field.name: field.values for field in surface.fields}
    data |= {f"{field.name}_shape": field.shape for field in surface.fields if field.shape is not None}
    if surface.displacement is not None:
        data["displacement"] = surface.displacement
    mesh = meshio.Mesh(surface.points, [("triangle", surface.triangles.astype(np.int32))], point_data=data)
    with whole(path) as scratch:
        mesh.write(scratch, "vtu", compression=None)
