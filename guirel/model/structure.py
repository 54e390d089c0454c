"""The structure: its component, what each load does to it, and the variables of its limit state."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, field_validator, model_validator

from guirel.model.base import EFFECT, Formula, Hidden, Invalid, Name, Number, Part, Percent, Refers, Unit
from guirel.model.formula import parse
from guirel.model.quantity import Quantity, ShareQuantity, mean_of, require_mean

MOST_VARIABLES = 500


class Component(Part):
    """A member that fails when its limit state falls to 0: by default, when the load effects reach its resistance."""

    name: Annotated[Name, Field(title="Member", description="A name for the member.")]
    resistance: Annotated[
        Quantity | None,
        Field(title="Resistance", description="At the start of service. A limit state that has no R needs none."),
        Unit(EFFECT),
    ] = None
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
    limit_state: Annotated[
        str | None,
        Field(
            title="Limit state",
            description="A margin that is 0 or less at failure, in R, t, the loads and the variables.",
        ),
        Formula(),
    ] = None

    def effect_of(self, load: str) -> float:
        return 1.0 if self.effects is None else self.effects.get(load, 0.0)

    @field_validator("limit_state")
    @classmethod
    def _parses(cls, text: str | None) -> str | None:
        if text is not None:
            parse(text)
        return text

    @model_validator(mode="after")
    def _resists(self) -> Self:
        if self.resistance is not None:
            require_mean(self.resistance, mean_of(self.resistance) > 0, "must be above 0", "resistance")
        elif self.limit_state is None:
            raise Invalid("a resistance is needed, unless a limit state does without it", "resistance")
        if (limit := self.damage_limit) is not None:
            require_mean(limit, 0 < mean_of(limit) <= 1, "must be above 0 and at most 1 (100%)", "damage_limit")
        if self.limit_state is not None and any(effect != 1 for effect in (self.effects or {}).values()):
            raise Invalid("a limit state says itself what each load does: set every load effect to 1", "effects")
        return self


class Variable(Part):
    """A quantity of the limit state that is constant in time."""

    label: ClassVar[str] = "Variable"
    starter: ClassVar[dict[str, Any]] = {"name": "x", "value": {"family": "normal", "mean": 1.0, "cov": 0.1}}

    kind: Literal["variable"] = "variable"
    name: Annotated[Name, Field(title="Name", description="Renaming updates the formula.")]
    value: Annotated[Quantity, Field(title="Distribution", description="Its value, in any consistent unit.")]


class Structure(Part):
    components: tuple[Component, ...]
    variables: Annotated[dict[str, Quantity], Field(max_length=MOST_VARIABLES)] = Field(default_factory=dict)
    required: Annotated[Literal[1] | None, Hidden()] = None

    @field_validator("components", mode="before")
    @classmethod
    def _one_component(cls, components: Any) -> Any:
        if isinstance(components, list | tuple) and len(components) != 1:
            raise ValueError(f"this version takes exactly one component, not {len(components)}")
        return components

    @field_validator("variables")
    @classmethod
    def _named(cls, variables: dict[str, Any]) -> dict[str, Any]:
        for name in variables:
            if not name.strip() or name != name.strip():
                raise Invalid("a name is needed, with no space at either end", name)
        return variables
