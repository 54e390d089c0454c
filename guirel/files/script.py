"""A project as a short Python script."""

from pprint import pformat

from guirel.model.project import Project


def project_script(project: Project) -> str:
    """Users' text appears only inside string literals."""
    data = project.to_dict()
    data["analysis"] = project.analysis.model_dump(mode="json", exclude_defaults=True)
    keys = "".join(
        f"    {key!r}: {pformat(value, width=100, sort_dicts=False)},".replace("\n", "\n" + " " * (len(key) + 8)) + "\n"
        for key, value in data.items()
        if value
    )
    return (
        f"import guirel\n\nproject = guirel.Project.from_dict({{\n{keys}}})\nresult = guirel.analyse(project)\n"
        'print(f"pf = {result.pf[-1]:.4g}, beta = {result.beta[-1]:.3f}, service life = {result.service_life}")\n'
        'print(f"converged: {result.converged}", *result.warnings, sep="\\n")\n'
    )
