"""A result in words that can go into a report."""

from guirel.compute.methods.catalogue import METHODS
from guirel.compute.result import Result
from guirel.compute.words import beta_text, probability_text, years_text


def reliability_sentence(result: Result) -> str:
    row = int(result.times.argmax())
    pf, beta = probability_text(result.pf[row]), beta_text(result.beta[row])
    span = f"{result.times[row]:g} year{'' if result.times[row] == 1 else 's'}"
    if result.project.evidence:
        span = f"years {result.project.now:g} to {result.times[row]:g}, given the evidence,"
    if result.kind == "point_in_time":
        return f"In year {result.times[row]:g} the point-in-time failure probability is {pf} (β = {beta})."
    if result.kind == "upper_bound":
        return f"Over {span} the failure probability is at most {pf} (β at least {beta}): an upper bound."
    if result.pf[row] == 0:
        return f"Over {span} the failure probability is 0, or too small to compute."
    if result.pf_is_limit[row]:
        return f"Over {span} the failure probability is below {pf} (β above {beta}): no failure was seen."
    return f"Over {span} the failure probability is {pf} (β = {beta})."


def life_sentence(result: Result) -> str:
    decision = result.project.decision
    if not result.has_service_life:
        return ""
    target = f"The {decision.target_basis} target β = {decision.target_beta:g}"
    if result.service_life is None:
        return f"{target} holds throughout the {result.project.period:g} years."
    if result.life_is_unproven:
        return f"{target} cannot be checked with so few samples."
    if result.service_life == 0:
        return f"{target} is missed from the start{' by this bound' * (result.kind == 'upper_bound')}."
    if result.project.evidence:
        return (
            f"{target} holds up to year {years_text(result.service_life)}: "
            f"{years_text(result.remaining_life or 0)} years remain."
        )
    return f"{target} holds for {'at least ' * (result.kind == 'upper_bound')}{years_text(result.service_life)} years."


def findings(result: Result) -> list[str]:
    parts = ", ".join(f"{name} {cost:,.5g}" for name, cost in (result.cost_parts or {}).items())
    cost = parts and f"The expected cost is {result.expected_cost:,.5g} ({parts})."
    return [sentence for sentence in (reliability_sentence(result), life_sentence(result), cost) if sentence]


def answer(result: Result) -> list[str]:
    """The lines that state a result, with all that must be read with it."""
    lines = [
        result.project.title,
        *findings(result),
        f"Method: {method_sentence(result)}",
    ]
    lines += [result.second_opinion.sentence] if result.second_opinion else []
    lines += [] if result.converged else ["NOT CONVERGED: do not rely on these figures."]
    return [line for line in lines if line] + [f"Warning: {warning}" for warning in result.warnings]


def method_sentence(result: Result) -> str:
    reason = f", chosen because {result.reason}" if result.reason else ""
    approximation = f" Approximation: {result.approximation}" if result.approximation else ""
    return f"{METHODS[result.method].title}{reason}.{approximation}"
