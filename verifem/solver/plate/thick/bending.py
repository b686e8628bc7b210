"""This is a thick plate under its loads.

Its shear forces are both S γ and the divergence of the moments. The first is an order more accurate in a small cell.
In a slender one the shear strains only mirror the moments and their jumps, so the second is read there.
"""

from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np

from verifem.protocol import Reading
from verifem.solver.plate.bending import Bending
from verifem.solver.plate.estimator import OrderDifference
from verifem.solver.plate.fields import SHEAR, Family
from verifem.solver.plate.thick.estimator import ThickDifference, ThickPair


class ThickBending(Bending):
    """This is the deflected thick plate on one mesh."""

    pair: ThickPair
    difference: ThickDifference

    def components(self, family: Family, cells: np.ndarray, reference: np.ndarray, coarse: bool = False) -> np.ndarray:
        if family is not SHEAR:
            return super().components(family, cells, reference, coarse)
        system, u = (self.pair.coarse, self.coarse_u) if coarse else (self.pair.fine, self.u)
        strains = system.shear_strains_at(cells, reference, u[system.shear_dofs[cells], None])
        of_moments = super().components(family, cells, reference, coarse)
        return np.where(self.pair.slender[cells, None, None], of_moments, strains[..., 0] @ system.shear_laws[cells])

    @property
    def of_shear(self) -> "ThickBending":
        """Return a view for searching the shear forces, in which corners and differences are theirs."""
        view, decay = copy(self), np.where(self.pair.slender, self.difference.decay, self.difference.shear.decay)
        view.pair, view.difference = self.pair.of_shear, replace(self.difference, decay=decay)
        return view

    def energy_norm(self) -> Reading:
        """Return the energy norm. A point force stores an infinite energy in shear, so only bending counts then."""
        if not any(corner.force for corner in self.pair.corners):
            return super().energy_norm()
        view, shear = copy(self), self.difference.shear
        view.difference = replace(self.difference, shear=OrderDifference(0 * shear.size, shear.decay))
        view._energies = self._energies - self.pair.fine.shear_energies(self.u)
        return Bending.energy_norm(view)

    @cached_property
    def shear_stiffnesses(self) -> np.ndarray:
        """Return each cell's least and greatest stiffness in shear, as two rows."""
        return np.linalg.eigvalsh(self.pair.fine.shear_laws).T
