"""A smooth load on some edges is fitted to the nodal forces that a preprocessor or an engineer made of it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from verifem.meshes.geometry.curves import gauss, left_of, norm
from verifem.meshes.io.decks.fields import Powers
from verifem.meshes.io.decks.layout import Layout


class Rule(NamedTuple):
    """This is a way to share out a load on a side among its start, its end and its middle."""

    name: str
    s: np.ndarray
    weights: np.ndarray
    """The load at each share `s` of the side goes to the three nodes with these weights."""
    on_curves: bool = False
    """The load was taken on the true curve, and not on the facet."""


def _rules(quadratic: bool) -> list[Rule]:
    s, weights = gauss(4, 2)

    def integrated(name: str, *shapes: np.ndarray | float) -> Rule:
        return Rule(name, s, np.column_stack([shape * weights for shape in shapes]))

    if quadratic:
        consistent = integrated("consistent", (1 - s) * (1 - 2 * s), s * (2 * s - 1), 4 * s * (1 - s))
        at_nodes = Rule("lumped", np.array([0.0, 1.0, 0.5]), np.diag([0.25, 0.25, 0.5]))
        others = [integrated("lumped", 1 / 3, 1 / 3, 1 / 3), integrated("lumped", 1 - s, s, 0.0)]
    else:
        consistent = integrated("consistent", 1 - s, s, 0.0)
        at_nodes = Rule("lumped", np.array([0.0, 1.0]), np.eye(2, 3) / 2)
        others = [integrated("lumped", s < 0.5, s > 0.5, 0.0), integrated("lumped", 0.5, 0.5, 0.0)]
    return [consistent, at_nodes, *others, at_nodes._replace(on_curves=True)]


RULES = {quadratic: _rules(quadratic) for quadratic in (False, True)}
_RANK = 1e-7
"""Columns that differ by less than this share are one, as x² + y² and 1 are on a circle."""


class Spread(NamedTuple):
    """This is a polynomial load on some sides, as a force per area. A pressure has one component."""

    sides: np.ndarray
    powers: Powers
    coefficients: np.ndarray
    is_pressure: bool
    total: np.ndarray


class Fit(NamedTuple):
    spreads: list[Spread]
    rule: str
    miss: float
    """The largest force that is not explained, as a share of the largest of all."""
    spare: int
    """There were this many more forces than unknowns."""
    extra: dict[int, np.ndarray]
    """These nodes carry a point force besides."""


@dataclass(frozen=True)
class EdgeForces:
    """These are the forces (nodes, components) that are still to be explained."""

    layout: Layout
    forces: np.ndarray
    held: np.ndarray
    """A force that would go straight into a support may have been left out at these."""

    @property
    def loaded(self) -> np.ndarray:
        """Mark the start, the end and the middle of each side that has a force there."""
        return self.forces[self.layout.sides].any(axis=2) & (self.layout.sides >= 0)

    def nodes_of(self, sides: np.ndarray) -> np.ndarray:
        return np.setdiff1d(self.layout.sides[sides], [-1])

    def fits(self, groups: Sequence[np.ndarray], degree: int, extras: int = 0) -> Iterator[Fit]:
        """Yield the best load of a degree on each group of sides, for each kind of load and each rule.

        The forces that fit worst are left as point forces, at so many nodes as `extras`.
        """
        layout, sides = self.layout, np.concatenate(groups)
        chords = np.abs(np.diff(layout.points[layout.sides[sides, :2]], axis=1))
        slanting = self.forces.shape[1] == 2 and (chords.min(axis=2) > _RANK * chords.max(axis=2)).any()
        for is_pressure in (True, False) if slanting else (False,):
            for rule in RULES[layout.is_quadratic]:
                yield self._fit(groups, degree, is_pressure, rule, extras)

    def _fit(self, groups: Sequence[np.ndarray], degree: int, is_pressure: bool, rule: Rule, extras: int) -> Fit:
        layout, nodes = self.layout, self.nodes_of(np.concatenate(groups))
        powers = [Powers(layout.points[self.nodes_of(group)], min(degree, 2 * len(group))) for group in groups]
        blocks = [self._columns(nodes, *pair, is_pressure, rule) for pair in zip(groups, powers, strict=True)]
        matrix, forces = np.concatenate(blocks, axis=2), self.forces[nodes]
        counted, apart = ~(self.held[nodes] & (forces == 0)), np.zeros(len(nodes), dtype=bool)
        while True:
            rows = counted & ~apart[:, None]
            found, _, rank, _ = np.linalg.lstsq(matrix[rows], forces[rows], rcond=_RANK)
            misses = np.where(counted, forces - matrix @ found, 0.0)
            if apart.sum() >= extras:
                break
            apart[np.abs(misses * rows).max(axis=1).argmax()] = True
        shares = np.split(found, np.cumsum([block.shape[2] for block in blocks])[:-1])
        totals = np.array([block.sum(axis=0) @ share for block, share in zip(blocks, shares, strict=True)])
        sizes = np.array([np.abs(block @ share).sum() for block, share in zip(blocks, shares, strict=True)])
        totals += np.outer(sizes / (sizes.sum() or 1.0), misses[~apart].sum(axis=0))
        spreads = [
            Spread(group, own, share.reshape(len(own), -1), is_pressure, total)
            for group, own, share, total in zip(groups, powers, shares, totals, strict=True)
        ]
        miss = np.abs(misses[rows]).max(initial=0.0) / (np.abs(forces[rows]).max(initial=0.0) or np.nan)
        extra = dict(zip(nodes[apart].tolist(), misses[apart], strict=True))
        return Fit(spreads, rule.name, float(miss), int(rows.sum() - rank), extra)

    def _columns(
        self, nodes: np.ndarray, sides: np.ndarray, powers: Powers, is_pressure: bool, rule: Rule
    ) -> np.ndarray:
        """Return the forces (nodes, components, unknowns) that each term of a load on some sides would give."""
        layout, count = self.layout, self.forces.shape[1]
        points, velocities = (layout.on_curves if rule.on_curves else layout.on_facets)(sides, rule.s)
        width = layout.width(layout.cell_of_side[sides], points) if count == 2 else np.ones(points.shape[:2])
        pushes = left_of(velocities)[..., None] if is_pressure else norm(velocities)[..., None, None] * np.eye(count)
        shares = np.einsum("qa,sq,sqk,sqcd->sackd", rule.weights, width, powers(points), pushes)
        own = layout.sides[sides, : 2 + layout.is_quadratic]
        columns = np.zeros((len(nodes), *shares.shape[2:]))
        np.add.at(columns, np.searchsorted(nodes, own), shares[:, : own.shape[1]])
        return columns.reshape(len(nodes), count, -1)
