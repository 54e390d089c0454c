"""Plain simulation given evidence: each life counts with its likelihood."""

from contextlib import closing
from dataclasses import replace

import numpy as np

from guirel.compute.methods.convergence.batches import LEAST_EFFECTIVE
from guirel.compute.methods.convergence.figures import upper_limit, with_figures
from guirel.compute.methods.method import Estimate, Job, Run
from guirel.compute.methods.sampling.failed_points import failed_lives
from guirel.compute.simulation.following import SystemBlock
from guirel.compute.simulation.whole_lives import SystemSimulator
from guirel.compute.structure.evidence import Posterior, impossible
from guirel.compute.structure.failures import Failures, are_enough, joined
from guirel.compute.support.arrays import Floats, quiet
from guirel.compute.support.threads import in_order

_HOPELESS = 1_000_000
"""If none of so many lives fits the evidence, it is reported as impossible."""
_RANGE = 100.0
"""Log-likelihoods are kept within this of 0, so that even the squares of the weights stay in range."""
_KEPT_BLOCKS = 8
"""The blocks whose draws are kept as the sample of the posterior. More would only cost memory."""


@quiet
def _estimate(job: Job, method: str, times: Floats, sums: Floats, lives: int) -> Estimate:
    """`sums` has the weights and their squares, of the failures by each time and at last of all lives."""
    (failed, squared), (total, squares) = sums[:, :-1], sums[:, -1]
    later, pf = times > job.member.project.now, failed / total
    error = np.sqrt(squared * (1 - pf) ** 2 + (squares - squared) * pf**2) / total
    limit = upper_limit(total**2 / squares)
    # A few failures count as no fewer than none would, but that is then no longer a limit.
    unseen, few = later & (failed == 0), later & (pf < limit)
    pf = later * np.maximum(pf, limit)
    error, row = np.where(few, pf, np.maximum(error, np.minimum(pf, limit) / 3)), np.searchsorted(times, job.horizon)
    cov, target = float(error[row] / pf[row]), job.settings.target_cov
    converged = bool(cov <= target and failed[row] ** 2 > LEAST_EFFECTIVE * squared[row])
    progress = min(1.0, max(lives / job.settings.max_samples, (target / cov) ** 2))
    return Estimate(method, times, pf, error, lives, converged, progress, unseen, step_variances=squared / total**2)


def _posterior(blocks: list[SystemBlock]) -> Posterior:
    inspected, weights = (np.concatenate([getattr(block, key) for block in blocks]) for key in ("inspected", "weights"))
    return Posterior(tuple(block.course.draws for block in blocks), inspected, weights)


def weighed_by_evidence(job: Job, simulator: SystemSimulator, times: Floats, method: str) -> Run:
    """Likelihood weighting: lives from the prior, each with its likelihood w, which is 0 if it has failed by now.

        pf(t) = Σ wᵢ·1ᵢ(t) / Σ wᵢ,  with the standard error √(Σ wᵢ²·(1ᵢ(t) − pf)²) / Σ wᵢ

    1ᵢ(t) is 1 where life i has failed by t.
    """
    size, most = simulator.block_lives, job.settings.max_samples

    def simulate(index: int) -> SystemBlock:
        return simulator.block(job.rng(1, index), min(size, most - index * size))

    sums, lives, level = np.zeros((2, times.size + 1)), 0, -np.inf
    kept: list[SystemBlock] = []
    failures: Failures | None = None
    with closing(in_order(simulate, -(-most // size), job.threads, simulator.block_bytes)) as blocks:
        for block in blocks:
            if block:
                if (best := float(block.log_likelihood.max())) > level + _RANGE:
                    # The lives so far weigh nothing beside this one.
                    level, sums, kept, failures = best if best < -_RANGE else 0.0, 0 * sums, [], None
                block = replace(block, level=level) if -np.inf < level < 0 else block
                bins, lives = np.searchsorted(times, block.failure), lives + block.failure.size
                sums += [np.cumsum(np.bincount(bins, block.weights**power, times.size + 1)) for power in (1, 2)]
                failures = (
                    failures if are_enough(failures) else joined(failures, failed_lives(job, block, block.weights))
                )
                if len(kept) < _KEPT_BLOCKS and block.weights.any():
                    posterior = _posterior(kept := [*kept, block])
            if not (block and sums[1, -1] > 0):
                if lives >= min(most, _HOPELESS) and not sums[1, -1] > 0:
                    raise impossible(job.member)
                yield None
                continue
            estimate = with_figures(job, _estimate(job, method, times, sums, lives))
            yield replace(estimate, posterior=posterior, failures=failures, approximation=simulator.approximation)
            if estimate.converged:
                return
