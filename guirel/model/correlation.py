"""Correlation between time-invariant quantities, and from one load event to the next."""

from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field

from guirel.model.base import Name, Number, Part, Refers


class VariablesCorrelation(Part):
    """Two quantities that do not change with time tend to be high, or low, together."""

    label: ClassVar[str] = "Two variables"
    starter: ClassVar[dict[str, Any]] = {"rho": 0.3}

    kind: Literal["variables"] = "variables"
    between: Annotated[
        tuple[Name, Name], Field(title="Between", description="Two random quantities."), Refers("variable")
    ]
    rho: Annotated[Number, Field(ge=-1, le=1, title="Correlation ρ", description="Pearson's, of the two themselves.")]


class SerialCorrelation(Part):
    starter: ClassVar[dict[str, Any]] = {"rho": 0.5}

    load: Annotated[Name, Field(title="Load", description="A pulse load."), Refers("pulse load")]
    rho: Annotated[
        Number, Field(ge=-1, le=1, title="Correlation ρ", description="Pearson's, of neighbours; ρᵏ for k apart.")
    ]


class IntensitiesCorrelation(SerialCorrelation):
    """Each event of a pulse load resembles the last in size."""

    label: ClassVar[str] = "Successive intensities"

    kind: Literal["intensities"] = "intensities"


class IntervalsCorrelation(SerialCorrelation):
    """Each gap between events resembles the last, so that events come in spells."""

    label: ClassVar[str] = "Successive intervals"

    kind: Literal["intervals"] = "intervals"


Correlation = Annotated[
    VariablesCorrelation | IntensitiesCorrelation | IntervalsCorrelation, Field(discriminator="kind")
]
