"""An Abaqus or CalculiX deck is read as a job. Every card is used, known to change nothing, or refused by name."""

import re
from collections import defaultdict
from collections.abc import Collection
from pathlib import Path

from verifem.errors import InputError
from verifem.meshes.io.decks.abaqus_cards import JobReader, Placed, require_options
from verifem.meshes.io.decks.abaqus_sections import MATERIAL_CARDS, SECTION_CARDS, read_sections
from verifem.meshes.io.decks.abaqus_steps import ACTIONS, Actions
from verifem.meshes.io.decks.job import Job, not_read
from verifem.meshes.io.formats.cards import Card
from verifem.meshes.io.formats.decks import at_line

_WITHOUT_EFFECT = re.compile(
    r"HEADING|ASSEMBLY|ENDASSEMBLY|RESTART|.*(PRINT|OUTPUT|FILE)|FILEFORMAT|MONITOR|TIMEPOINTS|AMPLITUDE|UNITSYSTEM"
    r"|PHYSICALCONSTANTS|(SECTION|SOLVER)?CONTROLS|HOURGLASSSTIFFNESS|DIAGNOSTICS|CONTOURINTEGRAL|SURFACEINTERACTION"
    r"|SURFACEBEHAVIOR|FRICTION"
)
"""These cards ask for output, steer the solver, or define what acts only if a card that is refused names it."""
_EIGENVALUES = ("FREQUENCY", "BUCKLE")
"""Such a step leaves the state of the model as it found it."""
_OTHER_PROCEDURES = re.compile(r".*(DYNAMICS?|HEATTRANSFER|TEMPERATURE-DISPLACEMENT|VISCO|NOANALYSIS|GEOSTATIC|SOILS)")

Step = list[Placed]
"""A step has its *STEP card first, and then those up to its end."""


def read_job(path: Path, step: int | None, overridden: Collection[str]) -> Job:
    reader = JobReader()
    job = Job(reader.deck, reader.read(path), overridden)
    model, steps = _parted(reader.others)
    static = [number for number, one in enumerate(steps, 1) if _procedure(one).keyword == "STATIC"]
    if steps and not static:
        with at_line(_procedure(steps[0]).line):
            raise InputError(f"{_procedure(steps[0]).title} is not a linear static step, and the deck has no *STATIC")
    job.choose_step(static or [1], step, "step")
    by_keyword = defaultdict(list)
    for placed in _with_materials_checked(model):
        by_keyword[placed.card.keyword].append(placed)
    read_sections(job, reader, model)
    actions = Actions(job, reader, by_keyword["TRANSFORM"], by_keyword["INITIALCONDITIONS"])
    actions.take_step(by_keyword["BOUNDARY"])
    for number, one in enumerate(steps, 1):
        procedure = _procedure(one)
        if number <= job.step and (procedure.keyword not in _EIGENVALUES or _has_actions(one)):
            actions.take_step(_static_actions(one, is_alone=job.step == 1))
        elif number not in static:
            job.notes.append(f"Step {number} of the deck is {procedure.title}, and was not read.")
    actions.finish()
    if reader.deck.bars:
        job.notes.append(f"The deck's {len(reader.deck.bars)} other elements have no section, and add no stiffness.")
    return job


def _parted(cards: list[Placed]) -> tuple[list[Placed], list[Step]]:
    """Return the cards of the model, and those of each step, without any that have no effect."""
    model: list[Placed] = []
    steps: list[Step] = []
    current = model
    for placed in cards:
        with at_line(placed.card.line):
            if placed.card.keyword == "STEP":
                if current is not model:
                    raise InputError("the step before this one has no *END STEP")
                steps.append(current := [placed])
            elif placed.card.keyword == "ENDSTEP":
                current = model
            elif not _WITHOUT_EFFECT.fullmatch(placed.card.keyword):
                if steps and current is model and placed.card.keyword in ACTIONS:
                    raise InputError(f"{placed.card.title} stands outside the steps; move it into one")
                current.append(placed)
    if current is not model:
        raise InputError("the last step has no *END STEP; is the file cut short?")
    return model, steps


def _with_materials_checked(model: list[Placed]) -> list[Placed]:
    """Return the model's cards if all are known. Those of a material are judged only if a section uses it."""
    known = {"MATERIAL", "ORIENTATION", "TRANSFORM", "INITIALCONDITIONS", "BOUNDARY", *SECTION_CARDS}
    for card, _ in model:
        with at_line(card.line):
            if card.keyword in ACTIONS and card.keyword not in known:
                raise InputError(f"{card.title} stands outside the steps; move it into one")
            if card.keyword not in known and not MATERIAL_CARDS.fullmatch(card.keyword):
                raise not_read(card.title)
    return model


def _procedure(step: Step) -> Card:
    """Return the card that says what kind of analysis a step is."""
    for card, _ in step:
        if card.keyword in ("STATIC", *_EIGENVALUES) or _OTHER_PROCEDURES.fullmatch(card.keyword):
            return card
    with at_line(step[0].card.line):
        raise InputError("this step has no *STATIC, nor any other procedure that is known here")


def _has_actions(step: Step) -> bool:
    return any(card.keyword in ACTIONS and (card.rows or "OP" in card.options) for card, _ in step)


def _static_actions(step: Step, is_alone: bool) -> list[Placed]:
    """Return a step's supports and loads, if it is linear and static and holds nothing else."""
    start, procedure = step[0].card, _procedure(step)
    with at_line(start.line):
        if start.options.get("NLGEOM", "NO").upper() != "NO":
            raise not_read("NLGEOM", "only a linear analysis can be checked, so set NLGEOM=NO")
        if "PERTURBATION" in start.options and not is_alone:
            raise not_read("PERTURBATION among several steps", "give each load case a deck of its own")
        harmless = "NAME NLGEOM INC INCF PERTURBATION AMPLITUDE UNSYMM EXTRAPOLATION SOLVER CONVERTSDI"
        require_options(start, *harmless.split())
    with at_line(procedure.line):
        if procedure.keyword != "STATIC":
            raise not_read(f"{procedure.title} before the static step")
        require_options(procedure, "SOLVER", "DIRECT", "TIMERESET", "TOTALTIMEATSTART")
    for card, _ in step[1:]:
        if card is not procedure and card.keyword not in ACTIONS:
            with at_line(card.line):
                raise not_read(card.title)
    return [placed for placed in step if placed.card.keyword in ACTIONS]
