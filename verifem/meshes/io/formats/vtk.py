"""VTK and VTU files are read for their cells and arrays. They have no groups, so arrays of whole numbers stand in."""

from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from verifem.errors import InputError
from verifem.meshes.io.formats.blocks import Block, from_blocks
from verifem.meshes.io.formats.meshfile import MeshFile, reading
from verifem.meshes.io.formats.vtkcells import VtkBlock, at_nodes, blocks_of

if TYPE_CHECKING:
    from vtkmodules.vtkCommonDataModel import vtkDataSetAttributes

MAX_GROUPS = 200
"""An array with more values than this numbers its cells; it does not group them."""
_GHOSTS = "vtkGhostType"
_COPY, _REFINED, _HIDDEN = 1, 8, 32
"""These bits of the ghost array mark a cell that another piece owns, that finer ones replace, or that is blanked."""


class VtkArray(NamedTuple):
    values: np.ndarray
    """There is a row to each point or cell of the file, and a column to each component."""
    labels: tuple[str, ...]
    """These are the names of the components, if the file gives any."""


class VtkFile(NamedTuple):
    points: np.ndarray
    blocks: list[VtkBlock]
    point_data: dict[str, VtkArray]
    cell_data: dict[str, VtkArray]
    notes: list[str]
    damaged: dict[str, str]
    """These arrays were left out, for these reasons."""


def load_vtk(path: Path, with_solids: bool = False) -> VtkFile:
    """Return the cells and arrays of all the file's pieces. Bricks and wedges are refused unless `with_solids`."""
    from vtkmodules.util.numpy_support import vtk_to_numpy

    from verifem.meshes.io.formats.vtklibrary import unstructured_grid

    legacy = path.suffix.lower() == ".vtk"
    with reading("a VTK file" if legacy else "a VTU file"):
        grid, damaged = unstructured_grid(path, legacy)
        if not (count := grid.GetNumberOfCells()):
            raise InputError("it holds no triangles or quads; is it cut short, or a cloud of points?")
        points = vtk_to_numpy(grid.GetPoints().GetData())
        point_data = _arrays(grid.GetPointData(), len(points), damaged)
        cell_data = _arrays(grid.GetCellData(), count, damaged)
        if _GHOSTS in damaged:
            raise ValueError(f"'{_GHOSTS}' is damaged")
        point_data.pop(_GHOSTS, None)
        ghosts = cell_data.pop(_GHOSTS).values.ravel().astype(int) if _GHOSTS in cell_data else np.zeros(count, int)
        types = np.fromiter(map(grid.GetCellType, range(count)), int, count)
        offsets = vtk_to_numpy(grid.GetCells().GetOffsetsArray()).astype(np.int64)
        connectivity = vtk_to_numpy(grid.GetCells().GetConnectivityArray()).astype(np.int64)
        kept = np.flatnonzero(ghosts & (_COPY | _REFINED | _HIDDEN) == 0)
        blocks = list(blocks_of(types, offsets, connectivity, kept, with_solids))
        weights = grid.GetPointData().GetRationalWeights()
        if weights is not None and any(block.is_bezier for block in blocks) and np.ptp(vtk_to_numpy(weights)):
            raise InputError("its Bézier cells are rational; export triangles or quads of first or second order")
        hidden, copies = np.count_nonzero(ghosts & _HIDDEN), np.count_nonzero(ghosts & _COPY)
        notes = [f"The mesh's {hidden} hidden cells were left out."] if hidden else []
        notes += [f"The mesh's {copies} ghost cells, which copy cells of other pieces, were left out."] * bool(copies)
        notes += [f"The mesh's array '{name}' is damaged, and was left out." for name in damaged]
        return VtkFile(at_nodes(points, blocks), blocks, point_data, cell_data, notes, damaged)


def _arrays(data: "vtkDataSetAttributes", count: int, damaged: dict[str, str]) -> dict[str, VtkArray]:
    """Return the arrays of numbers among the data of `count` points or cells, and add the unfit ones to `damaged`."""
    from vtkmodules.util.numpy_support import vtk_to_numpy

    arrays = {}
    for array in filter(None, map(data.GetArray, range(data.GetNumberOfArrays()))):
        if array.GetNumberOfTuples() != count:
            damaged[array.GetName() or ""] = f"it has {array.GetNumberOfTuples()} values, not {count}"
            continue
        if array.IsA("vtkBitArray"):
            values = np.array([array.GetTuple(row) for row in range(count)])
        else:
            values = vtk_to_numpy(array).astype(float).reshape(count, -1)
        labels = tuple(array.GetComponentName(column) or "" for column in range(values.shape[1]))
        arrays[array.GetName() or ""] = VtkArray(values, labels if any(labels) else ())
    return arrays


def read_vtk(path: Path) -> MeshFile:
    vtk = load_vtk(path)
    arrays = {name: array.values.ravel() for name, array in vtk.cell_data.items() if _is_grouping(array.values)}
    if "gmsh:physical" in arrays:
        arrays = {"gmsh:physical": arrays["gmsh:physical"]}
    groups = {
        f"{name}={value}" if len(arrays) > 1 else str(value): values == value
        for name, values in arrays.items()
        for value in np.unique(values).astype(int)
    }
    blocks = [
        Block(dimension, nodes, {name: np.flatnonzero(chosen[cells]) for name, chosen in groups.items()})
        for dimension, nodes, cells, _ in vtk.blocks
    ]
    file = from_blocks(vtk.points, blocks)
    file.notes += vtk.notes
    for name, (values, _) in vtk.point_data.items():
        if _is_grouping(values) and len(found := np.unique(values).astype(int)) > 1:
            for value in found[found > 0]:
                file.node_groups[name if found[-1] == 1 else f"{name}={value}"] = np.flatnonzero(values == value)
    return file


def _is_grouping(values: np.ndarray) -> bool:
    """Tell whether an array has one whole number to each entry, and few enough different ones to be groups."""
    whole = values.size == len(values) and (np.abs(values) < 2**31).all() and (values == np.round(values)).all()
    return bool(whole and len(np.unique(values)) <= MAX_GROUPS)
