"""A result in words that can go into a report."""

import math

from guirel.compute.methods.catalogue import METHODS
from guirel.compute.result import Result


def probability_text(value: float) -> str:
    if value in (0, 1):
        return f"{value:g}"
    if value >= 0.01:
        return f"{value:#.3g}"
    mantissa, exponent = f"{value:.2e}".split("e")
    return f"{mantissa}e{int(exponent)}"


def beta_text(beta: float) -> str:
    return f"{beta:.2f}" if math.isfinite(beta) else "∞" if beta > 0 else "−∞"


def years_text(years: float) -> str:
    """Rounded down, for a service life must not be overstated."""
    digits = 1 if years >= 1 else 3
    return f"{math.floor(years * 10**digits + 1e-6) / 10**digits:g}"


def reliability_sentence(result: Result) -> str:
    row = int(result.times.argmax())
    pf, beta = probability_text(result.pf[row]), beta_text(result.beta[row])
    span = f"{result.times[row]:g} year{'' if result.times[row] == 1 else 's'}"
    if result.pf_is_limit[row]:
        return f"Over {span} the failure probability is below {pf} (β above {beta}), at 95% confidence."
    return f"Over {span} the failure probability is {pf} (β = {beta})."


def life_is_unproven(result: Result) -> bool:
    """Whether the service life is 0 only because the simulation was too short to prove more."""
    return result.service_life == 0 and result.service_life_range[1] != 0


def life_sentence(result: Result) -> str:
    decision = result.project.decision
    if decision.target_beta is None:
        return ""
    target = f"The {decision.target_basis} target β = {decision.target_beta:g}"
    if result.service_life is None:
        return f"{target} holds throughout the {result.project.period:g} years."
    if life_is_unproven(result):
        return f"{target} cannot be checked with so few samples."
    if result.service_life == 0:
        return f"{target} is missed from the start."
    return f"{target} holds for {years_text(result.service_life)} years."


def answer(result: Result) -> list[str]:
    """The lines that state a result, with all that must be read with it."""
    lines = [
        result.project.title,
        reliability_sentence(result),
        life_sentence(result),
        f"Method: {method_sentence(result)}",
    ]
    return [line for line in lines if line] + [f"Warning: {warning}" for warning in result.warnings]


def method_sentence(result: Result) -> str:
    reason = f", chosen because {result.reason}" if result.reason else ""
    approximation = f" Approximation: {result.approximation}" if result.approximation else ""
    return f"{METHODS[result.method].title}{reason}.{approximation}"
