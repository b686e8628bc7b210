"""These classes hold what the report says about a case besides its results. All but `Markup` is plain text."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from markupsafe import Markup

from verifem.crosscheck.results import CaseResult
from verifem.postprocess.drawing import Statement
from verifem.postprocess.places import Place


class Picture(NamedTuple):
    path: Path
    caption: str


class Drawn(NamedTuple):
    """These are a case's pictures, under the parts of the report that show them, and what its solution told."""

    places: Sequence[Place]
    model: Sequence[Picture]
    details: Sequence[Picture]
    """These are the mesh and the close-ups of peaks."""
    fields: Sequence[Picture]
    balance: Sequence[Statement]
    probes: Sequence[str]
    sweeps: Sequence[Picture] = ()
    convergence: Sequence[Picture] = ()

    @property
    def pictures(self) -> list[Picture]:
        return [*self.model, *self.details, *self.fields, *self.sweeps, *self.convergence]


class Equation(NamedTuple):
    """An equation is a check as the report typesets it."""

    name: str
    measure: Markup
    against: Mapping[str, Markup]
    """This holds the formula or the limits, under the words that introduce them."""
    conditions: str
    source: str


class Parameter(NamedTuple):
    name: Markup
    given: Markup
    value: str
    basis: str
    note: str


class InputFile(NamedTuple):
    name: str
    content: bytes
    listing: str = ""
    """This is its text, if that is to be printed; a mesh's is not."""


@dataclass(frozen=True, kw_only=True)
class Chapter:
    result: CaseResult
    name: str
    """This is the name of its folder."""
    description: str
    statements: Sequence[Statement]
    title_block: Mapping[str, str]
    drawn: Drawn
    inputs: Sequence[Statement]
    places: Sequence[Statement]
    accuracy: Sequence[Statement]
    """These tables hold the balance of forces and the parts of the error bars."""
    parameters: Sequence[Parameter]
    equations: Sequence[Equation]
    point: str
    """The model and the fields are drawn at this point of the sweep."""
    sources: Sequence[str]
    command: str
    files: Sequence[InputFile]
