"""Every kind of deterioration, in the order of the window's menu."""

from typing import Annotated

from pydantic import Field

from guirel.model import deterioration
from guirel.model.mechanisms import concrete, steel

Deterioration = Annotated[
    deterioration.PowerLaw
    | deterioration.GammaProcess
    | deterioration.Corrosion
    | deterioration.Shock
    | deterioration.LossTable
    | deterioration.HullCorrosion
    | deterioration.IncrementProcess
    | deterioration.NoisyPowerLaw
    | deterioration.NoisyRate
    | concrete.Carbonation
    | concrete.ChlorideIngress
    | steel.AtmosphericCorrosion
    | steel.MinerFatigue
    | steel.CrackGrowth,
    Field(discriminator="kind"),
]
