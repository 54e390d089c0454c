"""From a method's failed lives to each input's share of the uncertainty."""

from dataclasses import asdict, dataclass
from typing import Any, Literal

import numpy as np
from scipy.special import ndtri

from guirel.compute.probability.law import FARTHEST_SCORE
from guirel.compute.shares import inputs
from guirel.compute.shares.histories import unsteered
from guirel.compute.shares.modes import Modes
from guirel.compute.shares.scores import Scores, posterior_scores, prior_scores
from guirel.compute.shares.strengths import Strengths, strengths, tail_mean
from guirel.compute.shares.values import Values
from guirel.compute.structure.evidence import Posterior
from guirel.compute.structure.failures import Failures
from guirel.compute.structure.member import Member
from guirel.compute.support.arrays import Floats, quiet

_LEAST_LIVES = 30
"""With fewer effective lives, even the errors of the shares are not known."""
_ROUGHEST = 0.1
"""No shares are given if one of them has a larger standard error."""
_CLEAR_REMAINDER = 2.0
"""The standard errors by which the rest of λ² must exceed 0 to be credited to anything."""
TOO_FEW = "Too few failures were sampled to tell what matters."


@dataclass(frozen=True)
class Share:
    """One random input, or a group of them."""

    name: str
    kind: Literal["variable", "history", "loads"]
    share: float
    """Of the uncertainty: α², from 0 to 1."""
    share_error: float
    """Its standard error."""
    mean: float | None = None
    """Given any evidence. For a history it is that of the loss, and for a load that of its intensity."""
    at_failure: float | None = None
    """The most likely value at failure; None for a group that has no one value."""


@dataclass(frozen=True)
class Shares:
    """The random inputs, the weightiest first, with shares that add up to 1. If there are none, `note` says why."""

    time: float
    inputs: tuple[Share, ...] = ()
    note: str = ""
    at_instant: bool = False
    """Whether they are those of a design point at `time`, and not those of the cumulative pf up to then."""

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"inputs": [asdict(one) for one in self.inputs]}


_Hidden = Literal["none", "some", "any"]
"""How much of an input's strength may be in no score: none, some in proportion to what is seen, or any amount."""


@dataclass
class _Row:
    strength: float = 0.0
    variance: float = 0.0
    hidden: _Hidden = "none"


_Rows = dict[tuple[Any, str], _Row]
"""By kind and name."""


@quiet
def shares_of(
    member: Member,
    failures: Failures,
    posterior: Posterior | None,
    times: Floats,
    pf: Floats,
    rng: np.random.Generator,
) -> Shares:
    """The importance factors α² of the failures up to the last of the `times`, whose probability by each is `pf`.

    Each input has the `strengths` of its scores, and its share is its part of their sum. Loads that were integrated out
    have one score v, which fails a life beyond b = −Φ⁻¹(its conditional pf): E[v] = λ(b) and E[v² − 1] = b·λ(b). What
    has no score is found by difference, since for a plane the strengths add up to λ².
    """
    horizon, last = float(times[-1]), float(np.clip(pf[-1], 1e-300, 1 - 1e-16))
    if failures.instant is not None:
        return _at_design_point(member, failures, failures.instant)
    if not (len(member.variables) or inputs.varying_loads(member)):
        return Shares(horizon, note="Nothing in this model is random.")
    if failures.effective < (_LEAST_LIVES if len(member.variables) or failures.load_scores else 1e-9):
        return Shares(horizon, note=TOO_FEW)
    beta, scores = -float(ndtri(last)), prior_scores(member, failures)
    if member.project.evidence and len(member.variables):
        if posterior is None or not posterior.weights.any():
            return Shares(horizon, note="This method keeps no sample of the posterior, so it cannot tell what matters.")
        if (scores := posterior_scores(member, failures, posterior, last, horizon)).effective < _LEAST_LIVES:
            return Shares(horizon, note="Too few lives fit the evidence to tell what matters.")
    found = _strengths(failures, scores, beta)
    steered = [name for name in failures.losses if f"{name}\n" not in scores.names]
    unseen = unsteered(member, failures, steered, horizon, rng)
    rows = _variable_rows(failures, scores, found, unseen) | _load_rows(member, failures, found)
    is_partial = any(row.hidden != "none" for row in rows.values())
    note = _credit_the_rest(rows, _whole(failures, scores, found, beta)) if is_partial else ""
    if len(rows) == 1:
        rows = dict.fromkeys(rows, _Row(1.0))
    typical_time = float(np.interp(last / 2, pf, times))
    values = Values(member, failures, scores, found, beta, horizon, typical_time)
    ranked = _ranked(member, rows, values)
    if not ranked or max(one.share_error for one in ranked) > _ROUGHEST:
        return Shares(horizon, note=TOO_FEW if beta > 0 else "Failure is too likely to tell what matters for it.")
    return Shares(horizon, ranked, note)


def _strengths(failures: Failures, scores: Scores, beta: float) -> Strengths:
    """Of the `scores`, then of the loads that have their own, and last of those that were integrated out."""
    rows, index = [*scores.standard.T, *failures.load_scores.values()], None
    if failures.conditional is not None:
        index = np.clip(-ndtri(np.clip(failures.conditional, 0, 1)), -9.0, FARTHEST_SCORE)
        rows.append(tail_mean(index))
    first = np.array(rows).reshape(len(rows), failures.weights.size)
    second = np.square(first)
    second -= 1
    if index is not None:
        second[-1] = index * first[-1]
    found = strengths(failures, first, second, beta, known=index is not None)
    if not scores.updated.any():
        return found
    # The posterior's scores are only fitted. But no shifts can add up to more than those of a plane.
    updated = np.pad(scores.updated, (0, found.total.size - scores.updated.size))
    room = max(float(tail_mean(beta)) ** 2 - found.shift[~updated].sum(), 0.0)
    scale = np.where(updated, min(room / max(found.total[updated].sum(), 1e-300), 1.0), 1.0)
    fit_error = updated * np.sqrt(4 * found.total * (1 + found.total) / scores.effective)
    return Strengths(scale * found.total, scale * np.hypot(found.error, fit_error), scale * found.shift)


def _variable_rows(failures: Failures, scores: Scores, found: Strengths, unseen: dict[str, float]) -> _Rows:
    rows: _Rows = {}
    for name, strength, error in zip(scores.names, found.total, found.error, strict=False):
        row = rows.setdefault(("history" if "\n" in name else "variable", inputs.owner_of(name)), _Row())
        row.strength, row.variance = row.strength + float(strength), row.variance + float(error) ** 2
    for (kind, name), row in rows.items():
        if kind == "history":
            row.strength += unseen.get(name, 0.0)
            row.hidden = "some" if name in unseen or name not in failures.losses else "none"
    return rows


def _load_rows(member: Member, failures: Failures, found: Strengths) -> _Rows:
    """A row for each load that has a score, and one for the others with the shocks that they bring."""
    shocks, first = inputs.shocks(member), found.total.size - len(failures.load_scores)
    names = [*inputs.varying_loads(member), *shocks]
    if failures.conditional is not None and names:
        hidden: _Hidden = "any" if failures.some_simulated or shocks else "none"
        return {("loads", " + ".join(names)): _Row(float(found.total[-1]), float(found.error[-1]) ** 2, hidden)}
    own = zip(failures.load_scores, found.total[first:], found.error[first:], strict=True)
    rows: _Rows = {("loads", name): _Row(float(size), float(error) ** 2, "some") for name, size, error in own}
    others = [name for name in names if name not in failures.load_scores]
    return rows | ({("loads", " + ".join(others)): _Row(hidden="any")} if others else {})


def _whole(failures: Failures, scores: Scores, found: Strengths, beta: float) -> float:
    """What all the strengths should add up to: λ², and more where there are several ways to fail.

    Each of those lies further out than the β of them all. A score that acts in only some has a strength to match, and
    yet accounts for no more of β than its `rarity`.
    """
    standard = np.column_stack([scores.standard, *failures.load_scores.values()])
    whole, some = float(tail_mean(beta)) ** 2, np.flatnonzero((found.total > found.shift)[: standard.shape[1]])
    if not some.size:
        return whole
    rarity = Modes.fitted(standard[:, some], failures.weights).rarity
    return whole + float(np.sum(found.total[some] - np.clip(rarity, found.shift[some], found.total[some])))


def _credit_the_rest(rows: _Rows, whole: float) -> str:
    """Gives what the scores leave to the loads that were simulated, or else to those in part unseen. Returns a note."""
    variance, rest = sum(row.variance for row in rows.values()), whole - sum(row.strength for row in rows.values())
    rest = rest if rest > _CLEAR_REMAINDER * np.sqrt(variance) else 0.0
    for (_, name), row in rows.items():
        if row.hidden == "any":
            row.strength, row.variance = row.strength + rest, variance
            return f"The share of “{name}” is what the others leave, and so is approximate." * (len(rows) > 1)
    claims = [row for row in rows.values() if row.hidden == "some"]
    if claimed := sum(row.strength for row in claims):
        for row in claims:
            row.strength *= 1 + rest / claimed
    return ""


def _ranked(member: Member, rows: _Rows, values: Values) -> tuple[Share, ...]:
    total, variance = sum(row.strength for row in rows.values()), sum(row.variance for row in rows.values())
    if not 0 < total < np.inf:
        return ()
    renewed, found = inputs.renewed_names(member), []
    for (kind, name), row in rows.items():
        share = row.strength / total
        error = float(np.sqrt((1 - share) ** 2 * row.variance + share**2 * max(variance - row.variance, 0.0))) / total
        label = name if kind == "loads" else renewed.get(name, name)
        found.append(Share(label, kind, share, error, *values.of(kind, name, share)))
    return tuple(sorted(found, key=lambda one: (-one.share, one.name)))


def _at_design_point(member: Member, failures: Failures, time: float) -> Shares:
    """α = u*/β, on the same axes as for a sample."""
    scores = prior_scores(member, failures)
    squares = np.column_stack([scores.standard, *failures.load_scores.values()])[0] ** 2
    found = Strengths(squares, 0 * squares, squares)
    rows = _variable_rows(failures, scores, found, {}) | _load_rows(member, failures, found)
    ranked = _ranked(member, rows, Values(member, failures, scores, found, np.inf, time, time))
    return Shares(time, ranked, "" if ranked else "The design point is at the medians, so it has no direction.", True)
