"""The charts and the fields of cases are drawn here. What cannot be drawn becomes a warning, and the rest goes on."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

from verifem.cases.kinds.shapes import Shaped
from verifem.files.steps import announce
from verifem.postprocess.charts.closeups import close_ups, has_mesh, mesh_chart, with_marks
from verifem.postprocess.charts.convergence import convergence_chart
from verifem.postprocess.charts.plots import map_charts, sweep_charts
from verifem.postprocess.charts.saving import save_chart
from verifem.postprocess.drawing import Chart, Surface
from verifem.postprocess.export.vtu import save_vtu
from verifem.postprocess.kinds import charts_of, surface_of
from verifem.postprocess.places import places_of, with_peaks
from verifem.postprocess.report.contents import Drawn, Picture
from verifem.postprocess.report.evidence import attempted, balance_table
from verifem.postprocess.viewer.display import Display
from verifem.postprocess.viewer.pictures import PictureSet, paint_flat, save_pictures
from verifem.study.parallel.scheduler import Scheduler
from verifem.study.point import Solved
from verifem.study.runner import Run


class _OfSolution(NamedTuple):
    """This comes back from the process that has drawn a solution."""

    drawn: Drawn
    in_space: list[PictureSet]
    """These pictures are left to VTK."""
    warnings: list[str]


def draw_runs(runs: Sequence[Run], folders: Sequence[Path], scheduler: Scheduler) -> tuple[list[Drawn], list[str]]:
    """Draw each run into its folder. Return its pictures, and a warning for each thing that could not be drawn.

    The workers draw the solutions that they hold, while this process draws its own and the charts of the results.
    """
    drawers = [partial(_draw_solution, str(run.case.title), folder) for run, folder in zip(runs, folders, strict=True)]
    elsewhere = [scheduler.at_holder(run.first, draw) for run, draw in zip(runs, drawers, strict=True)]
    warnings: list[str] = []
    of_results = []
    for run, folder in zip(runs, folders, strict=True):
        figures = _Figures(str(run.case.title), folder)
        of_results.append(figures.of_result(run))
        warnings += figures.warnings
    of_solutions = {number: drawers[number](runs[number].shown) for number, call in enumerate(elsewhere) if not call}
    for number, call in enumerate(elsewhere):
        announce(f"drawing {folders[number].name}")
        if call:  # If a worker has failed, this process tries again, and meets any error itself.
            of_solutions[number] = drawers[number](runs[number].shown) if call.exception() else call.result()
    drawn, in_space = [], []
    for number, (sweeps, convergence) in enumerate(of_results):
        drawn.append(of_solutions[number].drawn._replace(sweeps=sweeps, convergence=convergence))
        in_space += of_solutions[number].in_space
        warnings += of_solutions[number].warnings
    return drawn, warnings + save_pictures(in_space)


def _draw_solution(title: str, folder: Path, solved: Solved) -> _OfSolution:
    figures = _Figures(title, folder)
    return _OfSolution(figures.of_solution(solved), figures.in_space, figures.warnings)


class _Figures:
    """These are the figures of one case. All are saved at once, but for the pictures of bodies in space."""

    def __init__(self, title: str, folder: Path) -> None:
        self._title, self._folder = title, folder
        self.in_space: list[PictureSet] = []
        self.warnings: list[str] = []

    def of_result(self, run: Run) -> tuple[list[Picture], list[Picture]]:
        """Return the charts of the sweep, and that of the convergence."""
        maps = self._charts(lambda: map_charts(run.case, run.result))
        sweeps = self._charts(lambda: sweep_charts(run.case, run.result))
        return [*maps, *sweeps], self._charts(lambda: filter(None, [convergence_chart(run.result)]))

    def of_solution(self, solved: Solved) -> Drawn:
        """Return the pictures of a solution, under the parts of the report that show them."""
        surface, places = None, []
        charts: list[Chart] = []
        with self._attempt("the places that the checks read"):
            places = places_of(solved)
        with self._attempt("the fields"):
            surface = (plain := surface_of(solved, to_explore=False)) and with_peaks(plain, places)
        with self._attempt("a chart"):
            charts.extend(charts_of(solved))
        label, details = solved.scope.units.label, []
        if surface and has_mesh(surface) and isinstance(solved.kind, Shaped):
            details.append(mesh_chart(surface, places, solved.solution.unknowns, label))
        elif charts:
            charts[0] = with_marks(charts[0], places)
        details += close_ups(surface, places, label) if surface else ()
        model, diagrams = self._charts(lambda: charts[:1]), self._charts(lambda: charts[1:])
        fields = self._fields(surface, {picture.path for picture in (*model, *diagrams)}) if surface else []
        return Drawn(
            places=places,
            model=model,
            details=self._charts(lambda: details),
            fields=[*fields, *diagrams],
            balance=attempted("Balance", balance_table(solved)),
            probes=list(solved.solution.probes),
        )

    def _charts(self, make: Callable[[], Iterable[Chart]]) -> list[Picture]:
        pictures = []
        with self._attempt("a chart"):
            for chart in make():
                announce(f"drawing {self._folder.name}/{chart.name}.png")
                with self._attempt(f"the chart '{chart.name}'"):
                    save_chart(chart, path := self._folder / f"{chart.name}.png")
                    pictures.append(Picture(path, chart.caption))
        return pictures

    def _fields(self, surface: Surface, taken: set[Path]) -> list[Picture]:
        """Save the VTU file and the fields' pictures, under names that no chart has `taken`."""
        pictures, folder, title = [], self._folder, self._title
        with self._attempt("the fields"):
            save_vtu(surface, folder / "fields.vtu")
            for name in (field.name for field in surface.fields if field.pictured):
                path = folder / (f"{name}-field.png" if folder / f"{name}.png" in taken else f"{name}.png")
                pictures.append((Display.of(surface, title, name), path))
            if _bends_out_of_plane(surface) and not surface.deformed:
                pictures.append((Display.of(surface, title, deformed=True), folder / "deformed.png"))
            if surface.solid:
                save_vtu(surface.solid, folder / "solid.vtu")
                pictures.insert(0, (Display.of(surface.solid, title), folder / "solid.png"))
        with self._attempt("the fields"):
            self.in_space.append(paint_flat(pictures))
        return [Picture(path, display.heading) for display, path in pictures]

    @contextmanager
    def _attempt(self, what: str) -> Iterator[None]:
        """Turn a failure to draw into a warning. A file that cannot be written is still an error."""
        try:
            yield
        except Exception as error:  # whatever went wrong in drawing, the verdicts must still be filed
            if isinstance(error.__cause__, OSError):
                raise
            self.warnings.append(f"{self._title}: {what} could not be drawn: {str(error) or type(error).__name__}")


def _bends_out_of_plane(surface: Surface) -> bool:
    """Tell whether a surface is flat and moves across its plane, which no picture from above can show."""
    return surface.is_flat and surface.displacement is not None and bool(surface.displacement[:, 2].any())
