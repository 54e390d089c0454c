"""Planned maintenance, and what things cost."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field

from guirel.model.base import Name, Number, Part, Ratio, Refers, Unit

Cost = Annotated[Number, Field(ge=0, title="Cost", description="At today's prices, in any one currency.")]


class Costs(Part):
    initial: Annotated[Cost, Field(title="Building")] = 0.0
    failure: Annotated[Cost, Field(title="Failure")] = 0.0
    discount: Annotated[Ratio, Field(ge=0, le=1, title="Discount rate", description="A year, net of inflation.")] = 0.0


class Action(Part):
    time: Annotated[Number, Field(gt=0, title="In year", description="From the start of service."), Unit("years")]
    cost: Cost = 0.0
    component: Annotated[
        Name | None, Field(title="Member", description="All, if none is chosen."), Refers("component")
    ] = None


class Repair(Action):
    """The loss returns to zero, and its clock starts again with the same parameters."""

    label: ClassVar[str] = "Repair"

    kind: Literal["repair"] = "repair"


class Replacement(Action):
    """A new member: its resistance and its deterioration are drawn anew."""

    label: ClassVar[str] = "Replacement"

    kind: Literal["replace"] = "replace"


Maintenance = Annotated[Repair | Replacement, Field(discriminator="kind")]
