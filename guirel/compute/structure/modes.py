"""The ways to fail that are in series: the members of a system, and the branches of a min(…) in a formula."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from itertools import product

import numpy as np

from guirel.compute.probability.variables import Draws
from guirel.compute.structure.member import Member
from guirel.compute.support.arrays import Floats, Real
from guirel.model.formula import Step, calls_own, symbol

_MOST_BRANCHES = 16
"""A formula that would split into more is left whole."""

_Steps = tuple[Step, ...]


@dataclass(frozen=True, eq=False)
class Mode(Member):
    """One failure mode, as a member of its own that has the draws and the loads of the whole structure."""

    whole: Member = field(kw_only=True)
    branch: Member = field(kw_only=True)

    def state(self, draws: Draws, t: Real, effects: Mapping[str, Real]) -> Floats:
        return self.branch.state_under(draws, t, effects) + np.zeros((draws.lives, 1))

    def tolerance(self, draws: Draws, t: Real) -> Floats:
        return self.whole.tolerance(draws, t)

    @cached_property
    def is_affine(self) -> bool:
        return self.branch.is_affine

    @property
    def uses_time(self) -> bool:
        return self.branch.uses_time

    @cached_property
    def has_time_scale(self) -> bool:
        return self.branch.has_time_scale


def modes_of(member: Member) -> tuple[Member, ...]:
    """The failure modes gᵢ, such that the structure fails as soon as any gᵢ ≤ 0.

    A structure that cannot be split, such as one with members to spare, is its own only mode.
    """
    if member.project.structure.spare:
        return (member,)
    parts = [branch for part in member.parts for branch in _branches(part)]
    shared = {key.name: getattr(member, key.name) for key in fields(Member)}
    return tuple(Mode(**shared, whole=member, branch=part) for part in parts) if len(parts) > 1 else (member,)


def feels(mode: Member, load: str) -> bool:
    """Whether the load is in the mode's limit state."""
    part = mode.branch if isinstance(mode, Mode) else mode
    if len(part.parts) > 1:
        return any(feels(member, load) for member in part.parts)
    if part.component.limit_state and part.formula:
        return symbol(load) in part.formula.names
    return bool(part.component.effect_of(load))


def _branches(part: Member) -> list[Member]:
    formula = part.formula
    if not (formula and formula.steps) or calls_own(formula.steps):
        return [part]
    return [replace(part, formula=replace(formula, steps=steps)) for steps in _least_of(formula.steps)]


@dataclass(frozen=True)
class _Term:
    """A piece of a formula, which is the least of some simpler pieces, and the greatest of others."""

    steps: _Steps
    least_of: list[_Steps]
    greatest_of: list[_Steps]

    def branches(self, least: bool) -> list[_Steps]:
        return self.least_of if least else self.greatest_of

    @property
    def is_number(self) -> bool:
        """Such a number is never negative: a minus is a step of its own."""
        return len(self.steps) == 1 and self.steps[0].operation == "number"


def _least_of(steps: _Steps) -> list[_Steps]:
    """Formulas whose least is this one: R − max(a, b) gives R − a and R − b."""
    stack: list[_Term] = []
    for step in steps:
        operands = [stack.pop() for _ in range(step.count)][::-1]
        whole = (*(own for operand in operands for own in operand.steps), step)
        least, greatest = (_split(step, operands, side) for side in (True, False))
        stack.append(
            _Term(whole, *(some if 1 < len(some) <= _MOST_BRANCHES else [whole] for some in (least, greatest)))
        )
    return stack[0].least_of


def _split(step: Step, operands: list[_Term], least: bool) -> list[_Steps]:
    """The branches of one operation, from those of its operands; none where it does not keep their order."""
    match step.operation:
        case "min" | "max" if least == (step.operation == "min"):
            return [branch for operand in operands for branch in operand.branches(least)]
        case "abs" if not least:
            return [*operands[0].greatest_of, *((*own, Step("negative", count=1)) for own in operands[0].least_of)]
        case "+" | "positive":
            choices = [operand.branches(least) for operand in operands]
        case "-" | "negative":
            choices = [*(operand.branches(least) for operand in operands[:-1]), operands[-1].branches(not least)]
        case "*" | "/" if operands[1].is_number or (operands[0].is_number and step.operation == "*"):
            choices = [operand.branches(least) for operand in operands]
        case _:
            return []
    return [(*(own for branch in chosen for own in branch), step) for chosen in product(*choices)]
