"""A job's sections become a material, a thickness and regions, with the temperatures that heat them."""

import numpy as np

from verifem.errors import InputError
from verifem.meshes.io.decks.fields import Expression, polynomial, tidy
from verifem.meshes.io.decks.job import Job, Section, Table, not_read
from verifem.meshes.io.decks.layout import Layout

_SAME_ANGLE = 1e-3
"""The axes of a material in two elements are the same if they differ by less than this, in radians."""


class Sections:
    """Where two sections have the same cell, the later holds."""

    def __init__(self, job: Job, layout: Layout, axes: tuple[int, ...]) -> None:
        self._job, self._layout, self._axes = job, layout, list(axes)
        owner = np.full(len(layout.cell_index), -1)
        members = [[layout.cell_index[cell] for cell in one.cells if cell in layout.cell_index] for one in job.sections]
        for number, cells in enumerate(members):
            owner[cells] = number
        if (owner < 0).any():
            number = layout.mesh.cell_numbers[int(owner.argmin())][1]
            raise InputError(f"element {number} has no section; give it one, or read only the shape with `mesh`")
        kept, self._owner = np.unique(owner, return_inverse=True)
        self._sections, self._members = [job.sections[index] for index in kept], [members[index] for index in kept]
        self.theories = {theory for section in self._sections for theory in section.theories}
        self.thickness = np.array([section.thickness for section in self._sections])[self._owner]
        self.densities = np.array([section.density for section in self._sections], dtype=float)[self._owner]
        self.regions = np.zeros(len(owner), dtype=int)
        """Once the table is written, each cell has the number of its region in it, or 0."""
        self._rises = self._fitted_rises()

    @property
    def heated(self) -> bool:
        return any(self._rises)

    @property
    def orthotropic(self) -> bool:
        return "material" not in self._job.overridden and any("E1" in section.material for section in self._sections)

    def _fitted_rises(self) -> list[Expression]:
        """Return the rise in temperature of each section: one polynomial for them all, if there is one."""
        job, layout = self._job, self._layout
        if job.heating is None or "loads" in job.overridden:
            return [0.0] * len(self._sections)
        temperatures = np.array([job.temperatures.get(node, 0.0) for node in layout.mesh.node_numbers])
        starts = np.cumsum([0, *map(len, layout.mesh.blocks)])
        points, rises = [], []
        for number, section in enumerate(self._sections):
            own = [
                block[self._owner[start : start + len(block)] == number]
                for start, block in zip(starts, layout.mesh.blocks, strict=False)
            ]
            nodes = np.unique(np.concatenate([block.ravel() for block in own]))
            points.append(layout.points[nodes])
            rises.append(temperatures[nodes, None] - section.stress_free)
        whole = polynomial(np.vstack(points), np.vstack(rises))
        found = [whole or polynomial(*pair) for pair in zip(points, rises, strict=True)]
        with job.reading("loads", job.heating):
            if not all(found):
                raise not_read("a temperature that follows no polynomial of x and y", "give `loads` beside the deck")
        return [one[0] for one in found if one]

    def table(self, with_thickness: bool, with_heat: bool) -> tuple[Table, list[Table]]:
        """Return `material`, `thickness` and `regions`, and the entry of `loads` that gives a temperature."""
        own: list[Table] = []
        for section, rise in zip(self._sections, self._rises, strict=True):
            keys: Table = {"thickness": section.thickness} if with_thickness else {}
            with self._job.reading("material", section.line):
                keys |= {"material": self._material(section, with_heat and self.heated)}
            keys = {key: value for key, value in keys.items() if key not in self._job.overridden}
            own.append(keys | ({"temperature": rise} if with_heat else {}))
        regions: list[Table] = []
        for section, keys, cells in list(zip(self._sections, own, self._members, strict=True))[1:]:
            differing = {key: value for key, value in keys.items() if value != own[0][key]}
            if differing or self.regions[cells].any():
                if not section.group:
                    raise InputError("a section must be given to a set of elements, and not to one by its number")
                regions.append({"group": section.group, **differing})
                self.regions[cells] = len(regions)
        rise = own[0].pop("temperature", 0.0)
        return own[0] | ({"regions": regions} if regions else {}), [{"temperature": rise}] if rise else []

    def _material(self, section: Section, heated: bool) -> Table:
        material = {key: value if isinstance(value, list) else tidy(value) for key, value in section.material.items()}
        if heated:
            material.setdefault("alpha", 0.0)
        if "E1" not in material:
            if isinstance(alpha := material.get("alpha"), list):
                if alpha[0] != alpha[1] or self.theories & {"plane-strain", "axisymmetric"}:
                    raise not_read("an orthotropic expansion of an isotropic material")
                material["alpha"] = alpha[0]
            return material
        if section.across is not None and abs(section.across[self._axes[2]]) < np.cos(_SAME_ANGLE):
            raise not_read("a material whose third axis is not square to the mesh", "give it an *ORIENTATION that is")
        x, y, _ = section.fibres[:, self._axes].T
        angles = np.arctan2(y, x)
        if np.abs(np.sin(angles - angles[0])).max() > _SAME_ANGLE:
            raise not_read("a material whose axes turn from element to element", "give them all one coordinate system")
        degrees = round(float(np.degrees(angles[0])), 6) % 180
        return material | ({"angle": f"{degrees:.9g} deg"} if degrees else {})
