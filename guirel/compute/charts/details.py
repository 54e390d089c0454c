"""The list of charts that explain a model's result."""

from collections.abc import Callable
from functools import partial

from guirel.compute.charts import combination_charts, comparisons, load_charts, loss_charts
from guirel.compute.charts.decision_charts import COSTS, EVIDENCE, SYSTEM, cost_chart, evidence_chart, members_chart
from guirel.compute.charts.sample_life import sample_life
from guirel.compute.methods.code_rules import TURKSTRA
from guirel.compute.methods.extreme_value.lifetime_minimum import MINIMUM, SADDLEPOINT, minimum_distribution
from guirel.compute.methods.integrating.outcrossing import OUTCROSSING
from guirel.compute.methods.method import Job
from guirel.compute.methods.sampling.monte_carlo import MONTE_CARLO
from guirel.compute.processes.losses import CorrosionLoss
from guirel.compute.processes.mechanisms.concrete import BarLoss
from guirel.compute.shares.inputs import varying_loads
from guirel.compute.structure.member import Member
from guirel.compute.support.cancelling import finish
from guirel.compute.support.chart_data import Chart, ChartTask

Study = Callable[[Job], ChartTask]


def _at_once(chart_of: Callable[[Member], Chart]) -> Study:
    def study(job: Job) -> ChartTask:
        yield None
        return chart_of(job.member)

    return study


def decision_charts(member: Member) -> dict[str, Study]:
    """Those that every report has."""
    wanted = (len(member.parts) > 1, bool(member.project.evidence), member.project.decision.has_costs)
    makers = {SYSTEM: members_chart, EVIDENCE: evidence_chart, COSTS: cost_chart}
    return {title: make for (title, make), want in zip(makers.items(), wanted, strict=True) if want}


def studies(member: Member) -> dict[str, Study]:
    """The studies that have a meaning for this model, by title."""
    if member.is_expensive:
        return {}
    plain = len(member.parts) == 1 and not member.project.evidence
    found = decision_charts(member)
    found |= {"Failure modes": loss_charts.failure_modes} if member.limit_name and plain else {}
    for loss in member.losses[: len(member.project.deterioration)]:
        if isinstance(loss, CorrosionLoss | BarLoss):
            found[f"Initiation of “{loss.entry.name}”"] = _at_once(partial(loss_charts.initiation_chart, loss=loss))
    if comparisons.has_gumbel_form(member):
        found["Gumbel closed form"] = comparisons.gumbel_form
    if not OUTCROSSING.refusal(member) and plain and len(member.continuous) == 1:
        found["Discrete and normal load models"] = comparisons.load_models
        found["Equivalent resistance"] = _at_once(load_charts.barrier_chart)
        found["Crossing rate"] = _at_once(load_charts.crossing_rate_chart)
    if not OUTCROSSING.refusal(member):
        found["Poisson, Markov and Vanmarcke crossings"] = comparisons.crossing_models
    if not TURKSTRA.refusal(member):
        found["Code rules against the accurate answer"] = combination_charts.code_rules
    changed = [name for name in varying_loads(member) if name in member.changes]  # the maxima are of loads as given
    if member.lasting and not (member.formula or changed):
        found["Lifetime maximum"] = partial(combination_charts.lifetime_maximum, gumbel_paper=False)
        found["Lifetime maximum on Gumbel paper"] = partial(combination_charts.lifetime_maximum, gumbel_paper=True)
    independent = tuple(load for load in member.pulses if load.intensity.random and not (load.sizes or load.gaps))
    for load in independent + tuple(load for load in member.continuous if not load.spectrum.rough):
        if load.name not in changed:
            found[f"Maximum of “{load.name}”"] = _at_once(partial(load_charts.maximum_chart, load=load))
    return found | ({} if SADDLEPOINT.refusal(member) else {MINIMUM: minimum_distribution})


def all_details(job: Job, known: set[str]) -> tuple[Chart, ...]:
    life: list[Study] = (
        []
        if MONTE_CARLO.refusal(job.member) or job.member.is_expensive or job.member.is_time_invariant
        else [sample_life]
    )
    return tuple(
        finish(study(job)) for study in (*(s for title, s in studies(job.member).items() if title not in known), *life)
    )
