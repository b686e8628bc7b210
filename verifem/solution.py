"""`verifem.solve` hands this solution to Python: measures with error bars, and fields as arrays."""

import warnings
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from verifem import protocol
from verifem.cases.case import Case
from verifem.cases.named_lines import keeping_named_lines
from verifem.crosscheck.errorbars import READINGS_USED
from verifem.crosscheck.measure import Measure
from verifem.crosscheck.notebook import html_table
from verifem.crosscheck.refinement import Answer, Question, Refinement
from verifem.errors import AssumptionWarning, InputError, SolveError, located, printable
from verifem.expressions.dimensions import unit_of
from verifem.formatting import with_bar
from verifem.safety.crosscheck import SHARE_OF_TOLERANCE
from verifem.study.cautions import cautions_of
from verifem.study.parallel.progress import announce_solution, showing_steps
from verifem.study.point import Solved, notes_of, prepare
from verifem.study.questions import measure_of

if TYPE_CHECKING:
    import pyvista
    import skfem


@dataclass(frozen=True)
class Measurement:
    """The value of a measure with its error bar, in the case's units."""

    measure: str
    value: float | None
    """This is None for a singular measure, which has no finite value."""
    uncertainty: float | None
    """The model's exact answer lies within this of the value. It is None if the solutions show no convergence."""
    unit: str = ""
    location: tuple[float, ...] | None = None
    """If the measure has one peak or trough, it lies here: at (x, y) on a body, or at (x,) along a member."""
    note: str = ""
    """This says why the measure is singular, or less accurate than was asked for."""

    @property
    def singular(self) -> bool:
        """Tell whether the measure has no finite value. The `note` then says why, and what to do instead."""
        return self.value is None

    def __float__(self) -> float:
        if self.value is None:
            raise SolveError(f"{self.measure} is singular. {self.note}")
        return self.value

    def __str__(self) -> str:
        found = "singular" if self.value is None else f"{with_bar(self.value, self.uncertainty)} {self.unit}".strip()
        if self.location is not None:
            found += f" at ({', '.join(f'{coordinate:.6g}' for coordinate in self.location)})"
        return f"{self.measure}: {found}" + (f". {self.note}" if self.note else "")

    def _repr_html_(self) -> str:
        value = "singular" if self.value is None else with_bar(self.value, self.uncertainty)
        location = ", ".join(f"{coordinate:.6g}" for coordinate in self.location or ())
        row = {"measure": self.measure, "value": value, "unit": self.unit, "location": location, "note": self.note}
        return html_table([row])


class Solution:
    """A solved structure, as `verifem.solve` returns it. All numbers are in the case's units."""

    def __init__(self, case: Case, accuracy: float | str) -> None:
        self._case = keeping_named_lines(case)
        with located(file=case.path):
            if case.model is None:
                raise InputError("this case has no [model], so there is no structure to solve", "model")
            self._prepared = prepare(case, {})
            self._scope, self._kind = self._prepared.scope, self._prepared.kind
            self._accuracy = self._share(accuracy)
            self._refinement = self._start(keep=READINGS_USED)
            question = _question(Measure("field()"), self._accuracy)
            with showing_steps():
                (field,) = self._refinement.answer([question], lambda solution: {"field": solution.whole_field})
        self._field_note = _shortfall("The field as a whole", field, self._accuracy)
        if self._field_note:
            warnings.warn(self._field_note, stacklevel=3)
        for slip in self._prepared.slips:
            warnings.warn(printable(slip), stacklevel=3)
        self._told: set[str] = set()
        self._warn_of_assumptions(stacklevel=4)

    @property
    def parameters(self) -> dict[str, float | str]:
        """Return the value of each parameter."""
        return self._scope.names

    @property
    def theory(self) -> str:
        """Return the idealisation and the method, in words. Error bars do not cover the idealisation."""
        return self._prepared.theory

    @property
    def unknowns(self) -> int:
        """Return the number of unknowns of the finest solution so far."""
        return self._finest.unknowns

    @property
    def notes(self) -> tuple[str, ...]:
        """Return what the engineer should know about this solution: warnings and conventions."""
        finest = self._refinement.all_finest
        cautions = (caution.message for caution in cautions_of(finest))
        return (*notes_of(finest), *cautions, *filter(None, [self._field_note]))

    def measure(self, expression: str, accuracy: float | str | None = None) -> Measurement:
        """Take a measure with its error bar, and refine the solution further if the bar is too wide.

        Args:
            expression: A measure as in a check, such as `"peak('s1', 'fillet')"`. It may use the parameters.
            accuracy: The widest error bar, as a share of the value. It is that of `solve` unless given.
        """
        share = self._accuracy if accuracy is None else self._share(accuracy)
        question = _question(self._measure_of(expression), share)
        if (whole := keeping_named_lines(self._case, expression)) is not self._case:
            self._case, self._prepared = whole, prepare(whole, {})
            self._refinement = self._start(keep=READINGS_USED)
        with showing_steps():
            (answer,) = self._refinement.answer([question])
            if not answer.settled:
                # The budget may have gone on other parts of the structure, so this measure gets one of its own.
                (afresh,) = self._start().answer([question])
                answer = min(answer, afresh, key=_bar)
        self._warn_of_assumptions(stacklevel=3)
        if answer.value is None and answer.verdict != "singular":
            raise SolveError(f"{expression} has no value that can be trusted. {answer.note}")
        if answer.value is None:
            return Measurement(expression, None, None, note=answer.note)
        unit = unit_of(expression, self._scope, answer.dimensions)
        found = Measurement(expression, answer.value, answer.uncertainty, unit, answer.location)
        if note := _shortfall(expression, answer, share):
            warnings.warn(note, stacklevel=2)
        return replace(found, note=note)

    def sample(self, field: str, points: ArrayLike) -> np.ndarray:
        """Return a field at many points, from the finest solution so far and without error bars.

        Args:
            field: The name of the probe that reads it, such as `"sxx"` or `"w"`.
            points: An array of shape (n, 2) on a body, a plate or a section, and (n,) along a girder or a column.
                A point outside the structure gives NaN.
        """
        if not isinstance(field, str):
            raise InputError(f"expected the name of a field, such as 'sxx', not {field!r}", "field")
        with located("points"):
            places = _read_points(points, along_member=self._kind_name in ("bridge", "column"))
        return np.asarray(self._finest.sample(field, places), dtype=float)

    def to_pyvista(self) -> "pyvista.PolyData":
        """Return the structure as small triangles, with the fields as point data that are named as the probes are."""
        import pyvista

        from verifem.postprocess.kinds import surface_of

        surface = surface_of(Solved((), self.theory, self._scope, self._kind, self._finest))
        if surface is None:
            raise InputError("this model has no field to show")
        dataset = pyvista.PolyData.from_regular_faces(np.array(surface.points), np.array(surface.triangles))
        for field in surface.fields:
            dataset.point_data[field.name] = np.array(field.values)
            if field.shape is not None:
                dataset.point_data[f"{field.name}_shape"] = np.array(field.shape)
        if surface.displacement is not None:
            dataset.point_data["displacement"] = np.array(surface.displacement)
        return dataset

    def to_skfem(self) -> "tuple[skfem.Basis, np.ndarray]":
        """Return a scikit-fem `Basis` and the vector of displacements in it. Only a plane body has them."""
        export = getattr(self._finest, "to_skfem", None)
        if export is None:
            cause = f"only a plane body has a scikit-fem basis, and this is a {self._kind_name}"
            raise InputError(f"{cause}; use sample() or to_pyvista()")
        basis, displacements = export()
        return basis, displacements

    def __repr__(self) -> str:
        return f"<Solution of {self._case.title!r}: {self._kind_name}, {self.unknowns:,} unknowns>"

    def _repr_html_(self) -> str:
        row = {
            "kind": self._kind_name,
            "unknowns": f"{self.unknowns:,}",
            "probes": ", ".join(self._finest.probes),
            "theory": self.theory,
        }
        return html_table([row], self._case.title, self.notes)

    def _start(self, keep: int = 1) -> Refinement:
        prepared = self._prepared
        return Refinement(prepared.model, prepared.budget, announce_solution, keep=keep, further=prepared.further)

    def _warn_of_assumptions(self, stacklevel: int) -> None:
        """Warn once of each assumption that the finest solutions break."""
        for caution in cautions_of(self._refinement.all_finest):
            if caution.label not in self._told:
                self._told.add(caution.label)
                warnings.warn(printable(caution.message), AssumptionWarning, stacklevel=stacklevel)

    @property
    def _finest(self) -> protocol.Solution:
        return self._refinement.finest

    @property
    def _kind_name(self) -> str:
        return self._kind.kind if self._kind else ""

    def _share(self, accuracy: float | str) -> float:
        with located("accuracy"):
            share = self._scope.number(accuracy, protocol.NUMBER)
            if not 0 < share < 1:
                raise InputError(f'expected a share between 0 and 1, such as "0.1%" or 0.001, not {accuracy!r}')
        return share

    def _measure_of(self, expression: str) -> Measure:
        if not isinstance(expression, str):
            raise InputError(f'expected a measure as text, such as "w(0, 0)", not {expression!r}')
        return measure_of(expression, self._scope)


def _question(measure: Measure, accuracy: float) -> Question:
    """Ask for a value whose error bar is at most this share of it."""
    return Question("", measure, reference=None, tolerance=accuracy / SHARE_OF_TOLERANCE, relative=True)


def _bar(answer: Answer) -> float:
    return np.inf if answer.uncertainty is None else answer.uncertainty


def _shortfall(subject: str, answer: Answer, accuracy: float) -> str:
    """Say why an answer is less accurate than was asked for, or nothing if it is good enough."""
    if answer.value is None:
        return f"{subject} has no error bar. {answer.note}"
    if answer.uncertainty is None:
        return f"{subject} shows no convergence within the budget, so it has no error bar."
    if answer.settled:
        return ""
    reached = f"{100 * answer.uncertainty / abs(answer.value):.2g}%" if answer.value else f"± {answer.uncertainty:.2g}"
    return f"{subject} is known to {reached}, not {100 * accuracy:.2g}%: the budget or the finer solutions ran out."


def _read_points(points: ArrayLike, along_member: bool) -> np.ndarray:
    """Return the points as an array of shape (n,) along a member and (n, 2) elsewhere. One point may stand alone."""
    wanted = "(n,), of distances along the member" if along_member else "(n, 2), with a row [x, y] for each point"
    try:
        places = np.array(points, dtype=float, ndmin=1 if along_member else 2)
    except (TypeError, ValueError) as error:
        raise InputError(f"expected numbers in an array of shape {wanted}") from error
    if not places.size:
        return np.zeros(0 if along_member else (0, 2))
    if places.shape[1:] != (() if along_member else (2,)):
        raise InputError(f"expected an array of shape {wanted}, not {np.shape(points)}")
    if not np.isfinite(places).all():
        raise InputError("every coordinate must be a finite number")
    return places
