"""Line sampling and directional sampling: each sample is a whole line, along which pf is integrated."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import gammainccinv, gammaincinv, ndtr, ndtri

from guirel.compute.methods.convergence.batches import Tally, horizon_column, sample
from guirel.compute.methods.method import Job, Method, Run
from guirel.compute.methods.sampling.failed_points import failed_points
from guirel.compute.methods.sampling.life_centres import life_centres
from guirel.compute.probability.mixtures import Mixture
from guirel.compute.simulation import life_space
from guirel.compute.simulation.life_space import LifeSpace
from guirel.compute.structure.features import KNOWN_LAWS, SMOOTH, WITHOUT_DURATIONS
from guirel.compute.support.arrays import Floats, Ints, quiet

Locate = Callable[[Ints, Floats], Floats]
"""The point of each line at a normal score along it: (n,), (n,) -> (n, dimensions)."""
_PARTS = np.linspace(0, 1, 6)
"""A step in which the sign changes is cut into five, pass after pass."""
_MOST_LIVES_OF_A_LINE = 100
"""About so many, where it meets failure at a few places. In time, each column has a root of its own."""
_PASSES, _PASSES_FINE = 2, 4
"""The passes before a root is interpolated: more where there is only one root to find, or it may be a jump."""
_LEAST_SQUARED_LENGTH = 0.01
"""A centre nearer to the origin than this gives no direction."""
_SCORE_STEP = 0.5
"""Of the first look along a line, in stds. A region of failure that is thinner can be missed."""


def _mass(start: Floats, end: Floats) -> Floats:
    return np.where(start > 0, ndtr(-start) - ndtr(-end), ndtr(end) - ndtr(start))


def _middle(start: Floats, end: Floats) -> Floats:
    """The median of a standard normal variable between two scores."""
    side = np.where(start > 0, -1.0, 1.0)
    return np.clip(side * ndtri((ndtr(side * start) + ndtr(side * end)) / 2), start, end)


@quiet
def along_lines(
    job: Job,
    space: LifeSpace,
    lines: int,
    scores: Floats,
    locate: Locate,
    weigh: Callable[[Ints, Floats, Floats], Floats] | None = None,
) -> Tally:
    """The chance of failure along each line by each time. Each line is one unit.

    Steps between the scores whose ends differ are divided again; beyond the first and the last nothing changes.
    `weigh` gives a factor for each stretch of a line, from its start and end.
    """
    owners, nodes = np.arange(lines), np.tile(scores, (lines, 1))
    curves, evaluations = np.zeros((lines, space.times.size)), 0
    stretches: list[tuple[Ints, Floats, Floats]] = []
    # Where a trough is found between two nodes the limit state jumps, and its root is no place to interpolate for.
    passes = _PASSES_FINE if space.times.size == 1 or space.member.time_scale.turns else _PASSES

    def add(rows: Ints, start: Floats, end: Floats, masses: Floats) -> None:
        if (some := masses[:, -1] > 0).any():
            factor = weigh(rows[some], start[some], end[some])[:, None] if weigh else 1.0
            np.add.at(curves, rows[some], parts := masses[some] * factor)
            stretches.append((rows[some], _middle(start[some], end[some]), parts[:, horizon_column(job, space)]))

    values = space.limits(locate(np.repeat(owners, scores.size), nodes.ravel())).reshape(lines, scores.size, -1)
    for edge, start, end in ((0, -40.0, scores[0]), (-1, scores[-1], 40.0)):
        starts, ends = np.full(lines, start), np.full(lines, end)
        add(owners, starts, ends, _mass(starts, ends)[:, None] * (values[:, edge] <= 0))
    evaluations += nodes.size
    for remaining in range(passes, -1, -1):
        rows, start, end = np.repeat(owners, nodes.shape[1] - 1), nodes[:, :-1].ravel(), nodes[:, 1:].ravel()
        first, last = values[:, :-1].reshape(rows.size, -1), values[:, 1:].reshape(rows.size, -1)
        mixed = ((first <= 0) != (last <= 0)).any(axis=1)
        add(rows[~mixed], start[~mixed], end[~mixed], _mass(start[~mixed], end[~mixed])[:, None] * (first[~mixed] <= 0))
        owners, start, end, first, last = rows[mixed], start[mixed, None], end[mixed, None], first[mixed], last[mixed]
        if owners.size == 0:
            break
        if remaining == 0:
            root = start + (end - start) * np.clip(np.nan_to_num(first / (first - last)), 0, 1)
            add(owners, start[:, 0], end[:, 0], _mass(start, root) * (first <= 0) + _mass(root, end) * (last <= 0))
            break
        nodes = start + (end - start) * _PARTS
        inner = space.limits(locate(np.repeat(owners, _PARTS.size - 2), nodes[:, 1:-1].ravel()))
        values = np.concatenate(
            [first[:, None], inner.reshape(owners.size, _PARTS.size - 2, -1), last[:, None]], axis=1
        )
        evaluations += len(inner)
    tally = Tally.of(curves, evaluations, lines)
    if not (job.explains and stretches):
        return tally
    rows, middles, weights = map(np.concatenate, zip(*stretches, strict=True))
    return replace(tally, failures=failed_points(job, space, locate(rows, middles), weights, families=rows))


def _line_count(job: Job, space: LifeSpace) -> int:
    affordable = job.settings.max_samples // (_MOST_LIVES_OF_A_LINE * (1 if space.times.size == 1 else 3))
    return max(1, min(int(np.clip(space.batch // 32, 16, 128)), affordable))


def run_lines(job: Job) -> Run:
    """Line sampling: pf(t) = (1/N)·Σ Φ(−cᵢ(t)), where line i meets failure at the distance c.

    Each line runs through a random point, parallel to the direction α of one design point. Where it enters and leaves
    failure more than once, the normal probability of all its failed stretches counts. With several design points, a
    stretch is weighted by the density about the line's own over that of their mixture, so that no failure counts twice.
    """
    space = LifeSpace(job.member, job.grid)
    centres = yield from life_centres(job, space)
    far = np.einsum("ci,ci->c", centres.points, centres.points) > _LEAST_SQUARED_LENGTH
    points, shares = centres.points if far.all() else centres.points[far], centres.shares[far]
    if shares.size == 0:
        points, shares = np.eye(1, space.dimensions), np.ones(1)
    mixture = Mixture(points, (), shares / shares.sum())
    lengths = mixture.lengths
    scores = np.arange(-5, max(8, lengths.max() + 4), _SCORE_STEP)

    def batch(rng: np.random.Generator) -> Tally:
        chosen = rng.choice(len(points), lines := _line_count(job, space), p=mixture.shares)
        alpha, feet = points[chosen] / lengths[chosen, None], rng.standard_normal((lines, space.dimensions))
        feet -= alpha * np.einsum("ni,ni->n", feet, alpha)[:, None]

        def locate(rows: Ints, along: Floats) -> Floats:
            return feet[rows] + along[:, None] * alpha[rows]

        def weigh(rows: Ints, start: Floats, end: Floats) -> Floats:
            # At one point of the stretch, drawn by the normal law, which leaves the mean right.
            side = np.where(start > 0, -1.0, 1.0)
            share = rng.random(rows.size)
            along = np.clip(side * ndtri(share * ndtr(side * start) + (1 - share) * ndtr(side * end)), start, end)
            length = lengths[chosen[rows]]
            return np.exp(np.minimum(along * length - length**2 / 2, 700)) * mixture.weights(locate(rows, along))

        return along_lines(job, space, lines, scores, locate, weigh if len(points) > 1 else None)

    yield from sample(job, space, LINE.id, batch, searched=centres.evaluations)


def run_directions(job: Job) -> Run:
    """Directional sampling: pf(t) = (1/N)·Σ P(χ²ₙ ≥ rᵢ(t)²), where direction i meets failure at the radius r.

    n is the dimension of life space. The radius is written as a normal score of its χ law, so that `along_lines`
    integrates it as it does a line, with every failed stretch.
    """
    space = LifeSpace(job.member, job.grid)
    half, scores = space.dimensions / 2, np.concatenate([np.arange(-5.0, 0), np.arange(0, 9, _SCORE_STEP), [10, 12]])
    table = np.linspace(scores[0], scores[-1], 2000)
    radii = np.sqrt(2 * np.where(table < 0, gammaincinv(half, ndtr(table)), gammainccinv(half, ndtr(-table))))

    def batch(rng: np.random.Generator) -> Tally:
        directions = rng.standard_normal((lines := _line_count(job, space), space.dimensions))
        directions /= np.linalg.norm(directions, axis=1, keepdims=True)
        return along_lines(
            job, space, lines, scores, lambda rows, along: directions[rows] * np.interp(along, table, radii)[:, None]
        )

    return sample(job, space, DIRECTIONAL.id, batch)


LINE = Method(
    id="line",
    title="Line sampling",
    summary="Very quick where the limit state is nearly flat about its design points, in any dimension.",
    handles=KNOWN_LAWS | SMOOTH | {"pulse", "rough", "maintenance"},
    run=run_lines,
    objection=life_space.objection,
)
DIRECTIONAL = Method(
    id="directional",
    title="Directional sampling",
    summary="Finds every region of failure with no design point. For a few variables; slow with many.",
    handles=(WITHOUT_DURATIONS - {"unknown"}) | {"maintenance"},
    run=run_directions,
    objection=life_space.objection,
)
