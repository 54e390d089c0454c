"""Adaptive Kriging with Monte Carlo (Echard et al. 2011), nested in a search for each life's worst instant.

One surrogate holds the variables, the loads and the time together, as in the mixed EGO of Hu and Du (2015).
"""

from collections.abc import Generator
from contextlib import closing
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from guirel.compute.arrays import Floats
from guirel.compute.features import KNOWN_LAWS, SMOOTH
from guirel.compute.key_instants import KeyInstants, Population, path_steps
from guirel.compute.lives import path_objection
from guirel.compute.member import Member
from guirel.compute.methods.method import Job, Method, Run
from guirel.compute.methods.sampling import Tally, sample
from guirel.compute.probability.gaussian_process import GaussianProcess
from guirel.compute.probability.law import normal_pdf
from guirel.compute.running import checkpoint

MOST_AXES = 15
_POINTS, _AT_A_TIME, _WORST_INSTANTS = 100_000, 4, 3
_MOST_STEPS, _MOST_STEPS_OF_SEVERAL = 4000, 200


class Learner:
    def __init__(self, job: Job) -> None:
        self._job, self.space, self._rng = job, KeyInstants(job.member), job.rng(11)
        instants = self.space.draw(self._rng, 4).inputs.shape[1]
        self.lives = int(np.clip(_POINTS // instants, 800, 20_000)) // 4 * 4
        self.points, self._values, self._scale = np.zeros((0, self.space.axes)), np.zeros(0), 0.0
        self.doubt = np.inf
        """The share of pf that the surrogate may still have on the wrong side."""

    def _ask(self, points: Floats) -> None:
        self.points, self._values = np.vstack([self.points, points]), np.append(self._values, self.space.state(points))
        real = np.abs(self._values) < 1e100
        self._scale = self._scale or float(np.median(np.abs(self._values[real]))) if real.any() else 1.0
        # Only the sign matters, so values far from failure are compressed; what is not a number has failed.
        values = np.arcsinh(
            np.where(real, self._values, np.sign(self._values) * self._scale) / (3 * self._scale or 1.0)
        )
        starts = [
            np.full(self.space.axes, 0.7),
            *([self.surrogate.log_lengths] if len(self.points) > len(points) else []),
        ]
        self.surrogate: GaussianProcess = GaussianProcess.fitted(self.points, values, starts)

    def _first_points(self, population: Population) -> Floats:
        """Each as far as can be from those before, among all but the outermost lives."""
        checkpoint()
        inputs = population.inputs[population.weights >= np.quantile(population.weights, 0.03)].reshape(
            -1, self.space.axes
        )[::7]
        chosen = [inputs[np.linalg.norm(inputs - inputs.mean(axis=0), axis=1).argmin()]]
        distance = np.full(len(inputs), np.inf)
        while len(chosen) < min(10 + 3 * self.space.axes, self._job.settings.max_calls):
            checkpoint()
            distance = np.minimum(distance, np.linalg.norm(inputs - chosen[-1], axis=1))
            chosen.append(inputs[distance.argmax()])
        return np.array(chosen)

    def _doubts(self, population: Population) -> tuple[Floats, Floats, float]:
        """For each life, its weighted chance of being on the wrong side and the instant to look at; and pf."""
        inputs, rows = population.inputs, np.arange(len(population.inputs))[:, None]
        means: Floats = self.surrogate.mean(inputs.reshape(-1, inputs.shape[2])).reshape(inputs.shape[:2])
        # One instant at random lets a minimum show that the surrogate knows nothing of.
        worst = np.hstack(
            [np.argsort(means, axis=1)[:, :_WORST_INSTANTS], self._rng.integers(means.shape[1], size=rows.shape)]
        )
        worst = worst[:, : means.shape[1]]
        points, means = inputs[rows, worst], means[rows, worst]
        stds = self.surrogate.std(points.reshape(-1, inputs.shape[2])).reshape(means.shape)
        fails = ndtr(-means / stds).max(axis=1)
        gain = (means[:, :1] - means) / stds
        improvement = stds * (gain * ndtr(gain) + normal_pdf(gain))
        wrong = population.weights * np.where(means[:, 0] <= 0, 1 - fails, fails)
        return wrong, points[rows[:, 0], improvement.argmax(axis=1)], float(population.weights @ (means[:, 0] <= 0))

    def learn(self) -> Generator[None, None, None]:
        """Until three fresh populations in a row leave no doubt."""
        settings, population, calm = self._job.settings, self.space.draw(self._rng, self.lives), 0
        self._ask(self._first_points(population))
        while calm < 3 and len(self.points) < settings.max_calls:
            yield
            wrong, points, pf = self._doubts(population)
            self.doubt = float(wrong.sum() / max(pf, 1e-9))
            calm = calm + 1 if self.doubt < settings.target_cov / 2 else 0
            # The likeliest errors, and then the least certain of the rarer lives, which guards against a hidden region.
            merit, chosen = wrong / population.weights**0.7, []
            for _ in range(min(1 if calm else _AT_A_TIME, settings.max_calls - len(self.points))):
                chosen.append(points[merit.argmax()])
                merit = merit * (1 - self.surrogate.likeness(points, chosen[-1])) ** 2
            self._ask(np.array(chosen))
            population = self.space.draw(self._rng, self.lives)


def run(job: Job) -> Run:
    learner = Learner(job)
    yield from learner.learn()
    space, calls = learner.space, len(learner.points)

    def batch(rng: np.random.Generator) -> Tally:
        population = space.draw(rng, learner.lives)
        values = learner.surrogate.mean(population.inputs.reshape(-1, space.axes)).reshape(learner.lives, -1)
        return Tally.of(
            population.weights[:, None] * (space.least_so_far(values) <= 0), learner.lives, learner.lives / 4
        )

    settled, doubt = learner.doubt < job.settings.target_cov, min(learner.doubt, 1.0)
    warnings = (
        f"After {calls} calls the surrogate may still have {doubt:.0%} of pf on the wrong side. Allow more calls.",
    )
    with closing(sample(job, space, KRIGING.id, batch)) as estimates:
        for estimate in estimates:
            yield estimate and replace(
                estimate,
                error=np.hypot(estimate.error, doubt * estimate.pf),
                converged=estimate.converged and settled,
                evaluations=calls,
                warnings=(*estimate.warnings, *warnings * (not settled)),
            )


def _objection(member: Member) -> str | None:
    if not 0 < len(member.variables) + len(member.continuous) + len(member.pulses) < MOST_AXES:
        return f"takes 1 to {MOST_AXES - 1} random variables and loads"
    if member.continuous and member.pulses:
        return "takes continuous loads or pulse loads, not both"
    most = _MOST_STEPS if len(member.continuous) < 2 else _MOST_STEPS_OF_SEVERAL
    if member.continuous and path_steps(member) > most:
        return (
            f"takes up to {most:,} time steps for these loads, which change fast enough to need {path_steps(member):,}"
        )
    return path_objection(member, path_steps(member))


KRIGING = Method(
    id="kriging",
    title="Adaptive Kriging",
    summary="For a smooth limit state that can be evaluated only hundreds of times, with a few variables.",
    handles=KNOWN_LAWS | SMOOTH | {"pulse"},
    run=run,
    objection=_objection,
)
