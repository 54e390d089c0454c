"""The method: explore, refit the proposal on pilot lives, and then sample until every figure is good enough."""

from collections.abc import Generator
from contextlib import closing
from dataclasses import replace

import numpy as np

from guirel.compute.methods.adaptive.batch import GROUPS, Batch, Sums, draw_batch
from guirel.compute.methods.adaptive.exploration import explore
from guirel.compute.methods.adaptive.guide import Guide
from guirel.compute.methods.adaptive.integrated_loads import integrated_loads
from guirel.compute.methods.adaptive.lives import Lives
from guirel.compute.methods.adaptive.proposal import Proposal, first_proposal
from guirel.compute.methods.adaptive.refitting import refitted
from guirel.compute.methods.averaging.updating import PosteriorFrame
from guirel.compute.methods.convergence.figures import beyond_the_limit, upper_limit, with_figures
from guirel.compute.methods.method import Estimate, Job, Method, Run
from guirel.compute.methods.sampling.monte_carlo import MONTE_CARLO
from guirel.compute.simulation.following import events_a_life
from guirel.compute.simulation.lives import steps_needed
from guirel.compute.structure.evidence import Posterior, impossible, log_likelihood
from guirel.compute.structure.failures import Failures, joined
from guirel.compute.structure.features import EVERYTHING
from guirel.compute.structure.member import Member
from guirel.compute.support.arrays import norm, quiet
from guirel.compute.support.threads import in_order

_PILOT_LIVES, _LARGEST_PILOT = 1024, 16384
"""The first pilot, which doubles while a refit promises to save more than it costs."""
_WORTH_REFITTING, _MOST_REFITS = 12, 8
"""The proposal is refitted while the lives still needed are so many times those of the pilot."""
_SETBACK = 3.0
"""One batch that raises the lives needed so many times has found what the proposal had missed."""
_LEAST_LIVES = 2048
"""No result rests on fewer, for a weight that is rare and large would not have shown."""
_LARGEST_SHARE = 0.6
"""Of the target COV. While a single life has a larger share of pf, the error is not to be trusted."""
_FRUITLESS = 100_000
"""The method gives up when none of so many lives has failed."""
_POSTERIOR_LIVES = 8192
"""The lives that are kept as the sample of the posterior. More would only cost memory."""
_BATCH_BYTES = 6 * 10**7
"""The memory that a batch is taken to need, which limits how many run at once."""
_DENSE_LIFE = 10_000


@quiet
def _estimate(job: Job, lives: Lives, sums: Sums, spent: int, plain_share: float) -> Estimate:
    times, pf, deviations, target = lives.times, np.minimum(sums.pf, 1.0), sums.deviations, job.settings.target_cov
    later = (times > job.member.project.now) | (not job.member.project.evidence)
    pf, deviations, row = pf * later, deviations * later, int(np.searchsorted(times, job.horizon))
    error, unseen, warnings = np.maximum(norm(deviations), sums.largest_share * pf), later & (pf == 0), []
    cov = max(error[row] / pf[row], sums.largest_share[row] / _LARGEST_SHARE) if pf[row] else np.inf
    if unseen.any():
        # pf never falls, so the first estimate also limits the times before it.
        limit = pf[pf > 0][0] if pf.any() else upper_limit(max(plain_share * sums.lives, 1.0))
        pf, error = np.where(unseen, limit, pf), np.where(unseen, limit, error)
    if unseen[row]:
        warnings.append(
            f"No failure was found in {spent:,} steered lives up to year {job.horizon:g}: "
            "pf is an upper limit, not an estimate."
        )
    if job.member.unknown_loss:
        warnings.append("The loss of unknown family is drawn from its weight-free law. Simulation gives no bounds.")
    enough = sums.lives >= min(_LEAST_LIVES, job.settings.max_samples // 4) and sums.groups >= GROUPS // 4
    return Estimate(
        ADAPTIVE.id,
        times,
        pf,
        error,
        spent,
        bool(enough and cov <= target),
        min((target / max(cov, target)) ** 2, 0.99),
        unseen,
        tuple(warnings),
        lives.approximation,
        deviations=deviations,
    )


class Sampler:
    """Draws lives in stages. Only those of the last stage count, so refitting adds no bias of its own."""

    def __init__(self, job: Job, lives: Lives, level: float) -> None:
        self.job, self.lives, self.level = job, lives, level
        self.spent = self.stages = 0

    def _batch(self, proposal: Proposal, index: int, count: int, with_scores: bool) -> Batch:
        rng = self.job.rng(9, self.stages, index)
        return draw_batch(self.lives, proposal, count, self.level, rng, with_scores=with_scores)

    def _explained(self, batch: Batch) -> Failures:
        job, integrated = self.job, self.lives.integrated
        chance = batch.failed[:, np.searchsorted(self.lives.times, job.horizon)]
        others = len(integrated.loads) < len(job.member.event_loads) + len(job.member.continuous)
        conditional = chance if integrated.loads else None
        return Failures.of(
            job.member,
            batch.draws.take(batch.failing.rows),
            batch.failing.weights * chance,
            conditional,
            horizon=job.horizon,
            some_simulated=others,
        )

    def stage(self, proposal: Proposal, pilot: int) -> Generator[Estimate | None, None, Proposal | None]:
        """Samples to the end, or returns a better proposal once the pilot or a setback shows that it will pay."""
        job, most, updated = self.job, self.job.settings.max_samples, bool(self.job.member.project.evidence)
        sums, kept, failures, before = Sums(self.lives.times.size, updated=updated), [], None, np.inf
        count = max(1, min(self.lives.block_lives, pilot, most // 8))
        piloting, self.stages = -(-pilot // count), self.stages + 1
        batches = in_order(lambda n: self._batch(proposal, n, count, n < piloting), 1 << 40, job.threads, _BATCH_BYTES)
        index, next_look = -1, 0.0
        with closing(batches):
            for batch in batches:
                if batch is None:
                    yield None
                    continue
                index, self.spent = index + 1, self.spent + batch.draws.lives
                sums.add(batch)
                kept += [batch] * (index < piloting or (updated and sums.lives <= _POSTERIOR_LIVES))
                failures = (
                    joined(failures, self._explained(batch)) if job.explains and sums.lives < _FRUITLESS else failures
                )
                ended = self.spent + count > most or (self.spent >= _FRUITLESS and not sums.pf.any())
                if not sums.denominator > 0:
                    if ended:
                        raise impossible(job.member)
                    yield None
                    continue
                if sums.lives < next_look and index != piloting - 1 and not ended:
                    yield None
                    continue
                estimate = _estimate(job, self.lives, sums, self.spent, float(proposal.shares[0]))
                estimate = beyond_the_limit(job, with_figures(job, estimate))
                estimate = replace(estimate, failures=failures, posterior=_posterior(kept) if updated else None)
                first = self.stages == 1 and not ended
                needed = sums.lives / max(estimate.progress, 1e-6)
                if ended or (estimate.converged and not first):
                    yield _finished(job, estimate)
                    return None
                yield replace(estimate, converged=False)
                next_look = 1.05 * sums.lives
                if self.stages > _MOST_REFITS or index < piloting - 1 or not sums.pf.any():
                    continue
                if index == piloting - 1 and (first or (needed > _WORTH_REFITTING * pilot and pilot < _LARGEST_PILOT)):
                    return refitted(job, proposal, kept, estimate)
                if needed > _SETBACK * max(before, sums.lives):
                    return refitted(
                        job, proposal, [*kept[:piloting], self._batch(proposal, index, count, True)], estimate
                    )
                before = needed
        return None


def _posterior(batches: list[Batch]) -> Posterior:
    some = batches[: max(1, _POSTERIOR_LIVES // batches[0].draws.lives)]
    inspected, weights = (
        np.concatenate([getattr(one.standing, key) for one in some]) for key in ("inspected", "weights")
    )
    return Posterior(tuple(batch.draws.take(batch.standing.rows) for batch in some), inspected, weights)


def _finished(job: Job, estimate: Estimate) -> Estimate:
    at_limit = not (estimate.converged or estimate.flaws) and estimate.samples > job.settings.max_samples / 2
    limit = f"The limit of {job.settings.max_samples:,} samples allows no more."
    return replace(estimate, progress=1.0, warnings=(*estimate.warnings, *[limit] * at_limit))


def run(job: Job) -> Run:
    """Adaptive importance sampling of whole lives, with the evidence as a weight.

        pf(t) = Σ wᵢ·Lᵢ·Sᵢ·Fᵢ(t) / Σ wᵢ·Lᵢ·Sᵢ

    w is a life's importance weight, L the likelihood of the evidence, S its chance of having stood until now, and F
    that of failing by t after that. S and F are 0 or 1, unless some loads are integrated out.
    """
    member, rng, lives = job.member, job.rng(8), Lives(job)
    axes = lives.steering.axes
    frame = PosteriorFrame.fitted(member, axes.size, lambda points: axes.typical(points, rng), rng)
    guide = Guide(job, lives.steering, frame)
    proposal: Proposal | None = first_proposal(guide, (yield from explore(guide, rng)), rng)
    level = float(log_likelihood(member, axes.typical(frame.centre[None]))[0]) - 0.5 * float(
        frame.centre @ frame.centre
    )
    sampler, pilot = Sampler(job, lives, level), _PILOT_LIVES
    while proposal:
        proposal = yield from sampler.stage(proposal, pilot)
        pilot = min(2 * pilot, _LARGEST_PILOT)


def _simulated(member: Member) -> Member:
    """Without the loads whose events are never drawn."""
    integrated = integrated_loads(member, member.period / steps_needed(member))
    return member if integrated.has_events else integrated.followed or member


def is_too_dense(member: Member) -> bool:
    """Whether a life has so many events or steps that an analysis would take a minute or more."""
    return events_a_life(_simulated(member)) + steps_needed(member) * len(member.continuous) > _DENSE_LIFE


ADAPTIVE = Method(
    id="adaptive",
    title="Adaptive sampling",
    summary="Takes every model at any probability, with evidence too, and assumes nothing more.",
    handles=EVERYTHING,
    run=run,
    objection=lambda member: MONTE_CARLO.objection(_simulated(member)),
)
