"""A result file of any format becomes flat cells and named arrays here."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from verifem.errors import InputError
from verifem.meshes.io.formats.frd import load_frd
from verifem.meshes.io.formats.meshfile import MeshFile
from verifem.meshes.io.formats.vtk import VtkArray, load_vtk
from verifem.meshes.io.formats.vtkcells import at_nodes
from verifem.meshes.io.results.arrays import Array
from verifem.meshes.io.results.layers import Layer, flattened

SUFFIXES = (".frd", ".vtu", ".vtk")


@dataclass(frozen=True, eq=False)
class ResultFile:
    points: np.ndarray
    blocks: list[np.ndarray]
    arrays: dict[str, Array]
    """If the elements were expanded to solids, these hold the mean of the two faces."""
    damaged: Mapping[str, str] = field(default_factory=dict)
    """These arrays could not be read, for these reasons."""
    layer: Layer | None = None
    """This tells how the elements were expanded to solids, if they were."""
    bending: dict[str, Array] = field(default_factory=dict)
    """These hold the part of each array that is opposite on the two faces of those solids."""
    step: int | None = None
    """This step was chosen, if the file has several."""
    axes: str = "xyz"
    """The model's x, y and z are these axes of the file. The points are turned to them, and the arrays are not."""


def read_result_file(path: Path, step: int | None = None, plane: str = "xy") -> ResultFile:
    """Read a file's results on a mesh that lies in this `plane`, of which the first axis is the model's x.

    If it has several static steps, `step` is the deck's number of the one to take.
    """
    suffix = path.suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError("results are read from a .frd, .vtu or .vtk file; ParaView can save most others as a .vtu")
    if step is not None and suffix != ".frd":
        raise InputError("only a .frd file has steps to choose from", "step")
    axes = plane + "".join(set("xyz") - set(plane))
    order = ["xyz".index(axis) for axis in axes]
    return replace(_from_frd(path, step, order) if suffix == ".frd" else _from_vtk(path, order), axes=axes)


def _from_vtk(path: Path, order: list[int]) -> ResultFile:
    vtk = load_vtk(path, with_solids=True)
    solids, faces = ([block for block in vtk.blocks if block.dimension == dimension] for dimension in (3, 2))
    at_points = {name: VtkArray(at_nodes(values, faces), labels) for name, (values, labels) in vtk.point_data.items()}
    flat, thick = ([block.nodes for block in blocks] for blocks in (faces, solids))
    file = _of_cells(vtk.points[:, order], flat, thick, at_points, vtk.damaged)
    cells = np.concatenate([block.cells for block in solids or faces])
    for name, (values, labels) in vtk.cell_data.items():
        file.arrays.setdefault(name, Array(values[cells], False, labels))  # Of two with one name, that at points holds.
    return file


def _from_frd(path: Path, step: int | None, order: list[int]) -> ResultFile:
    frd = load_frd(path)
    choice = ", ".join(map(str, frd.steps))
    if step is None and len(frd.steps) > 1:
        raise InputError(f"it holds the static steps {choice}; choose one, as in step = {max(frd.steps)}")
    if step is not None and step not in frd.steps:
        raise InputError(f"it has no results of a static step {step}; choose from {choice}", "step")
    number = min(frd.steps) if step is None else step
    named = number if len(frd.steps) > 1 else None
    return _of_cells(frd.points[:, order], frd.faces, frd.solids, frd.steps[number], frd.damaged[number], named)


def _of_cells(
    points: np.ndarray,
    faces: list[np.ndarray],
    solids: list[np.ndarray],
    at_points: Mapping[str, VtkArray],
    damaged: Mapping[str, str],
    step: int | None = None,
) -> ResultFile:
    if not solids:
        arrays = {name: Array(values, True, labels) for name, (values, labels) in at_points.items()}
        return ResultFile(MeshFile(points, faces).flat_points(), faces, arrays, damaged, step=step)
    if faces:
        raise InputError("it mixes solids with flat elements; give a model of one kind of element")
    layer = flattened(points, solids)
    means = {name: Array(layer.mean(values), True, labels) for name, (values, labels) in at_points.items()}
    bending = {name: Array(layer.bending(values), True, labels) for name, (values, labels) in at_points.items()}
    return ResultFile(layer.points, layer.blocks, means, damaged, layer, bending, step)
