"""A sharp measurement of a curved formula leaves a thin, bent ridge as the posterior. These maps straighten it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from guirel.compute.probability.variables import Draws
from guirel.compute.structure.evidence import standardised_residual
from guirel.compute.structure.member import Member
from guirel.compute.structure.seen_losses import reads
from guirel.compute.support.arrays import Floats, quiet
from guirel.model.evidence import Inspection, Measurement

_REACH, _BISECTIONS, _CHORDS = 8.0, 9, 2
"""The crest is sought so many stds either way. Each chord step then gains about two digits."""
_TRIED, _BENT = 256, 4.0
"""A ridge is bent if, of so many points of its normal fit, half miss the measurement by so many times its error."""
_SCATTER, _STOPS = 2.5, 17
"""Lines from points so many times as scattered as the prior, each looked at so often, must cross the crest once."""
_STEP, _MOST_RIDGES, _MOST_AXES = 1e-4, 4, 4
"""The step of a gradient; the most ridges, since each costs a search in every life; and the single axes to try."""

Residual = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Ridge:
    """The map u = w⊥ + (s(w⊥) + a·b(w⊥))·d, where w = w⊥ + a·d.

    The residual rises along the unit `direction` d. It is 0 at s, and b is the width of the posterior there, so a is
    about standard normal. As s and b depend on w⊥ alone, the map is one to one with the Jacobian b, however roughly
    they are found: a poor ridge costs time, and adds no bias.
    """

    residual: Residual
    direction: Floats
    middle: float
    """Where along d the search is centred."""

    def along(self, across: Floats, steps: Floats) -> Floats:
        """The residual at w⊥ + (middle + step)·d. One that is no number counts as far beyond the crest."""
        found = self.residual(across + (self.middle + steps)[:, None] * self.direction)
        return np.where(np.isfinite(found), found, np.copysign(1e100, np.where(np.isnan(found), steps, found)))

    @quiet
    def __call__(self, points: Floats) -> tuple[Floats, Floats]:
        """u and ln b: (n, axes) -> (n, axes), (n,)."""
        offsets = points @ self.direction
        across, low, span = points - offsets[:, None] * self.direction, np.full(len(points), -_REACH), 2 * _REACH
        for _ in range(_BISECTIONS):
            span /= 2
            low = np.where(self.along(across, low + span) < 0, low + span, low)
        first = self.along(across, low)
        slope, crest, miss = (self.along(across, low + span) - first) / span, low, first
        for chord in range(_CHORDS + 1):
            miss = self.along(across, crest) if chord else miss
            crest = np.clip(crest - np.nan_to_num(miss / slope), low, low + span)
        width = 1 / np.hypot(1, slope)
        return across + (self.middle + crest + offsets * width)[:, None] * self.direction, np.log(width)

    def is_crossed_once(self, points: Floats) -> bool:
        across = points - np.outer(points @ self.direction, self.direction)
        steps = np.tile(np.linspace(-_REACH, _REACH, _STOPS), len(points))
        signs = np.sign(self.along(across.repeat(_STOPS, axis=0), steps)).reshape(-1, _STOPS)
        return bool((np.diff(signs) >= 0).all())


def bent(ridges: Sequence[Ridge], points: Floats) -> tuple[Floats, Floats]:
    """Points through each map in turn, and the log of the Jacobian: (n, axes) -> (n, axes), (n,)."""
    logs = np.zeros(len(points))
    for ridge in ridges:
        points, log_width = ridge(points)
        logs = logs + log_width
    return points, logs


def _residual(member: Member, entry: Inspection | Measurement, points: Floats) -> Floats:
    return standardised_residual(member, member.draw(points[:, : len(member.variables)]), entry)


def _is_smooth(member: Member, entry: Measurement) -> bool:
    """Whether its formula has no jump, and no shocks, whose damage the axes leave open."""
    project = member.project
    jumps = any(step.operation in ("if", "floor") for step in project.scope.steps(entry.of, entry.component))
    return not (jumps or any(loss.kind == "shock" and reads(project, entry, loss) for loss in project.deterioration))


@quiet
def ridges_of(
    member: Member, centre: Floats, root: Floats, draw: Callable[[Floats], Draws], rng: np.random.Generator
) -> tuple[Ridge, ...]:
    """Those that a normal fit to the posterior, u = centre + v·root, does not follow; the worst first.

    Each runs along axes on which no earlier one depends, so that it leaves those on their crests.
    """
    entries = [one for one in member.project.evidence if isinstance(one, Measurement) and _is_smooth(member, one)]
    if not (entries and centre.size):
        return ()
    noise, steps = rng.standard_normal((_TRIED, centre.size)), _STEP * np.eye(centre.size)
    points, near = centre + noise @ root, centre + noise[:8] @ root
    draws, misses, slopes, used = draw(points), {}, {}, {}
    for entry in entries:
        own, residual = standardised_residual(member, draws, entry), partial(_residual, member, entry)
        # A history that the axes do not settle blurs the ridge.
        if np.nanmedian(np.abs(own - residual(points))) < 1:
            misses[entry] = float(np.nanmedian(np.abs(own)))
            changes = np.nan_to_num([residual(point + steps) - residual(point - steps) for point in near])
            slopes[entry], used[entry] = np.median(changes, axis=0) / (2 * _STEP), changes.any(axis=0)
    curved = [entry for entry in misses if misses[entry] > _BENT and used[entry].sum() > 1]
    straight = [entry for entry in misses if entry not in curved and np.linalg.norm(slopes[entry]) > 1]
    found, taken = list[Ridge](), np.zeros(centre.size, bool)
    for entry in sorted(curved, key=lambda one: -misses[one])[:_MOST_RIDGES]:
        free = slopes[entry] * ~taken
        spared = free * ~np.any([taken, *(used[other] for other in straight)], axis=0)
        singles = [free * (np.arange(free.size) == axis) for axis in np.argsort(-np.abs(free))[:_MOST_AXES]]
        units = (one / np.linalg.norm(one) for one in (spared, free, *singles) if one.any())
        tried = (Ridge(partial(_residual, member, entry), unit, float(centre @ unit)) for unit in units)
        if ridge := next((one for one in tried if one.is_crossed_once(centre + _SCATTER * noise)), None):
            found, taken = [*found, ridge], taken | used[entry]
    return tuple(found)
