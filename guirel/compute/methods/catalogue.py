"""The list of methods."""

from guirel.compute.member import Member
from guirel.compute.methods.auto import AUTO
from guirel.compute.methods.conditional import CONDITIONAL
from guirel.compute.methods.integration import INTEGRATION
from guirel.compute.methods.method import Method
from guirel.compute.methods.monte_carlo import MONTE_CARLO
from guirel.compute.methods.outcrossing import OUTCROSSING
from guirel.model.base import suggestion
from guirel.model.errors import MethodError

METHODS = {method.id: method for method in (AUTO, INTEGRATION, OUTCROSSING, CONDITIONAL, MONTE_CARLO)}


def method_for(member: Member, name: str | None = None) -> Method:
    """The named method, by default the project's. Raises `MethodError` if it cannot take the model."""
    name = name or member.project.analysis.method
    if name not in METHODS:
        raise MethodError(f"analysis.method: this version has no method “{name}”. {suggestion(name, METHODS)}")
    if refusal := METHODS[name].refusal(member):
        able = [method.id for method in METHODS.values() if not method.refusal(member)]
        advice = f". Use {' or '.join(able)}" if able else ""
        raise MethodError(f"analysis.method: {name} {refusal}{advice}")
    return METHODS[name]
