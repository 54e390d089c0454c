"""The list of methods."""

from guirel.compute.methods.adaptive.sampling import ADAPTIVE
from guirel.compute.methods.auto import AUTO
from guirel.compute.methods.checking import checked
from guirel.compute.methods.code_rules import LOAD_REDUCTION, SRSS, TURKSTRA
from guirel.compute.methods.combination.coincidence import COINCIDENCE
from guirel.compute.methods.combination.point_crossing import POINT_CROSSING
from guirel.compute.methods.combination.sustained_load import FERRY_BORGES, SQUARE_WAVE
from guirel.compute.methods.design_point.form import FORM, SORM
from guirel.compute.methods.design_point.joint_crossing import JOINT_CROSSING, MOMENT_BOUNDS
from guirel.compute.methods.design_point.phi2 import PHI2, PHI2_PLUS
from guirel.compute.methods.extreme_value.lifetime_minimum import DENSITY_EVOLUTION, SADDLEPOINT
from guirel.compute.methods.integrating.conditional_simulation import CONDITIONAL
from guirel.compute.methods.integrating.integration import INTEGRATION
from guirel.compute.methods.integrating.outcrossing import MARKOV_CROSSING, OUTCROSSING
from guirel.compute.methods.integrating.path_integration import PATH_INTEGRATION
from guirel.compute.methods.method import Method
from guirel.compute.methods.sampling.importance import IMPORTANCE
from guirel.compute.methods.sampling.latin_hypercube import LATIN_HYPERCUBE
from guirel.compute.methods.sampling.monte_carlo import MONTE_CARLO
from guirel.compute.methods.sampling.rays import DIRECTIONAL, LINE
from guirel.compute.methods.sampling.subset import SPLITTING, SUBSET
from guirel.compute.methods.surrogate.kriging import KRIGING
from guirel.compute.structure.member import Member
from guirel.model.base import suggestion
from guirel.model.errors import MethodError

GROUPS: dict[str, tuple[Method, ...]] = {
    "": (AUTO,),
    "Integrating over the loads": (INTEGRATION, OUTCROSSING, CONDITIONAL),
    "Sampling whole lives": (ADAPTIVE, MONTE_CARLO, IMPORTANCE, SUBSET, LINE, DIRECTIONAL, LATIN_HYPERCUBE),
    "Loads that act together": (COINCIDENCE, SQUARE_WAVE, FERRY_BORGES, POINT_CROSSING),
    "Design point": (FORM, SORM, PHI2, PHI2_PLUS),
    "Crossings that are not Poisson": (MARKOV_CROSSING, JOINT_CROSSING, PATH_INTEGRATION),
    "Code rules": (TURKSTRA, SRSS, LOAD_REDUCTION),
    "Advanced": (KRIGING, SADDLEPOINT, DENSITY_EVOLUTION, MOMENT_BOUNDS, SPLITTING),
}
METHODS = {method.id: method for group in GROUPS.values() for method in group}


def method_for(member: Member) -> Method:
    """The method that the project names, with its check. Raises `MethodError` if it cannot take the model."""
    name = member.project.analysis.method
    if name not in METHODS:
        raise MethodError(f"analysis.method: this version has no method “{name}”. {suggestion(name, METHODS)}")
    if refusal := METHODS[name].refusal(member):
        able = [method.id for method in METHODS.values() if not method.refusal(member)]
        advice = f". These can: {', '.join(able)}" if able else ""
        raise MethodError(f"analysis.method: {name} {refusal}{advice}")
    return checked(METHODS[name])
