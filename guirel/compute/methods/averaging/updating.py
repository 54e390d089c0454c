"""Bayes' rule on a conditional curve: pf(t) = E[L·(F(t) − F(now))] / E[L·(1 − F(now))], with L the likelihood."""

from collections.abc import Callable, Generator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from guirel.compute.methods.averaging.conditional_curve import ConditionalCurve
from guirel.compute.methods.averaging.posterior_frame import PosteriorFrame
from guirel.compute.methods.method import Job
from guirel.compute.probability.averaging import Average
from guirel.compute.probability.proposals import Patch, Proposal
from guirel.compute.probability.variables import Draws
from guirel.compute.structure.evidence import Posterior, impossible, log_likelihood, proof_load_likelihood
from guirel.compute.structure.member import Member
from guirel.compute.support.arrays import Flags, Floats, bisect, quiet
from guirel.compute.support.cancelling import finish

_EDGE_POINTS = 1024
"""The starts along the survival boundary. More cover it better, and each costs a bisection."""
_MOST_WORK = 3e7
"""The budget of one posterior integral, in points times the cost of each."""
_LEAST_LEVEL = -30.0
"""Likelihoods are scaled up only if their logarithms lie below this."""
_HINT = 1e-4
"""In a search, lives that have already failed keep this much weight, which leads it to the edge of those that stand."""
_EDGE_REACH, _EDGE_BISECTIONS, _EDGE_CLEARANCE = 20, 22, 2e-5
"""The boundary is sought within so many stds either way. The clearance exceeds the last bracket, so the life stands."""
_CHEAP_WORK = _MOST_WORK / 50
"""Up to here an integral seeks the aim; beyond it, a third of the target COV will do."""
_POSTERIOR_MEAN_COV = 0.01
"""For the posterior means that are reported beside the curve, and do not enter it."""


@dataclass(frozen=True)
class PosteriorCurve(ConditionalCurve):
    """A conditional curve whose mean over the prior is the posterior pf: L·(F(t) − F(now)) / E[L·(1 − F(now))].

    F is the failure curve given the variables, and L the likelihood of the evidence.
    """

    normaliser: float = 1.0
    """The denominator of Bayes' rule, E[L·(1 − F(now))]."""
    level: float = 0.0
    """Taken off each log-likelihood, lest it underflow."""

    def likelihood(self, draws: Draws) -> Floats:
        """Without the proof loads: (lives,)."""
        return np.exp(log_likelihood(self.member, draws) - self.level)

    @property
    def has_plain_step(self) -> bool:
        return False

    def weighed(self, draws: Draws, times: Floats, hint: float = 0.0) -> tuple[Floats, Floats]:
        """L·(1 − F(now)) and L·(F(t) − F(now)) of each life: (lives,), (lives, times). For `hint`, see `_HINT`."""
        member, now = self.member, self.member.project.now
        grid = np.union1d(times, [0.0, now])
        curve = np.maximum(*super().parts(draws, grid))
        weight, so_far = (
            self.likelihood(draws) * proof_load_likelihood(member, draws),
            curve[:, np.searchsorted(grid, now)],
        )
        since = np.maximum(curve[:, np.searchsorted(grid, times)] - (1 - hint) * so_far[:, None], 0.0) * (times > now)
        return weight * (1 - so_far), weight[:, None] * since

    def guide_at(self, draws: Draws, times: Floats, rng: np.random.Generator | None) -> Floats:
        """The lives that fail after now can lie in a thin layer, along the edge of those that failed before."""
        return self.weighed(draws, times, _HINT)[1] / self.normaliser

    def with_chances(
        self, draws: Draws, times: Floats, rng: np.random.Generator | None
    ) -> tuple[Floats, Floats, Floats | None]:
        standing, since = self.weighed(draws, times)
        return since / self.normaliser, np.zeros(since.shape), since / np.maximum(standing, 1e-300)[:, None]

    def parts(self, draws: Draws, times: Floats) -> tuple[Floats, Floats]:
        return self.weighed(draws, times)[1] / self.normaliser, np.zeros((draws.lives, times.size))


@quiet
def survival_boundary(
    member: Member, conditional: ConditionalCurve, frame: PosteriorFrame, rng: np.random.Generator
) -> Floats:
    """Widely scattered points of the frame, each moved to where its life has only just stood until now.

    With no varying load, the lives that fail later lie in a layer along that edge, too thin for a search to hit.
    """
    size, now = frame.centre.size, member.project.now
    grid = np.union1d(np.linspace(0, now, 5), [t for t in member.kinks() if t < now])

    def stands(noise: Floats) -> Flags:
        draws = member.draw(frame.centre + noise @ frame.root)
        return (conditional.curve(draws, grid)[:, -1] < 0.5) & (proof_load_likelihood(member, draws) > 0)

    margins = member.margin(member.draw(frame.centre + np.vstack([np.zeros(size), np.eye(size)]) @ frame.root), now)
    safer = np.nan_to_num((margins[1:, 0] - margins[0]) / np.linalg.norm(margins[1:, 0] - margins[0]))
    points = np.linspace(1, 3, _EDGE_POINTS)[:, None] * rng.standard_normal((_EDGE_POINTS, size))
    along = bisect(
        lambda step: 1.0 * stands(points + step[:, None] * safer),
        np.full(_EDGE_POINTS, 0.5),
        -_EDGE_REACH,
        _EDGE_REACH,
        _EDGE_BISECTIONS,
    )
    return points + (along[:, None] + _EDGE_CLEARANCE) * safer


def _one(draws: Draws) -> Floats:
    return np.ones(draws.lives)


def update(
    job: Job,
    conditional: ConditionalCurve,
    frame: PosteriorFrame,
    candidates: Floats,
    aim: float,
    rng: np.random.Generator,
) -> Generator[None, None, tuple[PosteriorCurve, float, Posterior]]:
    """Bayesian updating: integrates the denominator E[L·(1 − F(now))], by importance sampling in the frame.

    Returns the curve that has it as its normaliser, its relative error, and a weighted sample of the posterior. `aim`
    is the relative error that is sought. Raises if the evidence is impossible under the model.
    """
    member, now = job.member, job.member.project.now
    updated = PosteriorCurve(member, conditional.by_loads, level=frame.level if frame.level < _LEAST_LEVEL else 0.0)
    grid = job.nodes[job.nodes <= now]

    def posterior_integral(
        value: Callable[[Draws], Floats], aim: float
    ) -> Generator[None, None, tuple[float, float, Proposal]]:
        """The mean of a value over the lives that stand now, times the probability of the evidence; and its error."""

        def integrand(points: Floats, rng: np.random.Generator | None, hint: float = 0.0) -> Floats:
            draws = member.draw(points, rng)
            return ((updated.weighed(draws, grid)[0] + hint * updated.likelihood(draws)) * value(draws))[:, None]

        # What has stood lies on the far side from the weak points.
        proposal = frame.fit_proposal(
            partial(integrand, hint=0.0 if value is _one else _HINT), np.vstack([candidates, -candidates]), rng
        )
        proposal, cost = proposal.for_noise() if conditional.sampled else proposal, grid.size + conditional.width
        first = 32 if job.quick else 128
        averages = [
            Average(integrand, proposal, n, 1, rng, sampled=conditional.sampled, cost=cost, first=first)
            for n in range(len(proposal.patches))
        ]
        while True:
            for average in averages:
                yield from average.double(job.threads)
            mean, error = sum(float(a.mean[0]) for a in averages), float(np.linalg.norm([a.error[0] for a in averages]))
            work = sum(average.work for average in averages)
            if (
                error <= (aim if work < _CHEAP_WORK else max(aim, job.settings.target_cov / 3)) * mean
                or work > _MOST_WORK
            ):
                return mean, error, proposal

    normaliser, error, proposal = yield from posterior_integral(_one, aim)
    if not normaliser > 1e-290:
        raise impossible(member)
    wide = Proposal((*proposal.patches, Patch(frame.centre, np.eye(frame.centre.size), np.ones(frame.centre.size))))
    points, weights = wide.sample_all(64 if job.quick else 1024, rng)
    draws = member.draw(points, rng)
    posterior = Posterior((draws,), weights * updated.likelihood(draws), weights * updated.weighed(draws, grid)[0])
    return (
        replace(updated, normaliser=normaliser),
        error / normaliser,
        replace(
            posterior, integral=lambda value: finish(posterior_integral(value, _POSTERIOR_MEAN_COV))[0] / normaliser
        ),
    )
