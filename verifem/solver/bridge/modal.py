"""The probes of vibration and buckling read the modes of one grid, which are found only when they are asked for."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from verifem.errors import InputError
from verifem.protocol import FREQUENCY, NUMBER, Dimension, Reading
from verifem.solver.bridge.analysis import Structure
from verifem.solver.bridge.girder import STATE_SIZE
from verifem.solver.bridge.grid import awaits_fourth_grid
from verifem.solver.bridge.modes import Mode, buckling, vibrations
from verifem.solver.bridge.panels import refuse_hidden_layers

_RATE = 2.0**-4
"""The eigenvalues of cubic elements converge as h⁴."""
_MOST_MODES = 200


@dataclass(eq=False)
class Modal:
    """These are the modes of a bridge on the grid of this level, whatever method solves its statics."""

    structure: Structure
    level: int
    vibrations: dict[int, Mode] = field(default_factory=dict)
    """These are the modes that have been read, by their number."""
    buckling_was_read: bool = False

    def frequency(self, mode: float) -> Reading:
        """Return the natural frequency of this number."""
        girder = self.structure.girder
        if mode != round(mode) or not 1 <= mode <= _MOST_MODES:
            raise InputError(f"a mode is a whole number from 1 to {_MOST_MODES}, not {mode:g}")
        if not girder.has_mass:
            raise InputError("the girder has no mass; give each span a `mass` and a `mass_moment`, per length")
        refuse_hidden_layers(girder)
        found = self.vibrations[round(mode)] = vibrations(girder, self.level, round(mode))[-1]
        return self._reading(found, FREQUENCY)

    def load_factor(self) -> Reading:
        """Return the multiple of the loads at which the girder buckles sideways."""
        for index, span in enumerate(self.structure.girder.spans):
            if section := self.structure.sections.get(index):
                section.require_upright_axes()
            if not span.EIz:
                raise InputError(f"span {index + 1} needs `EIz`, its stiffness in sideways bending")
        refuse_hidden_layers(self.structure.girder)
        self.buckling_was_read = True
        if self.buckling is None:
            return Reading(math.nan, singular="The loads bend the girder nowhere, so it does not buckle.", unbounded=1)
        return self._reading(self.buckling, NUMBER)

    def _reading(self, mode: Mode, dimension: Dimension) -> Reading:
        waits = awaits_fourth_grid(self.level, STATE_SIZE * len(mode.x))
        return Reading(mode.value, dimension, mode.round_off, rate=_RATE, estimate=math.inf if waits else None)

    @cached_property
    def buckling(self) -> Mode | None:
        return buckling(self.structure.girder, self.structure.loading, self.level)

    def notes(self) -> Iterator[str]:
        """Yield what the engineer should know of the modes that were read."""
        girder = self.structure.girder
        for number, mode in sorted(self.vibrations.items()):
            share = mode.share_of_bending
            yield f"Mode {number} has {share:.0%} of its energy in bending and {1 - share:z.0%} in twist."
        if self.vibrations and not any(span.mass_moment for span in girder.spans):
            yield "No span has a `mass_moment`, so the modes of twisting are left out."
        if self.buckling_was_read:
            yield (
                "The load factor is that of elastic lateral-torsional buckling of a perfect girder. Each support holds "
                "it sideways, and a clamped one holds its sideways slope too."
            )
