"""The loads on a girder are a list of terms, and every method of solution sees them only through `Load`.

A point load is a jump in V, M or T. Jumps in the other parts of the state, and settlements, give influence lines.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from verifem.solver.bridge.girder import SHEAR, STATE_SIZE, TORQUE, Girder, Response, Varying, values_of

LAYER = np.array([2.0, 4.0, 8.0, 16.0, 36.0])
"""Panels that follow a boundary layer exp(−d) down to round-off end at these d."""
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(20)
_CHECK_POINTS, _CHECK_WEIGHTS = np.polynomial.legendre.leggauss(27)
"""A resultant is integrated at points that no method uses, so that it can check them all."""


class Sources(NamedTuple):
    """These m jumps stand for one load, as it is seen from n places."""

    distance: np.ndarray
    """(n, m): how far each place lies beyond each jump."""
    size: np.ndarray
    """(n, m, 8): the state after each jump less the state before it."""
    passed: np.ndarray
    """(n, m): whether the place lies after the jump."""
    centre: float
    """This is the x of the middle of the load."""


class Resultant(NamedTuple):
    """Each of these holds a downward force and a torque."""

    total: np.ndarray
    magnitude: np.ndarray
    """This is the total with every part counted as positive."""
    error: np.ndarray
    """This bounds the error of integrating the load."""


class Load(Protocol):
    """A load lies within one span. The exact methods use its `sources`, and grids its `jumps` and `per_length`."""

    @property
    def span(self) -> int:
        """Return the index of its span."""

    @property
    def breaks(self) -> Sequence[float]:
        """Return, in rising order, the x at which it starts, those at which it is not smooth, and that of its end."""

    @property
    def varies(self) -> bool:
        """Tell whether it follows a function of the user's, and so is integrated only to a tolerance."""

    @property
    def height(self) -> float:
        """Return how far above the shear centre its force acts, which matters only to buckling."""

    @property
    def resultant(self) -> Resultant:
        """Return its whole force and torque, found without any method of solution."""

    @property
    def jumps(self) -> Sequence["Jump"]:
        """Return the parts of it that are concentrated at points."""

    def per_length(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return its force and its torque per length at places between its start and its end."""

    def sources(self, girder: Girder, x: np.ndarray, after: bool) -> Sources:
        """Return jumps that act on these places of its span as the whole load does. `after` is that of `Response`."""


@dataclass(frozen=True, eq=False)
class Jump:
    """The state steps at one point of a span. At the span's end, the step lies just inside the support."""

    span: int
    x: float
    size: np.ndarray
    """This is the state after the jump less the state before it."""
    after: bool = True
    """If a bearing stands within the span at the same x, the jump lies after it."""
    height: float = 0.0

    @property
    def breaks(self) -> Sequence[float]:
        return (self.x,)

    @property
    def varies(self) -> bool:
        return False

    @property
    def resultant(self) -> Resultant:
        total = -self.size[[SHEAR, TORQUE]]
        return Resultant(total, np.abs(total), np.zeros(2))

    @property
    def jumps(self) -> Sequence["Jump"]:
        return (self,)

    def per_length(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return np.zeros(x.shape), np.zeros(x.shape)

    def sources(self, girder: Girder, x: np.ndarray, after: bool) -> Sources:
        distance = x[:, None] - self.x
        passed = distance >= 0 if after else distance > 0
        return Sources(distance, np.broadcast_to(self.size, (len(x), 1, STATE_SIZE)), passed, self.x)


@dataclass(frozen=True)
class Spread:
    """A force and a torque per length act on a part of one span."""

    span: int
    start: float
    end: float
    force: float | Varying
    torque: float | Varying
    height: float = 0.0

    @property
    def breaks(self) -> Sequence[float]:
        inner = [x for part in (self.force, self.torque) if isinstance(part, Varying) for x in part.breaks]
        return [self.start, *sorted(x for x in inner if self.start < x < self.end), self.end]

    @property
    def varies(self) -> bool:
        return isinstance(self.force, Varying) or isinstance(self.torque, Varying)

    @property
    def resultant(self) -> Resultant:
        edges = np.array(self.breaks)
        half_widths = np.diff(edges)[:, None] / 2
        values = np.array(self.per_length(edges[:-1, None] + half_widths * (1 + _CHECK_POINTS)))
        parts = values * half_widths * _CHECK_WEIGHTS
        error = np.array([part.error if isinstance(part, Varying) else 0.0 for part in (self.force, self.torque)])
        # A break is placed only to the last digit of x, which matters to a load that is narrow and intense.
        error += 2 * np.spacing(self.end) * np.abs(values).max(axis=2).sum(axis=1)
        return Resultant(parts.sum(axis=(1, 2)), np.abs(parts).sum(axis=(1, 2)), error)

    @property
    def jumps(self) -> Sequence[Jump]:
        return ()

    def per_length(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return values_of(self.force, x), values_of(self.torque, x)

    def sources(self, girder: Girder, x: np.ndarray, after: bool) -> Sources:
        """Return Gauss points that integrate the response to round-off, on panels that narrow towards each place."""
        chi, length = girder.chi[self.span], girder.lengths[self.span]
        layer = LAYER[chi > 2 * LAYER] * length / chi if np.isfinite(chi) and chi else np.empty(0)
        places = np.array(self.breaks)
        breaks = x[:, None] - places
        around = np.clip(np.concatenate([[0.0], layer, -layer]), breaks[:, -1:], breaks[:, :1])
        # Seen from afar, a narrow load would lose digits of its width, so what the subtraction dropped is put back.
        dropped = (x[:, None] - breaks) - places
        at_ends = np.where(around == breaks[:, :1], dropped[:, :1], (around == breaks[:, -1:]) * dropped[:, -1:])
        edges, dropped = np.hstack([breaks, around]), np.hstack([dropped, at_ends])
        order = np.lexsort((dropped, edges))
        edges, dropped = np.take_along_axis(edges, order, axis=1), np.take_along_axis(dropped, order, axis=1)
        half_widths = (np.diff(edges, axis=1) + np.diff(dropped, axis=1))[..., None] / 2
        distance = (edges[:, :-1, None] + half_widths * (1 + _POINTS)).reshape(len(x), -1)
        weight = (half_widths * _WEIGHTS).reshape(len(x), -1)
        force, torque = self.per_length(np.clip(x[:, None] - distance, self.start, self.end))
        size = np.zeros((*distance.shape, STATE_SIZE))
        size[..., SHEAR], size[..., TORQUE] = -weight * force, -weight * torque
        return Sources(distance, size, distance > 0, (self.start + self.end) / 2)


class Settlement(NamedTuple):
    """The first restraints of a support move by these amounts."""

    support: int
    amounts: np.ndarray


@dataclass(frozen=True)
class Loading:
    """These loads and settlements act on the girder together."""

    loads: tuple[Load, ...] = ()
    settlements: tuple[Settlement, ...] = ()

    def movements(self, girder: Girder) -> np.ndarray:
        """Return how far each restraint of the girder is moved."""
        moved = np.zeros(len(girder.restraints.x))
        for support, amounts in self.settlements:
            first = girder.restraints.first[support]
            moved[first : first + len(amounts)] += amounts
        return moved

    @cached_property
    def jumps(self) -> list[Jump]:
        return [jump for load in self.loads for jump in load.jumps]

    @cached_property
    def breaks(self) -> list[float]:
        return [x for load in self.loads for x in load.breaks]

    @cached_property
    def varies(self) -> bool:
        return any(load.varies for load in self.loads)

    @cached_property
    def resultant(self) -> Resultant:
        return Resultant(*sum((np.array(load.resultant) for load in self.loads), np.zeros((3, 2))))

    def sources(
        self, girder: Girder, span: np.ndarray, x: np.ndarray, after: bool
    ) -> Iterator[tuple[int, np.ndarray, Sources]]:
        """Yield, for each load on any of these spans, its span, the indices of the places on it, and its sources."""
        order = np.argsort(span, kind="stable")
        bounds = np.searchsorted(span[order], np.arange(len(girder.spans) + 1))
        for load in self.loads:
            here = order[bounds[load.span] : bounds[load.span + 1]]
            if len(here):
                yield load.span, here, load.sources(girder, x[here], after)


Solve = Callable[[Loading], Response]


def jump_in(parts: dict[int, float], span: int, x: float) -> Jump:
    """Return a jump by these amounts in these parts of the state."""
    size = np.zeros(STATE_SIZE)
    size[list(parts)] = list(parts.values())
    return Jump(span, x, size)


def point_load(girder: Girder, x: float, force: float, torque: float, height: float = 0.0) -> Jump:
    """Return a downward force and a torque at x."""
    return replace(jump_in({SHEAR: -force, TORQUE: -torque}, int(girder.span_at(np.array(x))), x), height=height)


def settlement(girder: Girder, support: int, amount: float) -> Settlement:
    """Return the lowering of a whole support."""
    restraints = girder.restraints
    return Settlement(support, amount * restraints.weights[restraints.of(support), 0])
