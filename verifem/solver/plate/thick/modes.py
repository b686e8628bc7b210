"""A thick plate buckles and vibrates in shorter waves than a thin one, so a cell must be smaller to hide none."""

import math
from dataclasses import replace

import numpy as np

from verifem.protocol import Reading
from verifem.safety.plate import LARGEST_PHASE
from verifem.solver.plate.buckling import Buckling
from verifem.solver.plate.spectrum import largest_wave_numbers
from verifem.solver.plate.thick.estimator import ThickPair
from verifem.solver.plate.thick.system import ThickSystem
from verifem.solver.plate.vibration import Vibration


def _too_coarse(system: ThickSystem, square: float, compression: np.ndarray | float) -> np.ndarray:
    """Mark the cells that are too large for the waves of this ω² under these compressive forces.

    The squares of the wave numbers of bending, of shear and of rotary inertia add up to more than Mindlin's. As the
    compression nears the shear stiffness the waves shorten without limit, since the plate then crimps.
    """
    shear, inertia = np.linalg.eigvalsh(system.shear_laws)[:, 0], square * system.masses
    foundation, rigidities = system.problem.foundation, system.least_rigidities
    unheld = np.maximum(inertia - (foundation.moduli[system.mesh.region] if foundation else 0.0), 0.0)
    of_bending = largest_wave_numbers(unheld, compression, rigidities) ** 2
    of_turning = square * system.rotary_inertias / np.linalg.eigvalsh(system.laws)[:, 0]
    phases = system.mesh.sizes**2 * (of_bending + unheld / shear + of_turning)
    return phases > LARGEST_PHASE**2 * (1 - compression / shear)


class ThickBuckling(Buckling):
    """This finds a thick plate's load factors on one mesh."""

    pair: ThickPair

    def load_factor(self, number: int) -> Reading:
        reading = super().load_factor(number)
        if reading.singular or reading.estimate == math.inf:
            return reading
        marked = _too_coarse(self.pair.fine, 0.0, reading.value * self.in_plane.compression)
        return replace(reading, estimate=math.inf, detail=marked.astype(float)) if marked.any() else reading


class ThickVibration(Vibration):
    """This finds a thick plate's natural frequencies on one mesh."""

    pair: ThickPair

    def too_coarse(self, square: float) -> np.ndarray:
        return _too_coarse(self.pair.fine, square, self.in_plane.compression if self.in_plane else 0.0)
