"""Bayes' rule on a conditional curve: pf(t) = E[L·(F(t) − F(now))] / E[L·(1 − F(now))], with L the likelihood."""

from collections.abc import Callable, Generator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from guirel.compute.methods.averaging.conditional_curve import ConditionalCurve
from guirel.compute.methods.method import Job
from guirel.compute.probability.averaging import Average
from guirel.compute.probability.proposals import Integrand, Patch, Proposal, locate
from guirel.compute.probability.variables import Draws
from guirel.compute.structure.evidence import Posterior, impossible, log_likelihood, passes_tests
from guirel.compute.structure.member import Member
from guirel.compute.support.arrays import Flags, Floats, bisect, quiet
from guirel.compute.support.cancelling import finish

_FITTING, _EDGE_POINTS, _MOST_WORK = 1024, 1024, 3e7


@dataclass(frozen=True)
class PosteriorCurve(ConditionalCurve):
    chance: float = 1.0
    """The denominator."""

    @property
    def has_plain_step(self) -> bool:
        return False

    def weighed(self, draws: Draws, times: Floats, hint: float = 0.0) -> tuple[Floats, Floats]:
        """The weight of each life that stands now, and of its failure since then: (lives,), (lives, times)."""
        member, now = self.member, self.member.project.now
        grid = np.union1d(times, [0.0, now])
        curve = np.maximum(*super().parts(draws, grid))
        weight, so_far = (
            np.exp(log_likelihood(member, draws)) * passes_tests(member, draws),
            curve[:, np.searchsorted(grid, now)],
        )
        since = np.maximum(curve[:, np.searchsorted(grid, times)] - (1 - hint) * so_far[:, None], 0.0) * (times > now)
        return weight * (1 - so_far), weight[:, None] * since

    def guide_at(self, draws: Draws, times: Floats, rng: np.random.Generator | None) -> Floats:
        """The lives that fail after now can lie in a thin layer, along the edge of those that failed before."""
        return self.weighed(draws, times, 1e-4)[1] / self.chance

    def parts(self, draws: Draws, times: Floats) -> tuple[Floats, Floats]:
        return self.weighed(draws, times)[1] / self.chance, np.zeros((draws.lives, times.size))


@dataclass(frozen=True)
class PosteriorFrame:
    """u = centre + root·v, where v is about standard normal given the inspections."""

    centre: Floats
    root: Floats

    @classmethod
    @quiet
    def fitted(cls, member: Member, rng: np.random.Generator) -> "PosteriorFrame":
        """The likelihood is brought in by stages, each of which leaves a tenth of the points effective."""
        size = len(member.variables)
        frame, power = cls(np.zeros(size), np.eye(size)), 0.0
        for _ in range(25 if size and any(entry.kind == "inspection" for entry in member.project.evidence) else 0):
            noise = 1.2 * rng.standard_normal((_FITTING * (1 + size // 8), size))
            points = frame.centre + noise @ frame.root
            base, fit = (
                0.5 * ((noise / 1.2) ** 2 - points**2).sum(axis=1),
                log_likelihood(member, member.draw(points, rng)),
            )
            was, power = power, _next_power(base, fit, power)
            weights = _shares(base + power * fit)
            centre = weights @ points
            variances, axes = np.linalg.eigh(((points - centre).T * weights) @ (points - centre))
            # Directions that the inspections hardly narrow keep the prior's width.
            frame = cls(
                centre,
                axes
                * np.sqrt(np.where(variances > 0.5, np.maximum(variances, 1), np.maximum(variances, 1e-12)))
                @ axes.T,
            )
            if was == 1:
                break
        return frame

    @quiet
    def locate(self, integrand: Integrand, candidates: Floats, rng: np.random.Generator) -> Proposal:
        def in_frame(noise: Floats, rng: np.random.Generator | None) -> Floats:
            points = self.centre + noise @ self.root
            return integrand(points, rng) * np.exp(np.minimum(0.5 * (noise**2 - points**2).sum(axis=1), 600))[:, None]

        patches = []
        for patch in locate(in_frame, candidates, rng).patches:
            variances, axes = np.linalg.eigh(self.root @ patch.covariance @ self.root)
            patches.append(Patch(self.centre + patch.centre @ self.root, axes.T, np.sqrt(np.maximum(variances, 1e-14))))
        return Proposal(tuple(patches))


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
        return (conditional.curve(draws, grid)[:, -1] < 0.5) & (passes_tests(member, draws) > 0)

    margins = member.margin(member.draw(frame.centre + np.vstack([np.zeros(size), np.eye(size)]) @ frame.root), now)
    safer = np.nan_to_num((margins[1:, 0] - margins[0]) / np.linalg.norm(margins[1:, 0] - margins[0]))
    points = np.linspace(1, 3, _EDGE_POINTS)[:, None] * rng.standard_normal((_EDGE_POINTS, size))
    along = bisect(lambda step: 1.0 * stands(points + step[:, None] * safer), np.full(_EDGE_POINTS, 0.5), -20, 20, 22)
    return points + (along[:, None] + 2e-5) * safer


def _shares(logs: Floats) -> Floats:
    weights = np.exp(logs - logs.max())
    return weights / weights.sum()


def _next_power(base: Floats, fit: Floats, power: float) -> float:
    def crowding(log_power: Floats) -> float:
        return float(base.size * np.sum(_shares(base + np.exp(log_power) * fit) ** 2))

    return 1.0 if crowding(np.zeros(())) < 10 else max(power, float(np.exp(bisect(crowding, 10.0, -25.0, 0.0, 12))))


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
    """The updated curve, the relative error of its denominator, and a sample of the posterior."""
    member, now = job.member, job.member.project.now
    updated = PosteriorCurve(member, conditional.by_loads)
    grid = job.nodes[job.nodes <= now]

    def share(value: Callable[[Draws], Floats], aim: float) -> Generator[None, None, tuple[float, float, Proposal]]:
        """The mean of a value over the lives that stand now, times the chance of the evidence; and its error."""

        def integrand(points: Floats, rng: np.random.Generator | None, hint: float = 0.0) -> Floats:
            draws = member.draw(points, rng)
            return ((updated.weighed(draws, grid)[0] + hint * np.exp(log_likelihood(member, draws))) * value(draws))[
                :, None
            ]

        # What has stood lies on the far side from the weak points.
        proposal = frame.locate(
            partial(integrand, hint=0.0 if value is _one else 1e-4), np.vstack([candidates, -candidates]), rng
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
                error <= (aim if work < _MOST_WORK / 50 else max(aim, job.settings.target_cov / 3)) * mean
                or work > _MOST_WORK
            ):
                return mean, error, proposal

    chance, error, proposal = yield from share(_one, aim)
    if not chance > 1e-290:
        raise impossible(member)
    wide = Proposal((*proposal.patches, Patch(frame.centre, np.eye(frame.centre.size), np.ones(frame.centre.size))))
    points, weights = wide.sample_all(64 if job.quick else 1024, rng)
    draws = member.draw(points, rng)
    posterior = Posterior(
        (draws,), weights * np.exp(log_likelihood(member, draws)), weights * updated.weighed(draws, grid)[0]
    )
    return (
        replace(updated, chance=chance),
        error / chance,
        replace(posterior, integral=lambda value: finish(share(value, 0.01))[0] / chance),
    )
