"""Deterioration. Each entry gives a loss, a share of the initial resistance; losses add."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from guirel.model.base import Hidden, Name, Number, Part, Refers, Suggestions, Unit
from guirel.model.quantity import Quantity, ShareQuantity, mean_of, require_mean


class PowerLaw(Part):
    """A loss that grows as a power of the time since it started."""

    label: ClassVar[str] = "Power law"
    starter: ClassVar[dict[str, Any]] = {"name": "ageing", "loss": 0.1, "after": 50.0}

    name: Annotated[Name, Field(title="Name", description="Renaming updates whatever refers to this entry.")]
    kind: Literal["power_law"] = "power_law"
    component: Annotated[Name | None, Hidden(), Refers("component")] = None
    loss: Annotated[
        ShareQuantity,
        Field(title="Loss", description="The share of the initial resistance lost. If random, truncated to 0–100%."),
    ]
    after: Annotated[
        Number,
        Field(ge=1e-6, title="Reached after", description="The time from its start that this loss takes."),
        Unit("years"),
    ]
    exponent: Annotated[
        Number,
        Field(gt=0, le=10, title="Exponent", description="The loss grows as time to this power."),
        Suggestions((("Diffusion", 0.5), ("Corrosion", 1.0), ("Sulfate attack", 2.0))),
    ] = 1.0
    start: Annotated[Quantity, Field(title="Start", description="The age at which the loss begins."), Unit("years")] = (
        0.0
    )

    @model_validator(mode="after")
    def _in_range(self) -> Self:
        require_mean(self.loss, 0 <= mean_of(self.loss) <= 1, "must lie between 0 and 1 (100%)", "loss")
        require_mean(self.start, mean_of(self.start) >= 0, "cannot be before the start of service", "start")
        return self


Deterioration = Annotated[PowerLaw, Field(discriminator="kind")]
