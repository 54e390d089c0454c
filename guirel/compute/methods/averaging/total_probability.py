"""The failure curve as the mean, over the time-invariant variables, of the curve given them.

The average is taken outside the exponent: pf(t) = E[1 − exp(−H(t | x))] (Mori and Ellingwood 1993).
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
from scipy.special import ndtr

from guirel.compute.methods.averaging.conditional_curve import ConditionalCurve
from guirel.compute.methods.averaging.pilot import Pilot, coarse_times
from guirel.compute.methods.averaging.posterior_frame import PosteriorFrame
from guirel.compute.methods.averaging.terms import Term, on_two_levels
from guirel.compute.methods.averaging.updating import survival_boundary, update
from guirel.compute.methods.averaging.witness import Witness
from guirel.compute.methods.convergence.figures import beyond_the_limit, roughest_figure
from guirel.compute.methods.method import Estimate, Job, Run
from guirel.compute.probability.averaging import REPLICATES, Average
from guirel.compute.probability.proposals import Integrand, Proposal, fit_proposal, negligible
from guirel.compute.probability.variables import Draws
from guirel.compute.structure.evidence import Posterior
from guirel.compute.structure.falls import chance_of_falling, fallen_points, has_closed_form, static_failure_probability
from guirel.compute.structure.weak_points import weak_points
from guirel.compute.support.arrays import Flags, Floats, Ints, quiet

AIM = 5e-4
"""The relative standard error that quadrature seeks while points are cheap, so that the curve is good to 0.1%."""
_CHEAP_WORK, _MOST_WORK = 1.5e6, 1e8
"""Budgets of one average, in points times the length of its curve: for the aim, and for the target COV."""
_MANY_VARIABLES = 3
"""From here on an average takes so many points that it pays to work most of them out at a few times only."""
_TARGET_MARGIN = 0.8
"""Terms go on until the error is this share of the target, which leaves room for the time integral and the evidence."""
_FIRST_POINTS, _FIRST_POINTS_SPARING = 128, 32
"""The first round of an average, in each replicate. Fewer answer sooner, but with a rougher error."""
_START_SAFETY = 30
"""A quick job neglects failure at t = 0 only if it would not matter at so many times the pilot's rough value."""
_LEAST_STEP_SHARE = 0.01
"""A step that is a smaller part of the curve is not worth an average of its own."""
_IRRELEVANT_PF, _SHARE_OF_LAST, _SHARE_OF_TARGET = 1e-8, 1e-3, 0.01
"""An early pf holds nothing up if it is below all of these: a level, and shares of the last pf and of the target's."""
_QUICK_SHARE_OF_LAST, _QUICK_SHARE_OF_TARGET = 0.1, 0.3
"""The same for a quick job, of which only the last value and the service life are read."""


class TotalProbability:
    """The total probability theorem over the time-invariant variables (Mori and Ellingwood 1993).

        pf(t) = ∫ F(t | u)·φ(u) du ≈ (1/N)·Σ F(t | uᵢ)·φ(uᵢ)/h(uᵢ)

    F is the `ConditionalCurve`, (points, times), and u the variables in standard normal space. The proposal h has one
    patch for each region of failure, and is sampled on randomised quasi-Monte Carlo points. With evidence, F becomes a
    `PosteriorCurve`.

    Iterate `survey`, which finds h and the times, and then `estimates`.
    """

    proposal: Proposal

    def __init__(self, job: Job, conditional: ConditionalCurve, *, expensive: bool = False) -> None:
        """An `expensive` curve is averaged no further than the target asks."""
        self._sparing = expensive or job.quick
        self.job, self.conditional, self._member = job, conditional, job.member
        self.rng = job.rng(0)
        self.times = np.union1d(job.nodes, job.member.project.now)
        self._posterior: Posterior | None = None
        self._evidence_error = 0.0
        self._witness = Witness(job)
        self._can_fail = False
        """Whether a search has seen lives fail that the average may be slow to find."""

    @property
    def _aim(self) -> float:
        """The relative error that is sought at every time while points are cheap."""
        target = self.job.settings.target_cov
        return 2 * target if self.conditional.sampled else target / 3 if self._sparing else min(AIM, target / 2)

    @property
    def _smoothable(self) -> bool:
        return self.conditional.has_plain_step and has_closed_form(self._member)

    def survey(self, *, refine: bool = True) -> Iterator[None]:
        """Takes in the evidence, finds the proposal, draws the pilot, and refines the times where it shows the need."""
        self.candidates = weak_points(self._member, quick=self.job.quick)
        coarse = np.union1d(coarse_times(self.times), self._member.renewal_times)
        find, starts = fit_proposal, self.candidates
        if self._member.project.evidence:
            frame = PosteriorFrame.fitted(
                self._member, len(self._member.variables), partial(self._member.draw, rng=self.rng), self.rng
            )
            before = self.conditional
            self.conditional, self._evidence_error, self._posterior = yield from update(
                self.job, self.conditional, frame, self.candidates, self._aim, self.rng
            )
            find, coarse = (
                frame.fit_proposal,
                np.union1d(coarse, self.times[self.times >= self._member.project.now][:3]),
            )
            if self._member.variables.names and not (self._member.event_loads or self._member.continuous):
                edge = survival_boundary(self._member, before, frame, self.rng)
                later = self.conditional.curve(self._member.draw(frame.centre + edge @ frame.root), coarse)
                self._can_fail, starts = bool(later[:, coarse <= self.job.horizon].any()), np.vstack([starts, edge])
        self.proposal = find(
            lambda u, rng: self.conditional.guide_at(self._member.draw(u, rng), coarse, rng)[:, 1:], starts, self.rng
        )
        yield
        self.pilot = Pilot(self._member, self.proposal, self.rng, quick=self.job.quick)
        self.time_error = np.zeros(self.times.size)
        if refine:
            yield from self._refine_times()

    def _refine_times(self) -> Iterator[None]:
        member, curve, scale = self._member, self.conditional.curve, self._member.time_scale
        if not scale.moving:
            tolerance = self._aim / (16 if self.conditional.sampled else 2)
            self.times, self.time_error = yield from self.pilot.refine(curve, self.times, tolerance)
        # Where the user's own function jumps is not known, so fresh lives try the times that those have chosen.
        if scale.moving or (scale.unproven and member.variables.names):
            pilot = self.pilot if scale.moving else Pilot(member, self.proposal, self.rng, quick=self.job.quick)
            times, error = yield from pilot.refine_evenly(
                curve, self.times, self.job.settings.target_cov / 3, unbiased=scale.moving or not member.continuous
            )
            self.times, self.time_error = times, np.maximum(np.interp(times, self.times, self.time_error), error)

    def estimates(self, method: str) -> Run:
        """Ever better curves: each round doubles the points of the terms whose error is still too large.

        pf is the sum of the `Term`s. Its error joins theirs, that of the time integral and that of Bayes' denominator,
        as the root of the sum of their squares.
        """
        job, length = self.job, self.times.size
        terms = unsettled = [*(self._start_terms() if self._start_apart else ()), *self._later_terms()]
        asked = np.isin(self.times, job.grid)
        # Sampling, as in plain simulation, has to reach the target at the horizon only.
        at_horizon = self.times == job.horizon
        while unsettled:
            for term in unsettled:
                yield from term.average.double(job.threads)
            pf = np.sum([term.spread_over(term.average.mean, length) for term in terms], axis=0)
            pf = np.clip(np.maximum.accumulate(pf), 0, 1)
            scale = np.maximum(pf, negligible(pf))
            errors = np.array([term.error(length) / scale for term in terms])
            judged = at_horizon if self.conditional.sampled else asked & self.matters(pf)
            error = np.hypot(np.linalg.norm(errors, axis=0), np.hypot(self.time_error, self._evidence_error))
            if (self.conditional.sampled or self._can_fail) and job.horizon > 0 and not pf[at_horizon].all():
                errors[:], error[:] = 1.0, 1.0  # seeing nothing proves nothing
            worst, samples = float(error[judged].max()), sum(term.average.evaluations for term in terms)
            deviations = np.vstack([term.spread_over(term.average.deviations, length) for term in terms])
            estimate = Estimate(
                method, self.times, pf, np.where(pf > 0, error * scale, 0.0), samples, False, 1.0, deviations=deviations
            )
            sought, figure_cov = errors[:, judged if job.quick else asked], 0.0
            if not (unsettled := self._unsettled(terms, sought, errors[:, judged], samples)):
                # Each term has the same part in a figure's error as in that of the time which decides it.
                _, figure_cov, row = roughest_figure(job, estimate)
                parts = errors[:, [row]] / max(error[row], 1e-300) * min(figure_cov, 1.0)
                unsettled = self._unsettled(terms, sought, parts, samples)
            worst = max(worst, figure_cov)
            self._witness.end_round(last=not unsettled)
            estimate = replace(
                estimate,
                converged=not unsettled and worst <= job.settings.target_cov,
                posterior=self._posterior,
                failures=self._witness.failures,
                progress=min((job.settings.target_cov / worst) ** 2, 0.99) if unsettled else 1.0,
            )
            yield beyond_the_limit(job, estimate) if self.conditional.sampled else estimate

    def matters(self, pf: Floats) -> Flags:
        """Early values far below any that a decision rests on keep their own error, and hold nothing up."""
        job, target = self.job, float(ndtr(-(self._member.project.decision.target_beta or 0.0)))
        last = float(np.interp(job.horizon, self.times, pf))
        least = (
            min(_QUICK_SHARE_OF_LAST * last, _QUICK_SHARE_OF_TARGET * target)
            if job.quick
            else min(_IRRELEVANT_PF, _SHARE_OF_LAST * last, _SHARE_OF_TARGET * target)
        )
        return (pf >= least) | np.isin(self.times, job.wanted)

    @cached_property
    def _pilot_parts(self) -> tuple[Floats, Floats]:
        return self.conditional.parts(self.pilot.draws, self.times)

    @property
    def pilot_pf(self) -> Floats:
        return self.pilot.mean(np.maximum(*self._pilot_parts))

    @cached_property
    def _start_apart(self) -> bool:
        """Whether failure at t = 0 gets an average of its own."""
        if self._posterior or not self.job.quick:
            return not self._posterior
        pf = self.pilot_pf
        return bool(self.matters(np.append(_START_SAFETY * pf[0], pf[1:]))[0])

    def _unsettled(self, terms: list[Term], asked: Floats, judged: Floats, samples: int) -> list[Term]:
        """The terms to go on with: for the aim while their points are cheap, and beyond that for the target."""
        settings = self.job.settings
        cheap = np.array([term.average.work < term.budget * _CHEAP_WORK for term in terms]) & (
            asked.max(axis=1) > self._aim
        )
        total = np.linalg.norm(judged, axis=0)
        unmet = total > _TARGET_MARGIN * settings.target_cov
        needed = (unmet & (judged >= 0.99 * total / np.sqrt(len(terms)))).any(axis=1)
        wanted = [term for term, go in zip(terms, cheap | needed, strict=True) if go]
        if not self.conditional.sampled:
            return [term for term in wanted if term.average.work < term.budget * _MOST_WORK]
        totals = samples + np.cumsum([term.average.evaluations for term in wanted])
        return [term for term, total in zip(wanted, totals, strict=True) if total <= settings.max_samples]

    def _terms(
        self, integrand: Integrand, proposal: Proposal, share: Floats, *, sampled: bool, watched: bool = False
    ) -> list[Term]:
        proposal, cost = (proposal.for_noise(), self.conditional.width) if sampled else (proposal, 0)
        # The first round of all terms, of which these are about a quarter, is to keep within the limit on samples.
        each = (
            self.job.settings.max_samples // (4 * REPLICATES * len(proposal.patches))
            if self.conditional.sampled
            else _FIRST_POINTS
        )
        affordable = 1 << max(each.bit_length() - 1, 0)
        first = min(_FIRST_POINTS_SPARING if self._sparing else _FIRST_POINTS, affordable)
        averages = [
            Average(integrand, proposal, patch, share.size, self.rng, sampled=sampled, cost=cost, first=first)
            for patch in range(len(proposal.patches))
        ]
        if watched:
            self._witness.watch(proposal, averages)
        return [Term(average, share) for average in averages]

    def _falls(self, share: Floats, *, watched: bool = False) -> list[Term]:
        share = np.trim_zeros(share, "b")
        times, first = self.times[: share.size], int(share[0] == 0)
        rough = partial(static_failure_probability, self._member, times=np.union1d(0, coarse_times(times[share > 0])))
        proposal = fit_proposal(lambda points, rng: rough(points, rng)[:, first:], self.candidates[:, :-1], self.rng)

        def integrand(points: Floats, rng: np.random.Generator | None) -> Floats:
            draws = self._member.draw(np.pad(points, ((0, 0), (0, 1))), rng)
            chances = chance_of_falling(self._member, draws, times)
            if watched and self._witness.is_open:
                last = chances[:, np.searchsorted(times, self.job.horizon)]
                self._witness.see(fallen_points(self._member, points, last), draws, last, None)
            return chances

        return self._terms(
            integrand, proposal, share, sampled=self.conditional.sampled and bool(first), watched=watched
        )

    def _start_terms(self) -> list[Term]:
        """Failure at t = 0 lies elsewhere than the rest, and with no time integral it is cheap on its own."""
        if has_closed_form(self._member) and not (
            self._member.is_always_loaded or self._member.lasting or self.conditional.damage_only
        ):
            return self._falls(np.ones(1))

        def integrand(points: Floats, rng: np.random.Generator | None) -> Floats:
            return self.conditional.at_points(points, None, self.times[:1])

        return self._terms(integrand, fit_proposal(integrand, self.candidates, self.rng), np.ones(1), sampled=False)

    def _later_terms(self) -> Iterator[Term]:
        """The chance of falling without the varying loads is a control variate.

        The part of its step that the varying loads have not already climbed is taken out of the integrand,
        and added back in closed form.
        """
        later = 1.0 * ((self.times > 0) | (not self._start_apart))
        step = later * self._step_heights() if self._smoothable else 0 * later

        def remainder(
            draws: Draws, columns: Ints | slice, points: Floats | None = None, rng: np.random.Generator | None = None
        ) -> Floats:
            curve, fallen, chances = self.conditional.with_chances(draws, times := self.times[columns], rng)
            if points is not None and self._witness.is_open:
                last = np.searchsorted(times, self.job.horizon)
                self._witness.see(points, draws, curve[:, last], None if chances is None else chances[:, last])
            return curve - step[columns] * fallen if step.any() else curve

        only_falls = not self.conditional.by_loads and self._smoothable
        if step.any():
            yield from self._falls(step, watched=only_falls)
        if only_falls:
            return
        if (
            self.conditional.by_loads
            and self.proposal.dimensions >= _MANY_VARIABLES
            and not (self._sparing or self.conditional.sampled or self._member.time_scale.turns)
        ):
            terms = list(on_two_levels(self.job, remainder, self.times, later, self.pilot, self.proposal, self.rng))
            self._witness.watch(self.proposal, [term.average for term in terms if term.reading is not None])
            yield from terms
            return

        def integrand(points: Floats, rng: np.random.Generator | None) -> Floats:
            return remainder(self._member.draw(points, rng), slice(None), points, rng)

        yield from self._terms(integrand, self.proposal, later, sampled=self.conditional.sampled, watched=True)

    @quiet
    def _step_heights(self) -> Floats:
        """At each time, the typical chance of having survived the varying loads among the lives that fall."""
        if not self.conditional.by_loads:
            return np.ones(self.times.size)
        loads, fallen = self._pilot_parts
        step, falls, pf = (self.pilot.mean(v) for v in (fallen * (1 - loads), fallen, np.maximum(loads, fallen)))
        return np.where(step > _LEAST_STEP_SHARE * pf, step / falls, 0.0)
