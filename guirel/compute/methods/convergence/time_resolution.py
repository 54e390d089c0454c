"""What must be said of an estimate whose formula in t could not be proven to hide nothing."""

from dataclasses import replace

import numpy as np

from guirel.compute.formulas.time_scale import MOST_NODES
from guirel.compute.methods.method import Estimate
from guirel.compute.simulation.lives import needs_even_steps
from guirel.compute.structure.member import Member


def _duration_text(years: float) -> str:
    for unit, length in (("years", 1.0), ("days", 1 / 365.25), ("hours", 1 / 8766)):
        if years >= 2 * length:
            return f"{years / length:.2g} {unit}" if years < 99 * length else f"{years / length:.0f} {unit}"
    return f"{years * 8766 * 60:.2g} minutes"


def with_time_resolution(estimate: Estimate, member: Member) -> Estimate:
    scale = member.time_search.used
    if not scale.grid.size:
        return estimate
    step = _duration_text(float(np.diff(scale.grid).max()))
    if scale.sampled and not (member.continuous or member.lasting):
        words = (
            f"The limit state has a cycle too quick to follow. It is met in all its phases at {scale.grid.size:,} "
            "scattered instants, and searched between them."
        )
        return replace(estimate, approximation=f"{estimate.approximation} {words}".strip())
    if not scale.resolved:
        return estimate.flawed(
            f"The limit state changes too quickly with t: it was followed in steps of up to {step}, and even "
            f"{MOST_NODES:,} steps would miss some of it. Shorten the period, or put the extreme of a quick cycle in "
            "its place."
        )
    has_even_steps = needs_even_steps(member) or estimate.method == "path_integration"
    if has_even_steps and scale.even_steps > member.written_time_scale.even_steps:
        return estimate.flawed(
            "Your function changes too quickly with t for the even steps that this load with the exponential "
            "autocorrelation takes. Write its dependence on t in the formula, or choose another autocorrelation."
        )
    if not scale.unproven:
        return estimate
    words = (
        f"The limit state was followed in steps of up to {step}. A finer, offset grid agrees in some trial lives, "
        f"but a change that only others have, or that lasts under {_duration_text(scale.unproven)}, could go unseen."
    )
    return replace(estimate, approximation=f"{estimate.approximation} {words}".strip())
