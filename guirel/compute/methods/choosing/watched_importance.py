"""Importance sampling that is given up if its proposal has missed the failures."""

from contextlib import closing
from dataclasses import replace

import numpy as np

from guirel.compute.methods.choosing.route import Attempt, Case, Route
from guirel.compute.methods.method import Estimate, Job, last_estimate
from guirel.compute.methods.sampling import importance, subset
from guirel.compute.methods.sampling.importance import Plan
from guirel.compute.probability.mixtures import FULL_COVARIANCE
from guirel.compute.support.cancelling import finish

_POOR_SAMPLER, _FAIR_TRIAL = 300, 50_000
"""A proposal whose one sample has this relative variance, after so many samples, has missed its mark."""
_WILD = "found no good place to sample"
_STANDARD_ERRORS, _CLEARLY_MORE = 2.5, 1.3
"""One run of subset simulation is rough: less so many errors, it must still give this many times the pf."""


class WatchedImportance(Route):
    """Wild weights mostly mean that it has stumbled on a further region, which another method might never find.

    So it first starts again, with that region in its plan.
    """

    def attempt(self, case: Case) -> Attempt:
        job = case.job
        plan = yield from importance.plan(job)
        reason = self.reason_for(case) + f", in {plan.regions} separate regions" * (plan.regions > 1)
        for may_replan in (True, False):
            with closing(importance.by_plan(job, plan)) as run:
                for estimate in run:
                    if estimate and (trouble := _trouble(job, plan, estimate)):
                        break
                    yield estimate and replace(estimate, reason=reason)
                else:
                    return True
            if not (may_replan and trouble == _WILD and 2 * estimate.samples < job.settings.max_samples):
                break
            plan = yield from importance.replan(job, plan, estimate.samples, 2 * _FAIR_TRIAL)
            job = job.with_settings(seed=job.settings.seed + 1)
        case.why_sampled = f"importance sampling {trouble}"
        return False


def _trouble(job: Job, plan: Plan, estimate: Estimate) -> str | None:
    row, samples = np.searchsorted(estimate.times, job.horizon), estimate.samples - plan.lives
    pf, error = float(estimate.pf[row]), float(estimate.error[row])
    if samples > _FAIR_TRIAL and samples * (error / pf) ** 2 > _POOR_SAMPLER:
        return _WILD
    # With many variables or no design point, a region can hide from it. Another method must see the same.
    blind = plan.space.leading > FULL_COVARIANCE or plan.regions == 0
    if estimate.converged and blind and _subset_sees_more(job, pf):
        return "missed failures that subset simulation found"
    return None


def _subset_sees_more(job: Job, pf: float) -> bool:
    rough = finish(last_estimate(subset.up_to_the_horizon(job), until=lambda _: True))
    return bool(rough.seen_pf[-1] - _STANDARD_ERRORS * rough.error[-1] > _CLEARLY_MORE * pf)
