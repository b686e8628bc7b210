"""A surface is saved as a VTU file for ParaView.

meshio writes the same file, but packs it with Python's zlib, which takes longer than all the pictures of the fields.
"""

from base64 import b64encode
from collections.abc import Iterator
from html import escape
from pathlib import Path

import numpy as np
from zlib_ng import zlib_ng

from verifem.files.atomic import whole
from verifem.postprocess.drawing import Surface

_TRIANGLE = 5
"""This is VTK's number for the type of cell."""
_TYPES = {"Float64": "<f8", "Int32": "<i4", "UInt8": "u1"}
_LEVEL = 2
"""The digits of a field hardly pack at all, however long it is tried."""


def save_vtu(surface: Surface, path: Path) -> None:
    with whole(path) as scratch, scratch.open("w", encoding="utf-8") as file:
        file.writelines(f"{line}\n" for line in _lines(surface))


def _lines(surface: Surface) -> Iterator[str]:
    data = {field.name: field.values for field in surface.fields}
    data |= {f"{field.name}_shape": field.shape for field in surface.fields if field.shape is not None}
    if surface.displacement is not None:
        data["displacement"] = surface.displacement
    cells = len(surface.triangles)
    yield '<?xml version="1.0"?>'
    yield '<VTKFile type="UnstructuredGrid" version="0.1" byte_order="LittleEndian" compressor="vtkZLibDataCompressor">'
    yield f'<UnstructuredGrid><Piece NumberOfPoints="{len(surface.points)}" NumberOfCells="{cells}">'
    yield f"<Points>{_array('Points', surface.points)}</Points>"
    yield "<Cells>"
    yield _array("connectivity", surface.triangles.ravel(), "Int32")
    yield _array("offsets", 3 * np.arange(1, cells + 1), "Int32")
    yield _array("types", np.full(cells, _TRIANGLE), "UInt8")
    yield "</Cells><PointData>"
    yield from (_array(name, values) for name, values in data.items())
    yield "</PointData></Piece></UnstructuredGrid></VTKFile>"


def _array(name: str, values: np.ndarray, kind: str = "Float64") -> str:
    """Return an array as one packed block. Its header counts the blocks, and gives the sizes before and after."""
    raw = values.astype(_TYPES[kind]).tobytes()
    packed = zlib_ng.compress(raw, _LEVEL)
    header = np.array([1, len(raw), len(raw), len(packed)], dtype="<u4").tobytes()
    components = f' NumberOfComponents="{values.shape[1]}"' if values.ndim == 2 else ""
    content = (b64encode(header) + b64encode(packed)).decode()
    return f'<DataArray type="{kind}" Name="{escape(name)}"{components} format="binary">{content}</DataArray>'
