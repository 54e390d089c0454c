"""The density that lives are drawn from: a mixture whose components each follow one region of failure."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from guirel.compute.methods.adaptive.aims import Aim, AimTable, Steering
from guirel.compute.methods.adaptive.exploration import Region
from guirel.compute.methods.adaptive.guide import Guide
from guirel.compute.methods.adaptive.mixture import Gaussian, Gaussians
from guirel.compute.methods.averaging.posterior_frame import PosteriorFrame
from guirel.compute.support.arrays import Flags, Floats, Ints, quiet

UNIT = 16
"""So many lives are spread over the components in their shares, which removes most of the noise of choosing them."""
_SPLIT_VARIANCE, _MOST_SPLITS, _LEAST_POINTS = 2.2, 3, 8
"""Points that spread so much more than the prior lie in several regions, and are parted, down to so few."""
_CORRELATED = 4
"""So many points of the chains are worth one independent point."""
_CLEARLY_NARROW = 0.4
"""Chains that have not mixed look narrower than they are, but seldom have a std below this."""
_CLEAR_SHIFT = 4.0
"""A shift counts only once its square is so many times the variance of its noise."""
_DIFFERENCE, _MOST_NUMBERS = 0.2, 10**7
"""The step of a gradient, and the most numbers to spend on all gradients."""
_SAME_REGION = 1.5
"""Scouts that end within this distance of a known region, beyond the noise of both, have found nothing new."""
_TRIALS = 96
"""The points of the guide that size each region."""
_NEGLIGIBLE, _MOST_COMPONENTS = 2e-4, 128
"""A region is dropped below this share of its window's likeliest, or beyond so many."""
_FLATTENING = 0.7
"""The first shares follow the rough sizes to this power, so that an underrated region still gets its points."""
_EVEN_TIMES = 0.3
"""The share of an aim's moments that lie evenly in its window, wherever the search has found them."""
_EARLY_WINDOW, _PLAIN, _STANDING = 0.1, 0.04, 0.2
"""First shares: the least of a window, that of plain lives, and that of the lives that fit the evidence."""


@dataclass(frozen=True)
class Component:
    gaussian: Gaussian
    share: float
    aim: Aim | None = None
    """None for a component that follows the evidence alone, and not failure."""


@dataclass(frozen=True, eq=False)
class Proposal:
    """q(life) / p(life) = Σₖ shareₖ·(Nₖ(x) / φ(x))·rₖ(loads), with r the likelihood ratio of the component's aim.

    The normal laws N lie in the frame of the posterior. The first component is that frame's own law, with plain loads.
    """

    steering: Steering
    frame: PosteriorFrame
    components: Sequence[Component]

    @cached_property
    def gaussians(self) -> Gaussians:
        return Gaussians([component.gaussian for component in self.components])

    @cached_property
    def table(self) -> AimTable:
        return AimTable(self.steering, [component.aim for component in self.components])

    @cached_property
    def shares(self) -> Floats:
        """With evidence, each unit has the same number of lives for the denominator, which spares it their noise."""
        shares, aimed = np.array([component.share for component in self.components]), self.aimed
        if self.steering.member.project.evidence and aimed.any():
            plain = np.clip(np.rint(UNIT * shares[~aimed].sum() / shares.sum()), 1, UNIT - 1)
            shares *= np.where(aimed, (UNIT - plain) / shares[aimed].sum(), plain / shares[~aimed].sum())
        return shares / shares.sum()

    def labels(self, units: int, each: int, rng: np.random.Generator) -> Ints:
        """The components of so many lives. Each unit has them in their shares, and is independent of the others."""
        spots, order = (np.arange(each) + rng.random((units, 1))) / each, np.argsort(self.aimed, kind="stable")
        return order[np.searchsorted(np.cumsum(self.shares[order])[:-1], spots.ravel())]

    @quiet
    def weigh(self, framed: Floats, ratios: Floats) -> tuple[Floats, Floats]:
        """ln(p/q) of each life, with p standard in the frame: (lives,); and each component's part in q: (lives, …)."""
        logs = self.gaussians.log_ratios(framed) + np.log(self.shares * ratios)
        peak = logs.max(axis=1)
        parts = np.exp(logs - peak[:, None])
        total = parts.sum(axis=1)
        return -peak - np.log(total), parts / total[:, None]

    @cached_property
    def aimed(self) -> Flags:
        return np.array([component.aim is not None for component in self.components])


def _clusters(points: Floats, rows: Ints, depth: int = 0) -> Iterator[Ints]:
    some = points[rows] - points[rows].mean(axis=0)
    if depth < _MOST_SPLITS and rows.size >= 2 * _LEAST_POINTS and some.size:
        variances, axes = np.linalg.eigh(some.T @ some / rows.size)
        if variances[-1] > _SPLIT_VARIANCE * max(
            1.0, (1 + np.sqrt(_CORRELATED * some.shape[1] / rows.size)) ** 2 / 1.5
        ):
            along = some @ axes[:, -1]
            upper = along > 0
            for _ in range(5):
                upper = along > 0.5 * (along[upper].mean() + along[~upper].mean())
            for side in (rows[upper], rows[~upper]):
                yield from _clusters(points, side, depth + 1)
            return
    yield rows


def _slopes(guide: Guide, regions: list[Region]) -> Floats:
    """The gradient of the guide in the middle of each region, by central differences: (regions, axes + channels)."""
    steps, edges = _DIFFERENCE * np.vstack([np.eye(guide.size), -np.eye(guide.size)]), guide.steering.edges
    points = np.array([region.points.mean(axis=0) for region in regions])[:, None] + steps
    cells = np.array([np.sort(region.cells)[region.cells.size // 2] for region in regions]).repeat(len(steps))
    goals = np.array([region.goal for region in regions]).repeat(len(steps))
    if not points.size or points.size > _MOST_NUMBERS:
        return np.zeros((len(regions), guide.size))
    distances = guide(points.reshape(goals.size, -1), 0.5 * (edges[cells] + edges[cells + 1]), goals)[0]
    return np.nan_to_num(np.subtract(*distances.reshape(len(regions), 2, -1).transpose(1, 0, 2)), posinf=0, neginf=0)


def _fitted(points: Floats, slope: Floats) -> Gaussian:
    """Beside the shift along the limit state's gradient, only what stands well out of the chains' noise is kept."""
    effective, mean = max(len(points) / _CORRELATED, 1.0), points.mean(axis=0)
    found = Gaussian.unit(mean).refitted(points, np.ones(len(points)), effective)
    clear = (found.stds < _CLEARLY_NARROW) | (found.stds > 1)
    axes, along = found.axes[clear], np.nan_to_num(slope * (slope @ mean) / (slope @ slope))
    noise = _CLEAR_SHIFT * np.maximum(points.var(axis=0), _CLEARLY_NARROW**2) / effective
    centre = along + (mean - along) * np.maximum(1 - noise / np.maximum((mean - along) ** 2, 1e-300), 0.0)
    return Gaussian(centre + (axes @ (mean - centre)) @ axes, axes, found.stds[clear])


def _distinct(regions: list[Region]) -> list[Region]:
    """Each region in its clusters, without what the scouts have only found again."""
    found: list[Region] = []
    for region in regions:
        for rows in _clusters(region.points, np.arange(len(region.points))):
            points = region.points[rows]
            centre, noise = points.mean(axis=0), 2 * _CORRELATED * points.shape[1] / len(points)
            known = (one.points.mean(axis=0) - centre for one in found if one.goal == region.goal)
            if not (region.scouted and any(gap @ gap < _SAME_REGION**2 + noise for gap in known)):
                found.append(replace(region, points=points, cells=region.cells[rows]))
    return found


@quiet
def _log_sizes(guide: Guide, regions: list[Region], fits: list[Gaussian], rng: np.random.Generator) -> Floats:
    """Roughly the chance of failing in each region, by importance sampling of the guide."""
    gaussians, edges = Gaussians(fits), guide.steering.edges
    labels, goals = np.repeat(np.arange(len(regions)), _TRIALS), np.array([region.goal for region in regions])
    cells = np.concatenate([rng.choice(region.cells, _TRIALS) for region in regions])
    points = gaussians.sample(labels, rng)
    distances, log_ratios = guide(points, rng.uniform(edges[cells], edges[cells + 1]), goals[labels])
    logs = np.where(distances <= 0, log_ratios - gaussians.own_log_ratios(points, labels), -np.inf)
    spans = np.array([np.diff(edges)[np.unique(region.cells)].sum() for region in regions])
    windows = np.diff(edges[guide.windows])[[guide.goals[goal].window for goal in goals]]
    moments = np.where([not guide.goals[goal].scenario or guide.goals[goal].damaging for goal in goals], 1.0, 0.0)
    moments = np.maximum(guide.chances[goals] * spans / windows, moments)
    return np.logaddexp.reduce(logs.reshape(-1, _TRIALS), axis=1) + np.log(moments)


def _aim(guide: Guide, region: Region, centre: Floats) -> Aim | None:
    goal, steering = guide.goals[region.goal], guide.steering
    if goal.mode is None:
        return None
    lengths, even = np.diff(steering.edges), np.zeros(steering.edges.size - 1)
    scores = guide.score_factor @ centre[steering.axes.size :]
    if goal.damaging:  # each stretch of the shocks is a window of its own
        stretches = np.searchsorted(steering.axes.edges, steering.edges[:-1] + lengths / 2)
        stretch = int(stretches[int(np.median(region.cells))])
        even = lengths * (stretches == stretch)
        return Aim(goal.scenario, guide.windows.size + stretch, even / even.sum(), scores, damaging=True)
    within = slice(*guide.windows[goal.window : goal.window + 2])
    even[within] = lengths[within]
    found = np.bincount(region.cells, minlength=lengths.size) * np.sqrt(even)
    chances = _EVEN_TIMES * even / even.sum() + (1 - _EVEN_TIMES) * found / max(found.sum(), 1e-300)
    return Aim(goal.scenario, goal.window, chances / chances.sum(), scores)


@quiet
def first_proposal(guide: Guide, explored: list[Region], rng: np.random.Generator) -> Proposal:
    """A component on each region that matters, with a share that follows its size."""
    steering, size = guide.steering, guide.steering.axes.size
    components, regions = [Component(Gaussian.unit(np.zeros(size)), _PLAIN)], _distinct(explored)
    if not regions:
        return Proposal(steering, guide.frame, components)
    slopes = _slopes(guide, regions)
    fits = [_fitted(region.points, slope) for region, slope in zip(regions, slopes, strict=True)]
    logs = _log_sizes(guide, regions, fits, rng)
    goals = [guide.goals[region.goal] for region in regions]
    windows = np.array([-1 if goal.mode is None else goal.window for goal in goals])
    shares, overall = np.zeros(logs.size), np.logaddexp.reduce(logs[windows >= 0], initial=-np.inf)
    for window in np.unique(windows[np.isfinite(logs)]):
        sizes = np.where(windows == window, np.exp(logs - logs[windows == window].max()), 0.0)
        sizes = sizes**_FLATTENING * (sizes > _NEGLIGIBLE)
        part = np.exp(np.logaddexp.reduce(logs[windows == window]) - overall)
        shares += sizes / sizes.sum() * (_STANDING if window < 0 else max(part, _EARLY_WINDOW))
    for row in np.argsort(-shares)[: min(_MOST_COMPONENTS, np.count_nonzero(shares))]:
        gaussian = _fitted(regions[row].points[:, :size], slopes[row, :size])
        components.append(Component(gaussian, float(shares[row]), _aim(guide, regions[row], fits[row].centre)))
    return Proposal(steering, guide.frame, components)
