"""The summed loads of a job are written as the entries of `loads`, for a plane body or for a plate."""

from collections import defaultdict

import numpy as np

from verifem.errors import InputError
from verifem.meshes.geometry.curves import norm
from verifem.meshes.io.decks.area_forces import area_loads
from verifem.meshes.io.decks.edge_fits import EdgeForces, Spread
from verifem.meshes.io.decks.edge_forces import EXACT, Recognised, edge_loads
from verifem.meshes.io.decks.fields import Expression, parts_of, plain, tidy
from verifem.meshes.io.decks.job import Table, not_read
from verifem.meshes.io.decks.layout import Layout
from verifem.meshes.io.decks.loads import ACROSS, IN_PLANE, Loads
from verifem.meshes.io.decks.patches import confined
from verifem.meshes.io.formats.decks import at_line

_MOST_PATCHES = 12
"""A load on an area may have so many parts with different values."""
_MOST_POINT_FORCES = 200
"""Each point force is a singular point, and a model with more cannot be refined."""
_NOISE = 1e-6
"""A part of a fitted load under this share of the largest comes from rounded digits."""
_ROUND_OFF = 1e-10
_ONE_WAY = 0.5
"""A load whose total is over this share of its sum is scaled to its total, so that it still ends where it did."""
_EQUAL_FORCES = (
    "Equal forces put far more on the rim than such a load does, and what they put on a support goes straight into it. "
    "So a run of this deck differs for that reason too, and not only for its mesh."
)


class LoadEntries:
    """This writes the loads in the plane, or with `across` those that bend a plate."""

    def __init__(self, layout: Layout, loads: Loads, held: np.ndarray, notes: list[str], across: bool) -> None:
        self._layout, self._loads, self._notes, self._across = layout, loads, notes, across
        self._part, self._lines = (ACROSS, loads.lines.across) if across else (IN_PLANE, loads.lines.in_plane)
        self._held = held[:, self._part]

    def entries(self) -> list[Table]:
        loads, thickness, found = self._loads, self._layout.thickness[:, None, None], []
        per_unit = {
            "faces": loads.faces if self._across else loads.faces / thickness,
            "bodies": loads.bodies * thickness if self._across else loads.bodies,
        }
        for kind, line in self._lines.items():
            with at_line(line):
                if kind == "forces":
                    found += self._of_forces(loads.forces[:, self._part].copy())
                elif kind in per_unit:
                    found += self._on_areas(per_unit[kind][..., self._part])
                elif self._across:
                    found += self._line_loads(loads.tractions[..., 2].mean(axis=1) * self._side_areas())
                else:
                    found += self._on_edges(loads.pressures if kind == "pressures" else loads.tractions[..., IN_PLANE])
        return found

    def _side_areas(self) -> np.ndarray:
        layout = self._layout
        return layout.quadrature(np.arange(len(layout.sides)))[1].sum(axis=1) * layout.thickness[layout.cell_of_side]

    def _area_entry(self, expressions: list[Expression]) -> Table:
        return {"pressure": expressions[0]} if self._across else {"body": expressions}

    def _on_areas(self, values: np.ndarray) -> list[Table]:
        layout, cells, found = self._layout, np.flatnonzero(values.any(axis=(1, 2))), []
        if not len(cells):
            return []
        parts = parts_of(layout.points[layout.corners[cells]], values[cells], _MOST_PATCHES)
        if parts is None:
            raise not_read(
                "a load that varies from element to element by no polynomial", "give `loads` beside the deck"
            )
        for part in parts:
            if not (expressions := confined(layout, cells[part.members], part.expressions)):
                raise not_read("a load on a patch that lines and circles do not border", "give `loads` beside the deck")
            found.append(self._area_entry(expressions))
            if part.smoothed:
                self._notes.append("A load that steps from element to element became the polynomial that it follows.")
        return found

    def _on_edges(self, values: np.ndarray) -> list[Table]:
        """Return the pressures or the tractions that have these values at the ends of each side."""
        layout, alike = self._layout, defaultdict(list)
        for row in layout.rows(np.abs(values).max(axis=(1, 2)) > 0, layout.piece):
            if not (parts := parts_of(layout.points[layout.sides[row, :2]], values[row], len(row))):
                raise not_read("a load that varies along an edge by no polynomial", "give `loads` beside the deck")
            for part in parts:
                alike[tuple(part.expressions)].append(row[part.members])
                if part.smoothed:
                    self._notes.append("A load that steps from side to side became the polynomial that it follows.")
        return [self._edge_entry(np.concatenate(rows), list(expressions)) for expressions, rows in alike.items()]

    def _edge_entry(self, sides: np.ndarray, expressions: list[Expression]) -> Table:
        on = self._layout.edge_names(sides, "loaded")
        return {"on": on, "pressure": expressions[0]} if len(expressions) == 1 else {"on": on, "traction": expressions}

    def _line_loads(self, totals: np.ndarray) -> list[Table]:
        """Return a plate's loads along edges, from the total on each side. One that varies is given side by side."""
        layout = self._layout
        intensities = totals / layout.quadrature(np.arange(len(totals)))[1].sum(axis=1)
        levels = (intensities / (np.abs(intensities).max() or 1.0)).round(9)
        groups = [np.flatnonzero(levels == level) for level in dict.fromkeys(levels.tolist()) if level]
        return [{"on": layout.edge_names(sides, "loaded"), "force": plain(totals[sides].sum())} for sides in groups]

    def _of_forces(self, forces: np.ndarray) -> list[Table]:
        layout, found = self._layout, []
        forces[np.abs(forces) <= _ROUND_OFF * np.abs(forces).max()] = 0.0
        for load in area_loads(layout, forces, self._held):
            found.append(self._area_entry(load.expressions))
            what = "a pressure" if self._across else "a body force"
            self._notes.append(f"The {load.forces} {load.rule} nodal forces over an area became {what}.")
            self._notes += [_EQUAL_FORCES] * (load.rule == "equal")
        for recognised in edge_loads(EdgeForces(layout, forces, self._held)):
            found += self._recognised(recognised)
        if forces[self._held].any():
            self._notes.append("Point forces that go straight into a support were left out, and are in no reaction.")
            forces[self._held] = 0.0
        nodes = np.flatnonzero(forces.any(axis=1)).tolist()
        if len(nodes) > _MOST_POINT_FORCES:
            cause = f"{len(nodes)} nodal forces follow no load on an edge or an area that is known here"
            raise InputError(f"{cause}; give them as a pressure in the deck, or give `loads` beside it")
        if len(nodes):
            which = f"{len(nodes)} nodal forces stay point forces, the first" if nodes[1:] else "A point force acts"
            self._notes.append(f"{which} at {layout.describe(nodes[0])}.")
        sizes = [[tidy(value) for value in forces[node]] for node in nodes]
        return found + [
            {"at": layout.place(node), "force": size[0] if self._across else size}
            for node, size in zip(nodes, sizes, strict=True)
        ]

    def _recognised(self, recognised: Recognised) -> list[Table]:
        fit, layout, found = recognised.fit, self._layout, []
        largest = max(np.abs(spread.coefficients).max() for spread in fit.spreads)
        spreads = [spread for spread in fit.spreads if np.abs(spread.coefficients).max() > _NOISE * largest]
        for spread in spreads:
            found += self._spread(spread)
        names = [name for entry in found for name in ([entry["on"]] if isinstance(entry["on"], str) else entry["on"])]
        shape = "an even" if all(len(spread.powers) == 1 for spread in spreads) else "a varying"
        where = layout.in_words(names) if len(names) <= len(layout.body.outer_runs) else "an edge"
        note = f"The {recognised.forces} {fit.rule} nodal forces along {where} became {shape} load with the same total."
        self._notes.append(note + f" It misses them by up to {fit.miss:.1%} of the largest." * (fit.miss > EXACT))
        return found

    def _spread(self, spread: Spread) -> list[Table]:
        """Return the entries of a fitted load, made to have the deck's own total on the recovered curves."""
        layout, sides, coefficients = self._layout, spread.sides, spread.coefficients.copy()
        if spread.is_pressure:
            pushes = spread.powers(layout.quadrature(sides)[0]) @ coefficients * layout.pressure_forces(sides)
            own = pushes.sum(axis=(0, 1))
            if norm(own) > _ONE_WAY * norm(pushes).sum():
                coefficients *= spread.total @ own / (own @ own)
            return [self._edge_entry(sides, spread.powers.expressions(coefficients))]
        total = np.where(np.abs(spread.total) > _NOISE * np.abs(spread.total).max(), spread.total, 0.0)
        if len(spread.powers) == 1:
            force = plain(total[0]) if self._across else [plain(value) for value in total]
            return [{"on": layout.edge_names(sides, "loaded"), "force": force}]
        points, areas = layout.quadrature(sides)
        areas = areas if self._across else areas * layout.width(layout.cell_of_side[sides], points)
        forces = (spread.powers(points) @ coefficients * areas[..., None]).reshape(-1, len(total))
        for axis, (own, size) in enumerate(zip(forces.sum(axis=0), np.abs(forces).sum(axis=0), strict=True)):
            if abs(own) > _ONE_WAY * size:
                coefficients[:, axis] *= total[axis] / own
            else:
                coefficients[0, axis] += (total[axis] - own) / areas.sum()
        if not self._across:
            return [self._edge_entry(sides, spread.powers.expressions(coefficients))]
        totals = np.zeros(len(layout.sides))
        totals[sides] = (spread.powers(points) @ coefficients[:, 0] * areas).sum(axis=1)
        return self._line_loads(totals)
