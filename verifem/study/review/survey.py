"""A job is surveyed here: its deck is solved, its results are laid beside that solution, and its checks are chosen."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from verifem.cases.case import Case
from verifem.cases.kinds.shapefiles import NamedFileError
from verifem.cases.kinds.shapes import Shaped
from verifem.errors import InputError, located
from verifem.files.paths import is_file
from verifem.meshes.io.decks import DeckModel, read_deck
from verifem.meshes.io.results.fields import ResultProbes
from verifem.study.comparison import open_results
from verifem.study.point import Prepared, prepare
from verifem.study.review.checks import Planner, Row
from verifem.study.review.coarseness import Patch, estimated_errors, measured_errors, patches_of
from verifem.study.review.converged import Converged, SingularPoint
from verifem.study.review.elements import Elements
from verifem.study.review.job import Job, case_text
from verifem.study.review.quantities import Fields, Point, Quantities, call
from verifem.study.review.theirs import Likeness, RunFields, require_same_loads

MOST_PATCHES = 5
"""So many patches of coarse elements are listed, and the solution is refined at the worst place of each."""
_BEYOND_DOUBT = 5.0
"""That is spared where the error is over this many tolerances, which is more than our own could be."""
_SHEAR = (
    "The converged values are those of thin-plate theory. Shell elements also deform in shear, and relax the twisting "
    "moment along free and simply supported edges, so a part of the run's difference is not its mesh's. That part "
    "grows with the ratio of thickness to span."
)
_BRICKS = (
    "CalculiX solves plane stress with one layer of bricks of the real thickness. At the peak, those are thicker than "
    "they are wide, so a part of the run's difference may be the stress across the thickness, and not its mesh's."
)
_CLAMP = (
    "CalculiX solves shells as solids, and a clamp holds their thickness too. Along a clamp, the stress parallel to it "
    "is therefore ν/(1 − ν) times the one across it, where a plate has ν times. For ν = 0.3 that is an error of 13% of "
    "the stress across the clamp, which no finer mesh removes."
)
_BORDER = (
    "The converged peak lies where materials or thicknesses meet, and the stress has a value on each side. A result "
    "file that has one value to a node holds their mean, which no finer mesh corrects. Such nodes are left out of the "
    "elements' errors."
)
_ONE_POINT = (
    " CalculiX's S4R gives that, as it has one point of integration through the thickness. Use S8R, or else S4."
)


@dataclass(frozen=True)
class Survey:
    """This is all that a review knows before its checks are judged."""

    job: Job
    kind: str
    element_types: tuple[str, ...]
    step: int
    elements: Elements
    noun: str
    rows: Sequence[Row]
    case: str
    """This is the text of the case that makes the rows' checks."""
    meaningless: str
    """If no field of the model has a converged value, this says why."""
    singular_points: Sequence[SingularPoint]
    singular_peak: SingularPoint | None
    """The run has its peak on this point. Without a run, it is the one whose elements are most stressed."""
    run_peak: Point | None
    reference_stress: float
    errors: np.ndarray
    """Each element's stress errs by this share of the reference stress. It is NaN beside a singular point."""
    is_measured: bool
    """The errors are the run's own. Otherwise they are estimated from the deck's mesh."""
    patches: Sequence[Patch]
    notes: Sequence[str]
    warnings: Sequence[str]


def survey(job: Job, folder: Path) -> Survey:
    """Solve a job's deck, and choose the checks of a case that is to lie in this folder."""
    for file in filter(None, (job.deck, job.results)):
        if not is_file(file):
            raise InputError("there is no such file", file=str(file))
    with located(file=job.deck):
        deck = read_deck(job.deck, step=job.step, kind=job.kind)
        prepared = prepare(Case(model=job.model(Path()), units=job.units), {})
    kind = prepared.kind
    if kind and kind.kind == "plate" and not deck.table.get("loads"):
        raise InputError(
            " ".join(["nothing loads it, so there is nothing to review.", *deck.notes]), file=str(job.deck)
        )
    assert isinstance(kind, Shaped)
    elements = Elements(deck.mesh.points[:, deck.axes[:2]], deck.mesh.blocks, deck.regions)
    quantities, keys, warnings = Quantities.of(kind), _keys_of_results(job, deck), list[str]()
    results = motion = stress = None
    with located(file=job.results):
        if job.results:
            results = _opened(job.formula(Path(), keys), prepared)
            fields = cache(RunFields(results, elements).field)
            motion, stress = _what_it_has(fields, quantities, warnings)
    with located(file=job.deck):
        converged = Converged(prepared, elements, quantities, job.tolerance)
        planner = Planner(kind.body(), elements, quantities, converged, motion, stress)
        planner.settle_peak()
        if not planner.reference_stress > 0:
            raise InputError("its loads cause no stress, so there is nothing to review")
    tensor = None if planner.run_is_unstressed else _whole_tensor(stress, quantities)
    if planner.run_is_unstressed:
        warnings.append(f"The run's {quantities.noun} is zero throughout.{_ONE_POINT * ('S4R' in deck.types)}")
    with located(file=job.results):
        warnings += _compare_loads(planner, tensor)
    with located(file=job.deck):
        rows = planner.rows()
        errors, patches = _coarse_elements(planner, tensor, _element_names(deck), job.tolerance)
    if not converged.settled and not converged.meaningless:
        warnings.append("The field as a whole did not converge within the budget, so the elements' errors are rough.")
    return Survey(
        job=job,
        kind=kind.kind,
        element_types=tuple(sorted(deck.types)),
        step=deck.step,
        elements=elements,
        noun=quantities.noun,
        rows=rows,
        case=case_text(job, folder, keys, rows, planner.summit, quantities.thickness),
        meaningless=converged.meaningless,
        singular_points=converged.singular_points,
        singular_peak=planner.singular_peak,
        run_peak=planner.run_peak[1] if planner.run_peak else None,
        reference_stress=planner.reference_stress,
        errors=errors,
        is_measured=tensor is not None,
        patches=patches,
        notes=_notes(job, deck, kind, planner, results),
        warnings=warnings,
    )


def _keys_of_results(job: Job, deck: DeckModel) -> dict[str, Any]:
    """Return the keys that make a result file's step and axes those of the deck."""
    plane = "".join("xyz"[axis] for axis in deck.axes[:2])
    has_steps = job.results and job.results.suffix.lower() == ".frd" and job.deck.suffix.lower() == ".inp"
    return ({"step": deck.step} if has_steps else {}) | ({"plane": plane} if plane != "xy" else {})


def _opened(table: object, prepared: Prepared) -> ResultProbes:
    try:
        return open_results(table, prepared.scope, prepared.kind)[1]
    except NamedFileError as error:
        raise InputError(error.detail) from error


def _what_it_has(fields: Fields, quantities: Quantities, warnings: list[str]) -> tuple[Fields | None, Fields | None]:
    """Return the run's fields once for its displacements and once for its stresses, or None and a warning."""
    found, causes = list[Fields | None](), []
    for subject, read in (("displacements", quantities.motion), ("stresses", quantities.intensity)):
        try:
            read(fields)
            found.append(fields)
        except InputError as error:
            found.append(None)
            causes.append(error.cause.partition("; name the array")[0])
            warnings.append(f"The run's {subject} were not reviewed: {causes[-1]}.")
    if not any(found):
        raise InputError(f"nothing in it can be reviewed: {'; '.join(causes)}")
    return found[0], found[1]


def _whole_tensor(stress: Fields | None, quantities: Quantities) -> np.ndarray | None:
    """Return the components of the run's stress. A file may have an equivalent stress alone."""
    try:
        return quantities.tensor(stress) if stress else None
    except InputError:
        return None


def _beside_singular_points(planner: Planner) -> np.ndarray:
    """Mark the elements that touch a singular point, and their neighbours. They err at any size."""
    converged = planner.converged
    return np.any(planner.elements.nodes_of(converged.at_singular_points) | bool(converged.meaningless), axis=1)


def _compare_loads(planner: Planner, tensor: np.ndarray | None) -> list[str]:
    if planner.converged.meaningless:
        return []
    quantities, ours = planner.quantities, planner.converged.field
    areas = np.where(planner.converged.at_singular_points, 0.0, planner.elements.areas)
    motion = quantities.motion(planner.motion) if planner.motion and not planner.sinks else None
    displacement = Likeness.of(motion, quantities.motion(ours), areas)
    may_lock = "w" in quantities.displacements or bool((planner.elements.orders == 1).any())
    stress = np.where(planner.in_layer[..., None], np.nan, quantities.tensor(ours))
    return require_same_loads(displacement, Likeness.of(tensor, stress, areas), may_lock)


def _element_names(deck: DeckModel) -> list[str]:
    return [f"{instance}.{number}" if instance else str(number) for instance, number in deck.mesh.cell_numbers]


def _coarse_elements(
    planner: Planner, tensor: np.ndarray | None, names: list[str], tolerance: float
) -> tuple[np.ndarray, list[Patch]]:
    """Return each element's error and the patches of too coarse ones, once our own solution is sound at their worst."""
    elements, quantities, converged = planner.elements, planner.quantities, planner.converged
    spoilt = _beside_singular_points(planner)

    def errors() -> np.ndarray:
        ours = quantities.tensor(converged.field)
        if tensor is None:
            found = estimated_errors(ours, elements, planner.in_layer)
        else:
            found = measured_errors(tensor, ours, elements, planner.in_layer)
        return np.where(spoilt[:, None] | planner.in_corner, np.nan, found / planner.reference_stress)

    listed = patches_of(errors(), elements, names, tolerance)[:MOST_PATCHES]
    measures = [call(quantities.stresses[0], one.location) for one in listed if one.error < _BEYOND_DOUBT * tolerance]
    with suppress(InputError):  # A place may be on a crack, or just outside a true curve.
        converged.answer(measures, tolerance * planner.reference_stress / quantities.factor)
    final = errors()
    return np.fmax.reduce(final, axis=1), patches_of(final, elements, names, tolerance)


def _notes(job: Job, deck: DeckModel, kind: Shaped, planner: Planner, results: ResultProbes | None) -> list[str]:
    notes = []
    if kind.kind == "plate" and deck.stretched:
        notes.append("This review is of the bending alone. For the loads in the plane, add --kind plane-stress.")
    if results and kind.kind == "plate" and getattr(kind, "theory", None) != "mindlin":
        notes.append(_SHEAR)
    is_calculix = job.results is not None and job.results.suffix.lower() == ".frd"
    if is_calculix and kind.kind == "plate" and any(one.kind == "clamped" for one in getattr(kind, "supports", ())):
        notes.append(_CLAMP)
    if is_calculix and kind.kind == "plane-stress" and planner.run_peak:
        (element, _), _, value = planner.run_peak
        matters = abs(value / planner.reference_stress - 1) > job.tolerance / 2 and not planner.singular_peak
        own = (kind, *getattr(kind, "regions", ()))[planner.elements.sections[element]]
        thickness = getattr(own, "thickness", None) or getattr(kind, "thickness", None) or 0.0
        notes += [_BRICKS] * bool(matters and thickness > planner.elements.sizes[element])
    if planner.stress and planner.peak_is_on_a_border:
        notes.append(_BORDER)
    if results:
        notes.append(f"The results were read as: {'; '.join(results.read)}.")
    elif is_file(beside := job.deck.with_suffix(".frd")):
        notes.append(f"No results were given. To review {beside.name}, name it after the deck.")
    return notes
