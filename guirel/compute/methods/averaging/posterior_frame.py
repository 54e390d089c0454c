"""Coordinates in which the posterior of the variables is about standard normal."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from guirel.compute.methods.averaging.ridges import Ridge, bent, ridges_of
from guirel.compute.probability.proposals import Integrand, Patch, Proposal, fit_proposal
from guirel.compute.probability.variables import Draws
from guirel.compute.structure.evidence import (
    beyond_bounds,
    detected_log_likelihood,
    measured_log_likelihood,
    soft_log_likelihood,
    value_seen,
)
from guirel.compute.structure.member import Member
from guirel.compute.support.arrays import Floats, bisect, quiet
from guirel.model.evidence import Bound

_FITTING_POINTS = 1024
"""The points of one tempering stage; as many again for every eight variables, since a covariance is fitted."""
_MOST_STAGES = 25
"""Tempering ends here even if the likelihood is not yet whole. A poor frame costs points, and adds no bias."""
_WIDENING = 1.2
"""Each stage samples this much wider than the last fit, so that a fit that came out too narrow can recover."""
_NARROWED_VARIANCE = 0.5
"""A direction counts as narrowed only below this variance. The prior's is 1, and a fit near that may be noise."""
_POINTS_PER_EFFECTIVE = 10.0
"""A stage leaves one point in so many effective. More would take fewer stages, each with a noisier fit."""
_LEAST_LOG_POWER, _POWER_BISECTIONS = -25.0, 12
"""The search for ln γ: low enough for a very sharp inspection, and to within 1% of γ, which is all that it needs."""
_LEAST_POSSIBLE, _FURTHER, _WIDEST = 20, 1.5, 5.0
"""A stage in which fewer points have any likelihood is drawn again, so many times as wide, up to a limit."""
_LEVEL_POINTS = 64
_SOFTNESS = 0.01
"""In the tempering, the likelihood of a bound falls off outside it like a normal density of so many prior stds."""

LogLikelihood = Callable[[Floats], Floats]


@dataclass(frozen=True)
class PosteriorFrame:
    """A normal approximation of the posterior, as a map of standard normal space.

    u = centre + v·root, where v is about standard normal under the posterior. `centre` is (variables,), and `root`,
    (variables, variables), is the symmetric root of the covariance. It only steers the sampling.
    """

    centre: Floats
    root: Floats
    level: float = 0.0
    """The log-likelihood of the measurements and detections in a typical life of the posterior."""
    ridges: tuple[Ridge, ...] = ()
    """The maps that u then passes through, in a frame that is `straightened`."""

    def placed(self, framed: Floats) -> tuple[Floats, Floats]:
        """u, and ln(the prior's density in v / the standard one) up to a constant: (n, axes) -> (n, axes), (n,)."""
        plain, log_jacobian = bent(self.ridges, self.centre + framed @ self.root)
        return plain, log_jacobian + 0.5 * np.einsum("ni,ni->n", framed - plain, framed + plain)

    @classmethod
    def straightened(
        cls, member: Member, size: int, draw: Callable[[Floats], Draws], rng: np.random.Generator
    ) -> "PosteriorFrame":
        """As `fitted`, but it follows any bent ridge. Its points must come from `placed`."""
        frame = cls.fitted(member, size, draw, rng)
        ridges = ridges_of(member, frame.centre, frame.root, draw, rng)
        return cls.fitted(member, size, draw, rng, ridges) if ridges else frame

    @classmethod
    @quiet
    def fitted(
        cls,
        member: Member,
        size: int,
        draw: Callable[[Floats], Draws],
        rng: np.random.Generator,
        ridges: tuple[Ridge, ...] = (),
    ) -> "PosteriorFrame":
        """`draw` gives the lives at points of `size` axes.

        Measurements, and bounds on both sides, narrow the frame. A detection or a single bound only moves or widens it:
        beyond the edge that it sets, the posterior thins out as slowly as the prior does.
        """

        def at(log_like: Callable[[Member, Draws], Floats], points: Floats) -> Floats:
            plain, log_jacobian = bent(ridges, points)
            return log_like(member, draw(plain)) + log_jacobian + 0.5 * (points**2 - plain**2).sum(axis=1)

        frame, kinds = cls(np.zeros(size), np.eye(size)), {entry.kind for entry in member.project.evidence}
        if size and (_ranges(member) or kinds & {"inspection", "measurement"}):
            frame = frame._tempered(partial(at, _narrowing), rng)
        if size and kinds & {"bound", "detection"}:
            frame = frame._moved(partial(at, _narrowing), partial(at, _softened), rng)
        if not kinds & {"measurement", "detection"}:
            return frame
        frame = replace(frame, ridges=ridges)
        logs = soft_log_likelihood(member, draw(frame.placed(rng.standard_normal((_LEVEL_POINTS, size)))[0]))
        return replace(frame, level=float(logs.max()) if np.isfinite(logs).any() else 0.0)

    def _tempered(self, log_like_at: LogLikelihood, rng: np.random.Generator) -> "PosteriorFrame":
        def fit(centre: Floats, covariance: Floats) -> PosteriorFrame:
            variances, axes = np.linalg.eigh(covariance)
            # Directions that the evidence hardly narrows keep the prior's width.
            kept = np.where(variances > _NARROWED_VARIANCE, np.maximum(variances, 1), np.maximum(variances, 1e-12))
            return PosteriorFrame(centre, axes * np.sqrt(kept) @ axes.T)

        return _temper(self, lambda points: (np.zeros(len(points)), log_like_at(points)), fit, rng)

    def _moved(self, known: LogLikelihood, whole: LogLikelihood, rng: np.random.Generator) -> "PosteriorFrame":
        """From the `known` likelihood, which this frame fits, to the `whole`, with no direction narrower than now."""
        inverse = np.linalg.inv(self.root)

        def fit(centre: Floats, covariance: Floats) -> PosteriorFrame:
            variances, axes = np.linalg.eigh(inverse @ covariance @ inverse)
            stds = np.sqrt(np.where(variances > 1 / _NARROWED_VARIANCE, variances, 1.0))
            turned, sizes, _ = np.linalg.svd(self.root @ axes * stds)
            return PosteriorFrame(centre, turned * sizes @ turned.T)

        def logs(points: Floats) -> tuple[Floats, Floats]:
            first = known(points)
            return first, np.where(np.isfinite(first), whole(points) - first, -np.inf)

        return _temper(self, logs, fit, rng)

    @quiet
    def fit_proposal(self, integrand: Integrand, candidates: Floats, rng: np.random.Generator) -> Proposal:
        """The proposal for an integrand over the prior: sought in the frame's own v, and mapped back to u."""

        def in_frame(noise: Floats, rng: np.random.Generator | None) -> Floats:
            points = self.centre + noise @ self.root
            return integrand(points, rng) * np.exp(np.minimum(0.5 * (noise**2 - points**2).sum(axis=1), 600))[:, None]

        patches = []
        for patch in fit_proposal(in_frame, candidates, rng).patches:
            variances, axes = np.linalg.eigh(self.root @ patch.covariance @ self.root)
            patches.append(Patch(self.centre + patch.centre @ self.root, axes.T, np.sqrt(np.maximum(variances, 1e-14))))
        return Proposal(tuple(patches))


def _ranges(member: Member) -> list[tuple[Bound, float, float]]:
    """Each bound on both sides, with its middle and half its width."""
    return [
        (entry, (entry.above + entry.below) / 2, (entry.below - entry.above) / 2)
        for entry in member.project.evidence
        if isinstance(entry, Bound) and entry.above is not None and entry.below is not None
    ]


def _narrowing(member: Member, draws: Draws) -> Floats:
    """The log-likelihood of the measurements, with each range as one of its middle."""
    squares = sum(((value_seen(member, draws, entry) - middle) / half) ** 2 for entry, middle, half in _ranges(member))
    return measured_log_likelihood(member, draws) - 0.5 * np.where(np.isnan(squares), np.inf, squares)


def _softened(member: Member, draws: Draws) -> Floats:
    """The log-likelihood with a slope up to each bound, which leads the tempering there."""
    outside = np.maximum(beyond_bounds(member, draws), 0.0) / _SOFTNESS
    return _narrowing(member, draws) + detected_log_likelihood(member, draws) - 0.5 * outside**2


def _temper(
    frame: PosteriorFrame,
    logs_at: Callable[[Floats], tuple[Floats, Floats]],
    fit: Callable[[Floats, Floats], PosteriorFrame],
    rng: np.random.Generator,
) -> PosteriorFrame:
    """Fits a frame by tempering, since a sharp likelihood would leave hardly any point a weight.

    Each stage samples the last fit, weighs the points to the density φ(u)·K(u)·L(u)^γ, and fits again to their mean and
    covariance. The power γ rises from 0 to 1 as fast as the effective sample size allows, and one more stage follows at
    γ = 1. `logs_at` gives ln K and ln L.
    """
    size, power, widening = frame.centre.size, 0.0, _WIDENING
    for _ in range(_MOST_STAGES):
        noise = rng.standard_normal((_FITTING_POINTS * (1 + size // 8), size))
        points = frame.centre + (widening * noise) @ frame.root
        log_known, log_like = logs_at(points)
        if np.isfinite(log_like).sum() < _LEAST_POSSIBLE:
            widening = min(_FURTHER * widening, _WIDEST)
            continue
        log_prior = log_known + 0.5 * (noise**2 - points**2).sum(axis=1)  # over the density that was sampled
        previous_power, power, widening = power, _next_power(log_prior, log_like, power), _WIDENING
        weights = _normalised_weights(log_prior + power * log_like)
        centre = weights @ points
        frame = fit(centre, ((points - centre).T * weights) @ (points - centre))
        if previous_power == 1:
            break
    return frame


def _normalised_weights(logs: Floats) -> Floats:
    weights = np.exp(logs - logs.max())
    return weights / weights.sum()


def _next_power(log_prior: Floats, log_like: Floats, power: float) -> float:
    """The greatest tempering power, up to 1, that leaves enough of the points effective. It never falls."""

    def points_per_effective(log_power: Floats) -> float:
        return float(log_prior.size * np.sum(_normalised_weights(log_prior + np.exp(log_power) * log_like) ** 2))

    if points_per_effective(np.zeros(())) < _POINTS_PER_EFFECTIVE:
        return 1.0
    log_power = bisect(points_per_effective, _POINTS_PER_EFFECTIVE, _LEAST_LOG_POWER, 0.0, _POWER_BISECTIONS)
    return max(power, float(np.exp(log_power)))
