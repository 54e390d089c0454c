"""What a model contains that a method must know of. A new kind of entry is a new feature by itself."""

from functools import lru_cache

from guirel.compute.processes.pulses import Pulses
from guirel.compute.structure.member import Member

MECHANISMS = frozenset({"carbonation", "chloride_ingress", "atmospheric_corrosion", "miner_fatigue", "crack_growth"})
BASIC = MECHANISMS | frozenset(
    {"permanent", "power_law", "hull", "table", "corrosion", "unknown", "damage_limit", "variables", "formula"}
)
"""What is a function of time and of quantities drawn once."""
KNOWN_LAWS = BASIC - {"unknown"}
PROCESSES = frozenset({"gamma_process", "increment_process", "noisy_power_law", "noisy_rate"})
SERIES = frozenset({"intensities", "intervals"})
SMOOTH = frozenset({"continuous", "processes"})
SHOCKS = frozenset({"shock", "shock_damage", "gradual_shock"})
WITHOUT_DURATIONS = BASIC | PROCESSES | SERIES | SMOOTH | SHOCKS | {"pulse", "rough"}
TIES = frozenset({"duration_intensity", "clusters", "load_intensities", "trigger"})
OBSERVATIONS = frozenset({"measurement", "bound", "detection"})
DECISIONS = OBSERVATIONS | frozenset({"evidence", "maintenance"})
"""What any curve that is conditioned on the variables, and follows the margin in time, can take."""
EVERYTHING = WITHOUT_DURATIONS | TIES | DECISIONS | {"duration", "shaped", "sequence", "dynamic", "redundancy"}
LOAD_CHANGE = frozenset({"load_change"})
"""A varying load's law can then no longer be read against the margin as it is."""
EVERYTHING |= LOAD_CHANGE


@lru_cache(maxsize=4)
def features_of(member: Member) -> dict[str, str]:
    """Each feature, with words for its first use. Loads with no effect and correlations of 0 are none."""
    project = member.project
    varying = {load.name for loads in (member.pulses, member.continuous, member.lasting) for load in loads}
    found: list[tuple[str, str]] = [
        (load.kind, f"the {load.kind} load “{load.name}”") for load in project.loads if load.name in varying
    ]
    found += [
        ("duration", f"the duration of “{load.name}”") for load in member.lasting if load.duration and not load.interval
    ]
    found += [
        ("shaped", f"the {load.shape} shape of “{load.name}”") for load in member.lasting if load.shape != "rectangular"
    ]
    found += [("permanent", f"the permanent load “{load.name}”") for load in member.permanents]
    found += [
        (entry.kind, f"the deterioration “{entry.name}” ({entry.label.lower()})") for entry in project.deterioration
    ]
    found += [("unknown", "a loss of unknown family")] if member.unknown_loss else []
    found += [("damage_limit", "a damage limit")] if member.limit_name else []
    found += [("redundancy", "a system with members to spare")] if member.is_redundant else []
    found += [("formula", "several members")] if len(member.parts) > 1 else []
    found += [("formula", "a formula as the limit state")] if member.formula else []
    found += [("evidence", "evidence")] if project.evidence else []
    found += [(entry.kind, f"a {entry.kind}") for entry in project.evidence if entry.kind in OBSERVATIONS]
    found += [("maintenance", "maintenance")] if project.decision.maintenance else []
    found += [("load_change", f"the change of “{name}”") for name in member.changes.factors if name in varying]
    found += [
        (
            "rough",
            f"the exponential autocorrelation of “{load.name}”, which has no derivative; "
            "use path integration or simulation",
        )
        for load in member.continuous
        if load.spectrum.rough
    ]
    for entry in project.correlation:
        key, names = entry.subject
        if entry.strength and (not (key == "load" or entry.kind in TIES) or set(names) <= varying):
            found.append((entry.kind, f"the correlation of {entry.label.lower()} (“{'”, “'.join(names)}”)"))
    features: dict[str, str] = {}
    for feature, words in found:
        features.setdefault(feature, words)
    return features


def dependent_event_loads(member: Member) -> list[Pulses]:
    """The pulse loads whose events are not independent: they are serially correlated, or do damage."""
    return [load for load in member.pulses if load.sizes or load.gaps or member.shocks_of(load)]
