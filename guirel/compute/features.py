"""What a model contains that a method must know of. A new kind of entry is a new feature by itself."""

from guirel.compute.member import Member

BASIC = frozenset({"permanent", "power_law", "variables"})


def features_of(member: Member) -> dict[str, str]:
    """Each feature, with words for its first use. Loads with no effect and correlations of 0 are none."""
    project = member.project
    varying = {load.name for load in member.pulses} | {load.name for load in member.continuous}
    found: list[tuple[str, str]] = [
        (load.kind, f"the {load.kind} load “{load.name}”") for load in project.loads if load.name in varying
    ]
    found += [("permanent", f"the permanent load “{load.name}”") for load in member.permanents]
    found += [
        (entry.kind, f"the deterioration “{entry.name}” ({entry.label.lower()})") for entry in project.deterioration
    ]
    for entry in project.correlation:
        load = getattr(entry, "load", None)
        if entry.rho and (load is None or load in varying):
            found.append((entry.kind, f"correlated {entry.kind}" + (f" of “{load}”" if load else "")))
    return dict(reversed(found))
