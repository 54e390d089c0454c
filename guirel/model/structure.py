"""The structure: its component and what each load does to it."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from guirel.model.base import EFFECT, Hidden, Name, Number, Part, Percent, Refers, Unit
from guirel.model.quantity import Quantity, ShareQuantity, mean_of, require_mean


class Component(Part):
    """A member that fails when the load effects on it reach its resistance."""

    name: Annotated[Name, Field(title="Member", description="A name for the member.")]
    resistance: Annotated[
        Quantity, Field(title="Resistance", description="The resistance at the start of service."), Unit(EFFECT)
    ]
    damage_limit: Annotated[
        ShareQuantity | None,
        Field(title="Damage limit", description="The member also counts as failed once its total loss reaches this."),
        Percent(),
    ] = None
    effects: Annotated[
        dict[str, Number] | None,
        Field(title="Load effects", description="The effect on the member of one unit of each load."),
        Refers("load"),
    ] = None

    def effect_of(self, load: str) -> float:
        return 1.0 if self.effects is None else self.effects.get(load, 0.0)

    @model_validator(mode="after")
    def _resists(self) -> Self:
        require_mean(self.resistance, mean_of(self.resistance) > 0, "must be above 0", "resistance")
        if (limit := self.damage_limit) is not None:
            require_mean(limit, 0 < mean_of(limit) <= 1, "must be above 0 and at most 1 (100%)", "damage_limit")
        return self


class Structure(Part):
    components: tuple[Component, ...]
    required: Annotated[Literal[1] | None, Hidden()] = None

    @field_validator("components", mode="before")
    @classmethod
    def _one_component(cls, components: Any) -> Any:
        if isinstance(components, list | tuple) and len(components) != 1:
            raise ValueError(f"this version takes exactly one component, not {len(components)}")
        return components
