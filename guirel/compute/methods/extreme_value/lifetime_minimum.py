"""Methods on the least value that the limit state takes in a life: its saddlepoint law, and its density's evolution."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.special import ndtr, ndtri

from guirel.compute.methods.convergence.batches import LEAST_EFFECTIVE, Tally, horizon_column, sample
from guirel.compute.methods.method import Estimate, Job, Method, Run
from guirel.compute.probability.law import normal_pdf
from guirel.compute.probability.points import SOBOL_DIMENSIONS, Points
from guirel.compute.simulation import life_space
from guirel.compute.simulation.life_space import LifeSpace
from guirel.compute.structure.features import WITHOUT_DURATIONS
from guirel.compute.support.arrays import Floats, quiet
from guirel.compute.support.cancelling import checkpoint
from guirel.compute.support.chart_data import Chart, ChartTask, Series
from guirel.model.errors import MethodError

MINIMUM = "Lifetime minimum of the limit state"
_GROUPS = 8
"""Independent groups of lives. Leaving each out in turn (the jackknife) gives the saddlepoint's error."""
_SET, _LEAST_SET = 512, 64
"""The lives of one evenly spread set, usually and at least. Sobol points are balanced in powers of two."""
_SOBOL_AXES = SOBOL_DIMENSIONS
_CELLS = 400
"""Of the grid in y. More blur the edge of failure less, and the scheme's cost grows as their cube."""
_FOR_THE_CHECK = 0.2
"""The share of the most samples that is left for checking the result."""
_MOST_LIVES = 1 << 17
"""The saddlepoint keeps every life's curve in memory, and more lives would not mend its assumed tail."""
_JACKKNIFE_MARGIN = 1.2
"""An error from so few groups is itself rough, and is raised so that a run does not stop by luck."""
_CLIP = 100
"""Minima are clipped at so many times their median size, so that an infinite one leaves the moments finite."""
_NEWTON_STEPS = 60
"""For K′(s) = x at all times at once. They are cheap, so a generous count stands in for a test of convergence."""
_CONVEX = 1.9
"""The quartic K is convex, and so has one saddlepoint, where skew² < 2·kurtosis. This keeps clear of that edge."""
_NEAR_ZERO = 1e-3
"""The formulas divide by x and by the skew, which are kept this far from 0."""
_SCALE_STDS = 4
"""The grid in y spans at most so many stds either side of failure. Fewer sharpen its edge; faster lives are clipped."""


def _own_samples(job: Job, method: str) -> int:
    most, least = job.settings.max_samples, _GROUPS * _LEAST_SET
    if most < least:
        raise MethodError(f"analysis.max_samples: {method} needs at least {least:,} samples, not {most:,}")
    return max(int((1 - _FOR_THE_CHECK) * most), least)


def _minima(space: LifeSpace, rng: np.random.Generator, lives: int) -> Floats:
    """The least limit state so far, in lives that are spread evenly along the leading axes: (lives, times)."""
    points, even = rng.standard_normal((lives, space.dimensions)), min(space.dimensions, _SOBOL_AXES)
    points[:, :even] = ndtri(Points(even, 1, rng, sobol=True).next(lives)[0])
    values = space.limits(points)
    size = _CLIP * np.median(np.abs(values))
    return np.clip(values, -size, size)


@quiet
def _saddlepoint_cdf(values: Floats, level: Floats | float = 0.0) -> Floats:
    """P(W ≤ level) from a sample of W, by the formula of Lugannani and Rice: (lives, times) -> (times,).

        P = Φ(w) + φ(w)·(1/w − 1/v),  w = sign(s)·√(2·(s·x − K(s))),  v = s·√K″(s),  K′(s) = x

    x is the standardised level. The cumulant function K is the quartic with the sample's first four cumulants; where
    that is not convex, or x lies in the short tail, it is that of the gamma law with the first three.
    """
    checkpoint()
    spread = values.std(axis=0)
    standard = (values - values.mean(axis=0)) / spread
    skew, kurtosis, x = (
        (standard**2 * standard).mean(axis=0),
        np.square(standard**2).mean(axis=0) - 3,
        (level - values.mean(axis=0)) / spread,
    )
    x = np.where(np.abs(x) < _NEAR_ZERO, _NEAR_ZERO, x)
    s = x
    for _ in range(_NEWTON_STEPS):
        s = s - (s + skew * s**2 / 2 + kurtosis * s**3 / 6 - x) / (1 + skew * s + kurtosis * s**2 / 2)
    quartic = s, s**2 / 2 + skew * s**3 / 6 + kurtosis * s**4 / 24, 1 + skew * s + kurtosis * s**2 / 2
    half = np.where(np.abs(skew) < _NEAR_ZERO, _NEAR_ZERO / 2, skew / 2)
    reach = np.maximum(1 + half * x, 1e-100)
    gamma = x / reach, (np.log(reach) - half * x / reach) / half**2, reach**2
    s, cumulant, second_derivative = (
        np.where((skew**2 < _CONVEX * kurtosis) & (skew * x > 0), one, other)
        for one, other in zip(quartic, gamma, strict=True)
    )
    w = np.sign(s) * np.sqrt(2 * (s * x - cumulant))
    chance = ndtr(w) + normal_pdf(w) * (1 / w - 1 / (s * np.sqrt(second_derivative)))
    return np.where(
        spread > 1e-12 * np.abs(values).max(axis=0), np.clip(np.nan_to_num(chance), 0, 1), values[0] <= level
    )


def _minimum_chart(values: Floats, fitted: tuple[str, Callable[[Floats], Floats]] | None = None) -> Chart:
    ordered = np.sort(values)
    ranks = np.unique(np.geomspace(1, ordered.size, 300).astype(int))
    series = [Series(f"{ordered.size:,} lives", ordered[ranks - 1], (ranks - 0.5) / ordered.size, "points")]
    if fitted:
        levels = np.linspace(min(ordered[0], 0), ordered[-1], 200)
        series.append(Series(fitted[0], levels, fitted[1](levels), colour=1))
    series.append(Series("failure", np.zeros(2), np.array([0.5 / ordered.size, 1]), "dashed", -1))
    return Chart(
        MINIMUM, "Least value in the period", "Chance of no more", tuple(series), "pf is the height at 0.", log_y=True
    )


def minimum_distribution(job: Job) -> ChartTask:
    space, rng, values = LifeSpace(job.member, job.grid), job.rng(12), []
    for _ in range(int(np.clip(2e4 // space.width, 4, 40))):
        values.append(_minima(space, rng, _SET)[:, -1])
        yield None
    return _minimum_chart(np.concatenate(values))


def run_saddlepoint(job: Job) -> Run:
    """pf(t) = P(W(t) ≤ 0) by the saddlepoint law of the lifetime minimum W (Daniels 1954; Hu and Du 2013).

    The lives are doubled until the jackknife error meets the target. That error does not cover the assumed tail, so the
    result is always checked by another route.
    """
    space, rng = LifeSpace(job.member, job.grid), job.rng(12)
    row, most, lives = horizon_column(job, space), min(_own_samples(job, SADDLEPOINT.id), _MOST_LIVES), _LEAST_SET
    groups = [_minima(space, rng, lives) for _ in range(_GROUPS)]
    while True:
        values = np.vstack(groups)
        pf = np.maximum.accumulate(_saddlepoint_cdf(values))
        without = np.array([_saddlepoint_cdf(np.vstack(groups[:n] + groups[n + 1 :])) for n in range(_GROUPS)])
        error = _JACKKNIFE_MARGIN * np.sqrt(_GROUPS - 1) * without.std(axis=0)
        converged = bool(0 < error[row] <= job.settings.target_cov * pf[row]) or pf[row] == 1
        ended, times = converged or 2 * len(values) > most, np.union1d(job.grid, space.times)
        counted, expected = int(np.sum(values[:, row] <= 0)), pf[row] * len(values)
        warning = (
            f"Its tail rests on a few moments. It expects {expected:.3g} of the {len(values):,} lives to fail, "
            f"and {counted} did."
        )
        chart = _minimum_chart(values[:, -1], ("saddlepoint", lambda levels: _saddlepoint_cdf(values[:, -1:], levels)))  # noqa: B023
        yield Estimate(
            SADDLEPOINT.id,
            times,
            np.interp(times, space.times, pf),
            np.interp(times, space.times, error),
            len(values),
            converged,
            1.0 if ended else len(values) / most,
            warnings=(warning,),
            approximation_error=np.inf,
            charts=(chart,),
            evaluations=len(values) if converged else None,
            approximation=(
                "The lifetime minimum is taken to have the saddlepoint law of its first cumulants. "
                f"{space.approximation}"
            ).strip(),
        )
        if ended:
            return
        for index in range(_GROUPS):
            groups[index] = np.vstack([groups[index], _minima(space, rng, lives)])
            yield None
        lives *= 2


@cache
def _evolved() -> tuple[Floats, Floats]:
    """∂p/∂τ + W·∂p/∂y = 0 from p = δ(y) to τ = 1, for each speed W, by a flux-limited Lax-Wendroff scheme.

    Returns the speeds, and the chance of ending below each cell's edge, which lie at the same values: (speeds, edges).
    """
    edges = np.linspace(-1, 1, _CELLS + 1)
    steps, courant = _CELLS // 2, edges[_CELLS // 2 :, None]
    mass = np.zeros((courant.size, _CELLS + 4))
    mass[:, _CELLS // 2 + 1 : _CELLS // 2 + 3] = 0.5
    for _ in range(steps):
        checkpoint()
        rise = np.diff(mass, axis=1)
        behind, ahead = rise[:, :-1], rise[:, 1:]
        least, most = np.minimum(np.abs(behind), np.abs(ahead)), np.maximum(np.abs(behind), np.abs(ahead))
        superbee = np.sign(ahead) * (behind * ahead > 0) * np.minimum(2 * least, most)
        mass[:, 2:-1] -= np.diff(courant * (mass[:, 1:-1] + 0.5 * (1 - courant) * superbee), axis=1)
    below = np.pad(np.cumsum(mass[:, 2:-2], axis=1), ((0, 0), (1, 0)))
    return edges, np.vstack([1 - below[:0:-1, ::-1], below])


def run_density_evolution(job: Job) -> Run:
    """Probability density evolution (Li, Chen and Fan 2007).

        ∂p/∂τ + W·∂p/∂y = 0,  p(y, 0) = δ(y),  pf = P(Y(1) ≤ 0)

    The virtual process Y = W·τ carries each life's minimum W. The equation is solved once for a range of speeds, and
    each life reads its own from that table.
    """
    space, (speeds, below) = LifeSpace(job.member, job.grid), _evolved()
    most = _own_samples(job, DENSITY_EVOLUTION.id)
    size = min(_SET, 1 << (most // (2 * LEAST_EFFECTIVE)).bit_length() - 1)
    first = _minima(space, job.rng(12), 2 * size)
    # The virtual process of each time runs on that time's own scale, with failure in the middle.
    scale = np.maximum(_SCALE_STDS * np.minimum(first.std(axis=0), np.abs(first).mean(axis=0)), 1e-300)

    def batch(rng: np.random.Generator) -> Tally:
        chances = np.interp(_minima(space, rng, size) / scale, speeds, np.round(below[:, _CELLS // 2], 12))
        return Tally.of(chances.mean(axis=0, keepdims=True), size, size)

    def evolved(levels: Floats) -> Floats:
        reach = np.abs(first[:, -1]).max() or 1.0
        return np.interp(
            levels / reach, speeds, below[np.rint((first[:, -1] / reach + 1) * _CELLS / 2).astype(int)].mean(axis=0)
        )

    chart = _minimum_chart(first[:, -1], ("evolved density", evolved))
    own = job.with_settings(max_samples=most - most % size)
    for estimate in sample(own, space, DENSITY_EVOLUTION.id, batch, spent=len(first), seeks=False):
        yield estimate and replace(estimate, charts=(chart,), approximation_error=np.inf if estimate.converged else 0.0)


_HANDLES = (WITHOUT_DURATIONS - {"unknown"}) | {"maintenance"}
SADDLEPOINT = Method(
    id="saddlepoint",
    title="Saddlepoint approximation",
    summary="A rough pf from a few thousand lives, where their minimum has one smooth hump.",
    handles=_HANDLES,
    run=run_saddlepoint,
    objection=life_space.objection,
)
DENSITY_EVOLUTION = Method(
    id="density_evolution",
    title="Probability density evolution",
    summary="The whole law of the lifetime minimum, from evenly spread lives. For a pf above about 1e-3.",
    handles=_HANDLES,
    run=run_density_evolution,
    objection=life_space.objection,
)
