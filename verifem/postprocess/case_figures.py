"""The charts and the fields of a case are drawn here. What cannot be drawn becomes a warning, and the rest goes on.

The process that only shares out the work loads this module too, so matplotlib is imported where it is used.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar

from verifem.cases.kinds.shapes import Shaped
from verifem.files.steps import announce
from verifem.postprocess.drawing import Chart, Label, Surface
from verifem.postprocess.export.vtu import save_vtu
from verifem.postprocess.kinds import charts_of, surface_of
from verifem.postprocess.places import Place, places_of, with_peaks
from verifem.postprocess.report.contents import Drawn, Picture
from verifem.postprocess.report.evidence import attempted, balance_table
from verifem.study.parallel.sharing import SharedWork
from verifem.study.point import Solved

if TYPE_CHECKING:
    from verifem.postprocess.viewer.pictures import PictureSet

Made = TypeVar("Made")


class _Done(NamedTuple, Generic[Made]):
    """This comes back from the process that has drawn a part of a case."""

    made: Made
    in_space: list["PictureSet"]
    """These pictures are left to VTK."""
    warnings: list[str]


class CaseFigures:
    """These are the figures of one case. All are saved at once, but for the pictures of bodies in space."""

    def __init__(self, title: str, folder: Path) -> None:
        self._title, self._folder = title, folder
        self.in_space: list[PictureSet] = []
        self.warnings: list[str] = []

    def apart(self, method: Callable[..., Made], *arguments: object) -> _Done[Made]:
        """Call one of the methods that draw, in another process, and return all that has come of it."""
        figures = CaseFigures(self._title, self._folder)
        return _Done(method(figures, *arguments), figures.in_space, figures.warnings)

    def take(self, done: _Done[Made]) -> Made:
        """Take over what another process has drawn."""
        self.in_space += done.in_space
        self.warnings += done.warnings
        return done.made

    def begin_charts(self, work: SharedWork, make: Callable[[], Iterable[Chart]]) -> Callable[[], list[Picture]]:
        """Share out the drawing of some charts, and return a function that waits for their pictures."""
        begun = [self._begin(work, CaseFigures._saved, [chart]) for chart in self._listed(make)]
        return lambda: [picture for pictures in begun for picture in pictures()]

    def of_solution(self, solved: Solved, spare: SharedWork | None = None) -> Drawn:
        """Return the pictures of a solution, under the parts of the report that show them.

        What can be drawn from the surface alone is offered to the `spare` processes.
        """
        surface, places = None, []
        with self._attempt("the places that the checks read"):
            places = places_of(solved)
        with self._attempt("the fields"):
            surface = (plain := surface_of(solved, to_explore=False)) and with_peaks(plain, places)
        charts = self._listed(lambda: charts_of(solved))
        meshed = surface is not None and surface.has_mesh and isinstance(solved.kind, Shaped)
        unknowns, taken = solved.solution.unknowns if meshed else None, {chart.name for chart in charts}
        label = solved.scope.units.label
        of_surface = self._begin(spare, CaseFigures._of_surface, surface, places, unknowns, label, taken)
        if charts and not meshed:
            from verifem.postprocess.charts.closeups import with_marks

            charts[0] = with_marks(charts[0], places)
        model, diagrams = self._saved(charts[:1]), self._saved(charts[1:])
        balance = attempted("Balance", balance_table(solved))
        details, fields = of_surface()
        return Drawn(places, model, details, [*fields, *diagrams], balance, list(solved.solution.probes))

    def _begin(self, work: SharedWork | None, method: Callable[..., Made], *arguments: object) -> Callable[[], Made]:
        """Share out a call of a method that draws, or else make it now. Return a function that gives its answer."""
        if work is None:
            made = method(self, *arguments)
            return lambda: made
        answer = work.begin(CaseFigures(self._title, self._folder).apart, method, *arguments)
        return lambda: self.take(answer())

    def _of_surface(
        self, surface: Surface | None, places: Sequence[Place], unknowns: int | None, label: Label, taken: set[str]
    ) -> tuple[list[Picture], list[Picture]]:
        """Return the close-ups, after the mesh if its `unknowns` are given, and the pictures of the fields."""
        if surface is None:
            return [], []
        from verifem.postprocess.charts.closeups import close_ups, mesh_chart

        mesh = [] if unknowns is None else [mesh_chart(surface, places, unknowns, label)]
        details = self._listed(lambda: close_ups(surface, places, label))
        return self._saved([*mesh, *details]), self._fields(surface, taken)

    def _listed(self, make: Callable[[], Iterable[Chart]]) -> list[Chart]:
        """Return the charts that a function yields before any error."""
        charts: list[Chart] = []
        with self._attempt("a chart"):
            charts.extend(make())
        return charts

    def _saved(self, charts: Sequence[Chart]) -> list[Picture]:
        pictures = []
        for chart in charts:
            announce(f"drawing {self._folder.name}/{chart.name}.png")
            with self._attempt(f"the chart '{chart.name}'"):
                from verifem.postprocess.charts.saving import save_chart

                save_chart(chart, path := self._folder / f"{chart.name}.png")
                pictures.append(Picture(path, chart.caption))
        return pictures

    def _fields(self, surface: Surface, taken: set[str]) -> list[Picture]:
        """Save the VTU file and the fields' pictures, under names that no chart has `taken`."""
        from verifem.postprocess.viewer.display import Display
        from verifem.postprocess.viewer.pictures import paint_flat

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
            if left := paint_flat(pictures):
                self.in_space.append(left)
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
