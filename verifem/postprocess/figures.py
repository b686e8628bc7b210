"""The charts and the fields of cases are drawn here. What cannot be drawn becomes a warning, and the rest goes on."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar

from verifem.cases.kinds.shapes import Shaped
from verifem.crosscheck.results import CaseResult
from verifem.files.steps import announce
from verifem.postprocess.charts.closeups import close_ups, has_mesh, mesh_chart, with_marks
from verifem.postprocess.charts.convergence import convergence_chart
from verifem.postprocess.charts.plots import map_charts, sweep_charts
from verifem.postprocess.charts.saving import save_chart
from verifem.postprocess.drawing import Chart, Label, Surface
from verifem.postprocess.export.vtu import save_vtu
from verifem.postprocess.kinds import charts_of, surface_of
from verifem.postprocess.places import Place, places_of, with_peaks
from verifem.postprocess.report.contents import Drawn, Picture
from verifem.postprocess.report.evidence import attempted, balance_table
from verifem.postprocess.viewer.display import Display
from verifem.postprocess.viewer.pictures import PictureSet, paint_flat, save_pictures
from verifem.study.parallel.scheduler import Scheduler
from verifem.study.point import Solved
from verifem.study.runner import Run

if TYPE_CHECKING:
    from verifem.study.parallel.worker import Worker


Made = TypeVar("Made")


class _Done(NamedTuple, Generic[Made]):
    """This comes back from the process that has drawn a part of a case."""

    made: Made
    in_space: list[PictureSet]
    """These pictures are left to VTK."""
    warnings: list[str]


def draw_runs(runs: Sequence[Run], folders: Sequence[Path], scheduler: Scheduler) -> tuple[list[Drawn], list[str]]:
    """Draw each run into its folder. Return its pictures, and a warning for each thing that could not be drawn.

    The workers draw the solutions that they hold, while this process draws its own and the charts of the results. If a
    worker fails, this process does its part again, and so meets any error itself.
    """
    cases = [_Figures(str(run.case.title), folder) for run, folder in zip(runs, folders, strict=True)]
    pairs, assistant = list(zip(runs, cases, strict=True)), scheduler.assistant
    held = [scheduler.at_holder(run.first, partial(figures.apart, _Figures.of_solution)) for run, figures in pairs]
    convergences = [figures.begin(assistant, _Figures.of_history, run.result) for run, figures in pairs]
    sweeps = [figures.of_sweep(run) for run, figures in pairs]
    own = [
        None if call else one.of_solution(run.shown, assistant) for (run, one), call in zip(pairs, held, strict=True)
    ]
    drawn = []
    for (run, figures), call, here, of_sweep, convergence in zip(pairs, held, own, sweeps, convergences, strict=True):
        announce(f"drawing {run.case.title}")
        if call and not call.exception():
            here = figures.take(call.result())
        drawn.append((here or figures.of_solution(run.shown))._replace(sweeps=of_sweep, convergence=convergence()))
    warnings = [warning for figures in cases for warning in figures.warnings]
    return drawn, warnings + save_pictures([pictures for figures in cases for pictures in figures.in_space])


class _Figures:
    """These are the figures of one case. All are saved at once, but for the pictures of bodies in space."""

    def __init__(self, title: str, folder: Path) -> None:
        self._title, self._folder = title, folder
        self.in_space: list[PictureSet] = []
        self.warnings: list[str] = []

    def apart(self, method: Callable[..., Made], *arguments: object) -> _Done[Made]:
        """Call one of the methods that draw, in another process, and return all that has come of it."""
        figures = _Figures(self._title, self._folder)
        return _Done(method(figures, *arguments), figures.in_space, figures.warnings)

    def take(self, done: _Done[Made]) -> Made:
        """Take over what another process has drawn."""
        self.in_space += done.in_space
        self.warnings += done.warnings
        return done.made

    def begin(self, worker: "Worker | None", method: Callable[..., Made], *arguments: object) -> Callable[[], Made]:
        """Have a worker call one of those methods, or else call it now. Return a function that gives its answer."""
        if worker is None:
            made = method(self, *arguments)
            return lambda: made
        call = worker.submit(self.apart, method, *arguments)
        return lambda: method(self, *arguments) if call.exception() else self.take(call.result())

    def of_sweep(self, run: Run) -> list[Picture]:
        """Return the validity maps and the plots."""
        maps = self._charts(lambda: map_charts(run.case, run.result))
        return [*maps, *self._charts(lambda: sweep_charts(run.case, run.result))]

    def of_history(self, result: CaseResult) -> list[Picture]:
        """Return the chart of the convergence, if anything was refined."""
        return self._charts(lambda: filter(None, [convergence_chart(result)]))

    def of_solution(self, solved: Solved, assistant: "Worker | None" = None) -> Drawn:
        """Return the pictures of a solution, under the parts of the report that show them."""
        surface, places = None, []
        charts: list[Chart] = []
        with self._attempt("the places that the checks read"):
            places = places_of(solved)
        with self._attempt("the fields"):
            surface = (plain := surface_of(solved, to_explore=False)) and with_peaks(plain, places)
        with self._attempt("a chart"):
            charts.extend(charts_of(solved))
        meshed = surface is not None and has_mesh(surface) and isinstance(solved.kind, Shaped)
        if charts and not meshed:
            charts[0] = with_marks(charts[0], places)
        unknowns, taken = solved.solution.unknowns if meshed else None, {chart.name for chart in charts}
        label = solved.scope.units.label
        of_surface = self.begin(assistant, _Figures.of_surface, surface, places, unknowns, label, taken)
        model, diagrams = self._charts(lambda: charts[:1]), self._charts(lambda: charts[1:])
        balance = attempted("Balance", balance_table(solved))
        details, fields = of_surface()
        return Drawn(places, model, details, [*fields, *diagrams], balance, list(solved.solution.probes))

    def of_surface(
        self, surface: Surface | None, places: Sequence[Place], unknowns: int | None, label: Label, taken: set[str]
    ) -> tuple[list[Picture], list[Picture]]:
        """Return the close-ups, after the mesh if its `unknowns` are given, and the pictures of the fields."""
        if surface is None:
            return [], []
        mesh = [] if unknowns is None else [mesh_chart(surface, places, unknowns, label)]
        return self._charts(lambda: [*mesh, *close_ups(surface, places, label)]), self._fields(surface, taken)

    def _charts(self, make: Callable[[], Iterable[Chart]]) -> list[Picture]:
        pictures = []
        with self._attempt("a chart"):
            for chart in make():
                announce(f"drawing {self._folder.name}/{chart.name}.png")
                with self._attempt(f"the chart '{chart.name}'"):
                    save_chart(chart, path := self._folder / f"{chart.name}.png")
                    pictures.append(Picture(path, chart.caption))
        return pictures

    def _fields(self, surface: Surface, taken: set[str]) -> list[Picture]:
        """Save the VTU file and the fields' pictures, under names that no chart has `taken`."""
        pictures, folder, title = [], self._folder, self._title
        with self._attempt("the fields"):
            save_vtu(surface, folder / "fields.vtu")
            for name in (field.name for field in surface.fields if field.pictured):
                path = folder / (f"{name}-field.png" if name in taken else f"{name}.png")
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
