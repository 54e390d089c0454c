"""The ages at which a random loss has a variable of its own, so that a sampler can steer it there."""

from dataclasses import dataclass

import numpy as np

_SHARES = (1.0, 0.5, 0.25, 0.75, 0.125)
"""Of the time that is left after the latest evidence, in the order in which they are drawn."""
_SOON, _SOON_APART = 1.0, 0.25
"""The year after the latest evidence decides an annual target. It needs no anchor within this share of another."""
MOST_STEERED_READINGS = 16
"""Each adds an axis to every method's search. Of more, those are taken that lie farthest apart."""
SAME_AGE = 1e-5
"""Two ages within this share of the greatest count as one."""


@dataclass(frozen=True)
class Readings:
    """What the evidence asks of one loss, in years since its stage began. The default is no evidence."""

    times: tuple[float, ...] = ()
    """When some evidence depends on the loss."""
    now: float = -np.inf
    """The time of the latest evidence of any kind."""
    end: float = np.inf
    """When maintenance undoes the loss."""
    whole_first: bool = False
    """Whether the first variable must be the loss at its greatest age, since something is correlated with that."""

    def ages(self, onset: float, span: float) -> list[float]:
        """The distinct ages in (0, span] at which it is read, rising, if it starts at `onset`."""
        times = {*self.times, self.now} if self.now <= self.end else set(self.times)
        ages = [0.0]
        for age in sorted(min(time - onset, span) for time in times):
            if age > ages[-1] + SAME_AGE * span:
                ages.append(age)
        return ages[1:]

    def anchors(self, onset: float, earliest: float, span: float) -> list[float]:
        """The steered ages, in the order in which they are drawn.

        First come the readings in order of time, so that each depends on the fewest variables. Then comes the end,
        and then the shares that divide the time up to it. `onset` is the mean start of the loss, `earliest` the least.
        """
        read = self.ages(onset, span)
        last, end = max(read, default=0.0), min(self.end - earliest, span)
        later = [last + share * (end - last) for share in (_SHARES if self.now < self.end else _SHARES[:1])]
        soon = self.now + _SOON - onset
        if self.now >= 0 and last < soon < end and min(abs(age - soon) for age in later) > _SOON_APART * _SOON:
            later.append(soon)
        found = [0.0]
        for age in [span] * self.whole_first + _spread(read) + (later if end > last else []):
            if min(abs(age - other) for other in found) > SAME_AGE * span:
                found.append(age)
        return found[1:] or [span]


def _spread(ages: list[float]) -> list[float]:
    kept = [0.0, *ages[-1:]]
    while len(kept) <= min(len(ages), MOST_STEERED_READINGS):
        kept.append(ages[int(np.abs(np.subtract.outer(ages, kept)).min(axis=1).argmax())])
    return sorted(kept[1:])
