"""VTK's own readers open a VTU or legacy VTK file here, and whatever they complain of becomes an error."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from vtkmodules.vtkCommonCore import vtkLogger, vtkOutputWindow, vtkStringOutputWindow
from vtkmodules.vtkCommonDataModel import vtkUnstructuredGrid

from verifem.errors import InputError
from verifem.meshes.io.formats.meshfile import decoded, file_bytes

_HEAD_BYTES = 2000
"""A legacy file says whether it is text within this many bytes."""
_BAD_ARRAY = re.compile(r'Cannot read (?:point|cell) data array "(.*?)" from')
"""VTK's reader gives up with these words at an array that is too short or cannot be decoded."""


def unstructured_grid(path: Path, legacy: bool) -> tuple[vtkUnstructuredGrid, dict[str, str]]:
    """Return all the pieces of a file as one grid, and why any arrays were left out. Other damage is a ValueError."""
    data = file_bytes(path)
    if legacy and not re.search(r"(?im)^\s*BINARY\s*$", decoded(data[:_HEAD_BYTES])):
        data = decoded(data).strip().encode()
    elif not legacy and b"<AppendedData" not in data:
        data = re.sub(r"^<\?xml.*?\?>", "", decoded(data).strip()).encode()
    damaged: dict[str, str] = {}
    with TemporaryDirectory() as folder:
        (copy := Path(folder) / "mesh").write_bytes(data + b"\n")
        while True:
            try:
                with _complaints_raised():
                    return _legacy(copy) if legacy else _xml(copy, data, damaged), damaged
            except ValueError as error:
                if not (bad := _BAD_ARRAY.search(str(error))) or bad[1] in damaged:
                    raise
                damaged[bad[1]] = "it is too short, or cannot be decoded"


def _xml(path: Path, data: bytes, left_out: Iterable[str]) -> vtkUnstructuredGrid:
    from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

    pieces = data.partition(b"<AppendedData")[0].split(b"<Piece")[1:]
    filled = [piece for piece in pieces if not re.search(rb"""NumberOfPoints\s*=\s*["']\s*0\s*["']""", piece)]
    if len(set(map(_array_names, filled))) > 1:  # VTK would match the arrays by their order alone
        raise InputError("its pieces hold different arrays; save it as one piece (in ParaView: Merge Blocks)")
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(path))
    for name in left_out:
        reader.GetPointDataArraySelection().DisableArray(name)
        reader.GetCellDataArraySelection().DisableArray(name)
    reader.Update()
    if reader.GetNumberOfTimeSteps() > 1:
        raise InputError(f"it holds {reader.GetNumberOfTimeSteps()} time steps; save the one that you want alone")
    return reader.GetOutput()


def _array_names(piece: bytes) -> tuple[bytes, ...]:
    """Return the names of a piece's point arrays and then of its cell arrays, in their order."""
    parts = [part for tag in (b"PointData", b"CellData") for part in re.findall(rb"(?s)<%b.*?</%b" % (tag, tag), piece)]
    return tuple(re.findall(rb"""\sName\s*=\s*["'](.*?)["']""", b"".join(parts)))


def _legacy(path: Path) -> vtkUnstructuredGrid:
    from vtkmodules.vtkIOLegacy import vtkDataSetReader

    reader = vtkDataSetReader()
    reader.SetFileName(str(path))
    for arrays in ("Scalars", "Vectors", "Normals", "Tensors", "ColorScalars", "TCoords", "Fields"):
        getattr(reader, f"ReadAll{arrays}On")()  # otherwise only the first of each kind is read
    reader.Update()
    dataset = reader.GetOutput()
    if dataset is None:
        raise ValueError("it has no DATASET")
    if isinstance(dataset, vtkUnstructuredGrid):
        return dataset
    from vtkmodules.vtkFiltersCore import vtkAppendFilter

    converter = vtkAppendFilter()
    converter.AddInputData(dataset)
    converter.Update()
    return converter.GetOutput()


@contextmanager
def _complaints_raised() -> Iterator[None]:
    """Catch what VTK would print, and raise the first of it, since VTK goes on with whatever it could read."""
    window, verbosity = vtkOutputWindow.GetInstance(), vtkLogger.GetCurrentVerbosityCutoff()
    caught = vtkStringOutputWindow()
    vtkOutputWindow.SetInstance(caught)
    vtkLogger.SetStderrVerbosity(vtkLogger.VERBOSITY_OFF)
    try:
        yield
    finally:
        vtkOutputWindow.SetInstance(window)
        vtkLogger.SetStderrVerbosity(verbosity)
    complaints = caught.GetOutput().strip().split("\n")[1:]  # The first line is a place in VTK's source.
    if lines := [line for line in complaints if _BAD_ARRAY.search(line)] or complaints:
        raise ValueError(re.sub(r"^vtk\w+ \(\w+\): |\S*[/\\]mesh\b", "", lines[0]).strip())
