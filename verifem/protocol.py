"""Every kind of model offers the same to the cross-check: ever finer solutions, and probes to read them."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Protocol

if TYPE_CHECKING:
    import numpy as np


class Dimension(NamedTuple):
    """Powers of length, of force and of the second. Only masses and frequencies have the last."""

    length: float = 0
    force: float = 0
    time: float = 0


NUMBER, LENGTH, AREA = Dimension(), Dimension(1), Dimension(2)
FORCE, MOMENT, LINE_LOAD, STRESS = Dimension(0, 1), Dimension(1, 1), Dimension(-1, 1), Dimension(-2, 1)
MASS, DENSITY, FREQUENCY = Dimension(-1, 1, 2), Dimension(-4, 1, 2), Dimension(0, 0, -1)


class BarParts(NamedTuple):
    """An error bar is the sum of these parts. A finer solution can lessen all but the last."""

    discretisation: float = 0.0
    geometry: float = 0.0
    """The mesh follows a curved outline only so closely."""
    data: float = 0.0
    """The loads, and whatever else varies with position, are integrated only so closely."""
    round_off: float = 0.0
    """This holds the tolerance of any iteration too."""


@dataclass(frozen=True)
class Reading:
    """One probe's value on one solution, with all that the solver knows of its error.

    Its error bar is the sum of the error of discretisation (from `estimate` or `rate`, and `held_error`),
    `geometry_error`, `data_error` and `error_floor`. No error is counted in two of them.
    """

    value: float
    dimension: Dimension = NUMBER
    error_floor: float = 0.0
    """Refinement does not remove this error, which is round-off, or the tolerance of an iteration."""
    exact: bool = False
    """There is no discretisation error, so one solution is enough unless another part of the bar is too large."""
    rate: float = 0.25
    """Theory says that the error falls by this factor from one solution to the next (2^-p when the mesh is
    halved), allowing for corners. Faster convergence is taken for chance."""
    estimate: float | None = None
    """A solver may bound the error of discretisation from this solution alone. It replaces `rate`, and the next
    solution tests it. Infinity asks for refinement whatever the values do."""
    scale: float = 0.0
    """Such values have this size elsewhere in the model, which stops the pursuit of digits in a zero."""
    singular: str = ""
    """If the quantity has no finite value, this says where, why, and what to do instead."""
    drift: tuple[float, ...] = ()
    """If only unbounded motions of the whole body make it singular, this holds its change under a unit of each.
    A measure in which they cancel, such as a relative displacement, is finite."""
    location: tuple[float, ...] | None = None
    """A peak or a trough lies here, in the user's coordinates: (x, y) on a body, and (x,) along a member."""
    detail: Any = field(default=None, repr=False, compare=False)
    """The solver gets this back in a `Goal`, to refine where this reading needs it."""
    geometry_error: float = field(default=0.0, kw_only=True)
    """This bounds the error of following curved outlines, with its safety factor."""
    geometry_floor: float = field(default=0.0, kw_only=True)
    """Refinement does not remove so much of `geometry_error`, which comes from a simplified outline."""
    data_error: float = field(default=0.0, kw_only=True)
    """This bounds the error of integrating the loads and other data, with its safety factor."""
    held_error: float = field(default=0.0, kw_only=True)
    """This bounds the error of those parts of the discretisation that are fine enough, and are no longer refined."""
    jitter: float = field(default=0.0, kw_only=True)
    """Values scatter by about this much on a solution this fine, so a smaller change from the last one is chance."""
    unbounded: Literal[-1, 0, 1] = field(default=0, kw_only=True)
    """A singular quantity is known to grow beyond all bounds upwards (1) or downwards (-1). It is 0 where that is not
    known, or where the quantity does not exist at all."""
    unproven: bool = field(default=False, kw_only=True)
    """The cause in `singular` is only suspected, and a finer solution must tell. The reading has no bar, and if the
    doubt outlasts the budget the verdict is `undecided`. `value` is the best that is known, or NaN."""


class Goal(NamedTuple):
    """A reading of the latest solution whose error must yet fall to `target`."""

    reading: Reading
    target: float

    def too_large(self, part: Literal["discretisation", "geometry", "data"]) -> bool:
        """Tell whether this part of the reading's error takes more than an equal share of the target."""
        reading = self.reading
        unknown = 0.0 if reading.exact else math.inf
        errors = {
            "discretisation": unknown if reading.estimate is None else reading.estimate,
            "geometry": reading.geometry_error,
            "data": reading.data_error,
        }
        return errors[part] * sum(error > 0 for error in errors.values()) > self.target


class Caution(NamedTuple):
    """A solution has tested an assumption of its theory on itself, and found it broken.

    The engineer is warned beside the verdict, which stays as it is. A sweep tells each assumption once, with the
    message of the point whose figure is furthest from the threshold.
    """

    assumption: str
    """This names what the theory assumes in a few words that never vary, such as "small deflections"."""
    figure: float
    threshold: float
    """The assumption is taken to hold until the figure passes this, upwards or downwards."""
    message: str
    """This says in sentences what was found, with the figure, which way the results err and what to do instead."""


Probe = Callable[..., Reading]
"""A probe takes numbers and names. A bad argument, such as a point outside the body, raises `InputError`."""


class Solution(Protocol):
    """A model solved at one fineness. It stays readable after finer ones have been made."""

    @property
    def unknowns(self) -> int:
        """Return the size of the solution, by which the budget is counted."""

    @property
    def probes(self) -> Mapping[str, Probe]:
        """Return the probes by name. They hold the solution, so keeping them in it would keep its memory in use."""

    @property
    def notes(self) -> Sequence[str]:
        """Return what the engineer should know about this solution, as sentences: conventions and remarks."""

    @property
    def cautions(self) -> Sequence[Caution]:
        """Return the assumptions of the theory that this solution breaks.

        Only the finest solution is asked, after all readings. It should cost little, and must not raise.
        """

    def sample(self, field: str, points: "np.ndarray") -> "np.ndarray":
        """Return a field, named as its probe is, at many points at once and without error bars.

        The points are in the user's coordinates: (n, 2) on a body, a plate or a section, and (n,) along a girder or
        a column. A point outside the structure gives NaN, and an unknown field raises `InputError`.
        """

    def whole_field(self) -> Reading:
        """Return a norm of the solution, whose error bar bounds the same norm of the solution's error.

        Refining for this reading refines the field as a whole, as `verifem.solve` does.
        """


class Model(Protocol):
    """A structure with its loads, and a method of solving it."""

    @property
    def theory(self) -> str:
        """Return the idealisation and the method, in a sentence or two. Error bars do not cover the idealisation."""

    def solutions(self, goals: Callable[[], Sequence[Goal]]) -> Iterator[Solution]:
        """Yield ever finer solutions, and stop when there is no finer one.

        After a yield, `goals()` tells which readings of that solution are not yet good enough.
        """
