"""Running a conditional curve that has a grid of its own, whose error is found by comparing two of them."""

from collections.abc import Callable, Generator

import numpy as np

from guirel.compute.methods.conditioning import Conditioning
from guirel.compute.methods.given import Conditional, Given
from guirel.compute.methods.method import Job


def surveyed(
    job: Job, on_grid: Callable[[bool], Conditional], *, refine: bool = True
) -> Generator[None, None, Conditioning]:
    """`on_grid(finer)` gives the curve. The finer one is averaged, and half their difference counts as its error."""
    fine = on_grid(True)
    yield
    conditioning = Conditioning(job, Given(job.member, fine, job.damage_only))
    yield from conditioning.survey(refine=refine)
    pilot, times = conditioning.pilot, conditioning.times
    one, other = (pilot.mean(Given(job.member, curve).curve(pilot.draws, times)) for curve in (fine, on_grid(False)))
    conditioning.time_error = np.hypot(conditioning.time_error, np.abs(one - other) / np.maximum(one, 1e-30) / 2)
    return conditioning
