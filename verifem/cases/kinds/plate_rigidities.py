"""These are the keys of a plate's rigidities, for a ribbed or layered plate that no one material describes."""

from math import sqrt
from typing import Annotated

from pydantic import model_validator

from verifem.cases.schema import Angle, Table, positive, quantity
from verifem.errors import InputError
from verifem.protocol import LINE_LOAD, MOMENT
from verifem.solver.fem.materials import Orthotropic

Rigidity = Annotated[float, quantity(MOMENT)]
ShearStiffness = Annotated[float, quantity(LINE_LOAD), positive]
_LARGEST_COUPLING = 0.9999
"""As D12² nears D11 D22, some curvature costs almost no energy, and round-off grows without limit."""


class Rigidities(Table):
    """These are Huber's, per unit width: D11 w,1111 + 2 H w,1122 + D22 w,2222 = q, with H = D12 + 2 D66."""

    D11: Annotated[Rigidity, positive]
    D22: Annotated[Rigidity, positive]
    D12: Rigidity = 0.0
    D66: Rigidity | None = None
    H: Rigidity | None = None
    S1: ShearStiffness | None = None
    S2: ShearStiffness | None = None
    """A thick plate has these shear forces for a unit of shear strain along its two axes."""
    angle: Angle = 0.0

    @property
    def twisting(self) -> float:
        """Return D66, which is G t³/12 in a solid plate."""
        return (self.H - self.D12) / 2 if self.H is not None else self.D66 or 0.0

    @model_validator(mode="after")
    def _possible(self) -> "Rigidities":
        key = self.one_of("D66", "H")
        if not self.twisting > 0:
            cause = "a plate must resist twist, so D66 must be above zero, and H = D12 + 2 D66 above D12"
            raise InputError(f"{cause}; if the ribs have no torsion, give that of the deck alone", key)
        if self.D12**2 > _LARGEST_COUPLING * self.D11 * self.D22:
            cause = "no plate has these rigidities, since some curvature would cost it no energy: D12 must be smaller"
            raise InputError(f"{cause} in size than sqrt(D11 * D22) = {sqrt(self.D11 * self.D22):.4g}", "D12")
        return self

    def built(self) -> Orthotropic:
        """Return the law whose matrix takes curvatures to moments, as a material's takes strains to stresses."""
        free = 1 - self.D12**2 / (self.D11 * self.D22)
        return Orthotropic(free * self.D11, free * self.D22, self.twisting, self.D12 / self.D22, self.angle)
