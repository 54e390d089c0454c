"""Which evidence depends on which loss."""

from guirel.model.deterioration import BaseDeterioration
from guirel.model.evidence import Evidence, OnFormula
from guirel.model.formula import names_in
from guirel.model.project import Project


def reads(project: Project, seen: Evidence, loss: BaseDeterioration) -> bool:
    """Whether it is evidence on a formula that has this loss in it, by a name or through R."""
    if not isinstance(seen, OnFormula):
        return False
    words = names_in(project.scope.steps(seen.formula, seen.component))
    named = {project.deterioration[index].name for word, (index, _) in project.scope.losses.items() if word in words}
    return loss.name in named or ("R" in words and seen.component in (None, loss.component or seen.component))


def depends_on(project: Project, seen: Evidence, loss: BaseDeterioration, member: str) -> bool:
    """Whether its likelihood depends on that member's loss at its own time. Mere survival does not."""
    if isinstance(seen, OnFormula):
        return reads(project, seen, loss)
    return seen.kind != "survived" and seen.component in (None, member)


def is_about(project: Project, seen: Evidence, member: str) -> bool:
    """Whether it would still have a meaning if that member stood alone."""
    if not isinstance(seen, OnFormula):
        return getattr(seen, "component", None) == member
    others = seen.component not in (None, member) and "R" in names_in(project.scope.steps(seen.formula, seen.component))
    return not (others or any(reads(project, seen, loss) for loss in project.deterioration if loss.component != member))
