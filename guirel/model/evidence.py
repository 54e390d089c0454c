"""What has been seen of the structure. Each entry also says that it stood until then."""

from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field

from guirel.model.base import EFFECT, Name, Number, Part, Ratio, Refers, Unit

Year = Annotated[Number, Field(ge=0, title="In year", description="Counted from the start of service."), Unit("years")]
MemberName = Annotated[
    Name | None, Field(title="Member", description="Which member this is about."), Refers("component")
]


class Survived(Part):
    """The structure has carried all its loads up to this time."""

    label: ClassVar[str] = "Survived"

    kind: Literal["survived"] = "survived"
    time: Year


class ProofLoad(Part):
    """A test load was carried, on top of the permanent loads."""

    label: ClassVar[str] = "Proof load"

    kind: Literal["proof_load"] = "proof_load"
    time: Year
    effect: Annotated[Number, Field(ge=0, title="Effect", description="Of the test load on the member."), Unit(EFFECT)]
    component: MemberName = None
    load: Annotated[
        Name | None,
        Field(title="Acts as", description="The load whose place it takes. With none, it is taken off the margin."),
        Refers("varying load"),
    ] = None


class Inspection(Part):
    """The member's total loss was measured, with a normal error."""

    label: ClassVar[str] = "Inspection"
    starter: ClassVar[dict[str, Any]] = {"loss": 0.05, "error": 0.02}

    kind: Literal["inspection"] = "inspection"
    time: Year
    loss: Annotated[Ratio, Field(ge=-1, le=1, title="Measured loss", description="A share of the initial resistance.")]
    error: Annotated[Ratio, Field(ge=1e-5, le=1, title="Error", description="The std of the measurement.")]
    component: MemberName = None


Evidence = Annotated[Survived | ProofLoad | Inspection, Field(discriminator="kind")]
