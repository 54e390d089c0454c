"""The likelihood of inspections and proof loads in each life, and the posterior that they give."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from guirel.compute.probability.variables import Draws
from guirel.compute.structure.member import Member
from guirel.compute.support.arrays import Floats
from guirel.model.errors import ProjectError
from guirel.model.evidence import Inspection, ProofLoad

UNLIKELY = 1e-3
"""Evidence less probable than this draws a warning, for the model is then more in doubt than the structure."""
_POOR_FIT = 10
"""A posterior mean square above this, about three measurement errors, says that no life fits an inspection."""


def standardised_residuals(member: Member, draws: Draws) -> Floats:
    """The standardised residuals (measured loss − the life's own loss) / std of the error: (inspections, lives)."""
    rows = [
        (entry.loss - np.minimum(member.part(entry.component).loss(draws, entry.time), 1.0)) / entry.error
        for entry in member.project.evidence
        if isinstance(entry, Inspection)
    ]
    return np.array([np.broadcast_to(row, (draws.lives, 1))[:, 0] for row in rows]).reshape(-1, draws.lives)


def log_likelihood(member: Member, draws: Draws) -> Floats:
    """The log-likelihood of the inspections in each life, up to a constant: (lives,).

        ln L = −½·Σᵢ ((yᵢ − min(loss(tᵢ), 1)) / σᵢ)²

    The measured losses yᵢ have independent normal errors of std σᵢ.
    """
    return -0.5 * (standardised_residuals(member, draws) ** 2).sum(axis=0)


def proof_load_margin(member: Member, draws: Draws, test: ProofLoad) -> Floats:
    """The limit state of each life under this proof load: (lives, 1)."""
    part = member.part(test.component)
    state = (
        # A proof load is as large as it is stated, whatever has been done to the load that it acts as.
        part.state_under(draws, test.time, {test.load: test.effect / part.changes.factor(test.load, draws, test.time)})
        if test.load
        else part.margin(draws, test.time) - test.effect
    )
    return np.broadcast_to(state, (draws.lives, 1))


def carries(member: Member, draws: Draws, test: ProofLoad) -> Floats:
    """Whether each life is strong enough for this proof load: (lives,)."""
    return proof_load_margin(member, draws, test)[:, 0] > 0


def proof_load_likelihood(member: Member, draws: Draws) -> Floats:
    """The likelihood of the proof loads: 1 for a life that carries them all, and otherwise 0. It is (lives,)."""
    tests = [carries(member, draws, entry) for entry in member.project.evidence if isinstance(entry, ProofLoad)]
    return np.prod([np.ones(draws.lives), *tests], axis=0)


def impossible(member: Member) -> ProjectError:
    cause = "the model makes this evidence impossible, or too unlikely to compute. Check both"
    return ProjectError.at(("evidence", len(member.project.evidence) - 1), cause)


@dataclass(frozen=True)
class Posterior:
    """The posterior of the variables as weighted lives: E[h | evidence] = Σ wᵢ·h(xᵢ) / Σ wᵢ.

    `weights` takes in all the evidence, survival included, and `inspected` the inspections alone. Each is (lives,),
    over all the `samples` in turn.
    """

    samples: tuple[Draws, ...]
    inspected: Floats
    weights: Floats
    integral: Callable[[Callable[[Draws], Floats]], float] | None = None
    """As `mean`, but converged also for a rare event, where the method can."""

    def mean(self, value: Callable[[Draws], Floats]) -> float:
        values = np.concatenate([np.broadcast_to(np.ravel(value(draws)), draws.lives) for draws in self.samples])
        return float(values @ self.weights / max(self.weights.sum(), 1e-300))

    def warnings(self, member: Member) -> list[str]:
        found, stood = [], self.weights.sum() / max(self.inspected.sum(), 1e-300)
        if stood < UNLIKELY:
            found.append(
                f"The model makes the evidence nearly impossible: only {stood:.1e} of such structures would have stood "
                f"up to year {member.project.now:g}. Doubt the model."
            )
        inspections = [entry for entry in member.project.evidence if isinstance(entry, Inspection)]
        for index, entry in enumerate(inspections):
            if (squared := self.mean(lambda draws: standardised_residuals(member, draws)[index] ** 2)) > _POOR_FIT:  # noqa: B023
                found.append(
                    f"The model makes the inspection in year {entry.time:g} nearly impossible: even the lives that fit "
                    f"best miss it by {squared**0.5:.2g} times its error."
                )
        return found
