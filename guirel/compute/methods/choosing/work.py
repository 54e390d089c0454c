"""What plain simulation of a job would cost, in random numbers."""

import numpy as np
from scipy.special import ndtr

from guirel.compute.methods.method import Job
from guirel.compute.methods.sampling.importance import IMPORTANCE
from guirel.compute.methods.sampling.monte_carlo import MONTE_CARLO, lives_needed
from guirel.compute.simulation.instants import Instant
from guirel.compute.simulation.whole_lives import simulator_for
from guirel.compute.support.cancelling import checkpoint

INSTANT, QUICK = 3e6, 3e7
"""The work of a simulation that is over at once, and in half a second."""
_PILOT = 3e5
"""The work of the pilot simulation, which must stay unnoticed beside the quickest method."""
_PILOT_BLOCK, _PILOT_LIVES, _LONGEST_PILOT = 500, 1000, 30 * _PILOT
"""Where each life is costly, the pilot still takes blocks of so many and goes on to so many, up to this work."""
_STATIC_LIVES, _STATIC_FAILURES = 1500, 25
"""With no time to follow, importance sampling beats counting below a pf of about 2%, which so few lives tell."""
_FEW_FAILURES = 5
"""With fewer, the pilot's pf could be off severalfold."""
_USABLE_SHARE = 0.8
"""Of `max_samples`. The rest is a margin for the error of the pilot."""
_LIFE_SLOPE = 2.0
"""The power of time as which pf typically grows. A service life is that many times as accurate as pf at its end."""


def counting_work(job: Job, pf: float) -> float:
    """The work of counting failures to the target COV: (1 − pf)/(pf·COV²) lives. inf if it cannot get there."""
    lives = lives_needed(pf, job.settings.target_cov)
    able = lives < _USABLE_SHARE * job.settings.max_samples and not MONTE_CARLO.refusal(job.member)
    return lives * simulator_for(job.member).cost if able else np.inf


def target_pf(job: Job) -> float:
    """That of the target β; 1 if there is none."""
    beta = job.member.project.decision.target_beta
    return 1.0 if beta is None else float(ndtr(-beta))


def pilot_pf(job: Job) -> float:
    """The pf that sets the work of plain simulation, from a short one; 0 if that sees too few failures to tell.

    It is pf at the horizon, or that where the service life ends, unless it ends at once. Evidence thins failures out.
    """
    member = job.member
    if member.is_time_invariant and not IMPORTANCE.refusal(member):
        points = job.rng(6, 0).standard_normal((len(member.variables), _STATIC_LIVES)).T
        failed = np.count_nonzero(Instant(member)(points, np.zeros(_STATIC_LIVES)) <= 0)
        return float(failed / _STATIC_LIVES * (failed >= _STATIC_FAILURES))
    if MONTE_CARLO.refusal(member):
        return 0.0
    simulator, failures, lives = simulator_for(job.member), np.zeros(2), 0
    times = np.array([job.horizon, job.member.project.now + 1])
    size = min(simulator.block_lives, max(int(_PILOT / simulator.cost), _PILOT_BLOCK))
    while (work := lives * simulator.cost) < 0.5 * _PILOT or (lives < _PILOT_LIVES and work < _LONGEST_PILOT):
        checkpoint()
        block = simulator.block(job.rng(6, lives), size)
        failures += block.likelihood @ (block.failure[:, None] <= times) / max(block.likelihood.max(), 1e-300)
        lives += size
    pf, in_first_year = np.where(failures >= _FEW_FAILURES, failures / lives, 0.0).tolist()
    down_to_target = job.figures and in_first_year <= target_pf(job)
    return min(pf, target_pf(job) * _LIFE_SLOPE**2) if down_to_target else pf
