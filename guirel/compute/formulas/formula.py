"""A limit-state formula, evaluated on arrays."""

from collections import deque
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, reduce
from typing import Any

import numpy as np
from scipy.special import erf, erfc, gamma, gammainc, ndtr

from guirel.compute.formulas.own_function import ALLOWED, FunctionError
from guirel.compute.support.arrays import Floats, Real, quiet
from guirel.model.formula import Step, names_in, written_out
from guirel.model.structure import Function

UNDEFINED = -1e150
"""Stands for NaN, and so counts as failure. Infinities are cut to this size too."""


def _power(base: Real, exponent: Real) -> Real:
    small_whole = np.ndim(exponent) == 0 and exponent in (2, 3, 4)
    return reduce(np.multiply, [base] * int(exponent)) if small_whole else np.power(base, exponent) + 0 * np.sign(base)


def _truth(holds: Any, *operands: Real) -> Floats:
    """1 or 0; NaN where an operand is, which NumPy would call false."""
    return np.where(reduce(np.logical_or, map(np.isnan, operands)), np.nan, holds)


_COMPARISONS = {
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
}
_OPERATIONS: dict[str, Callable[..., Real]] = {
    "+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "**": _power,
    "negative": np.negative, "positive": np.positive,
    "sqrt": np.sqrt, "exp": np.exp, "log": np.log, "log10": np.log10, "keep": lambda value: value,
    "asin": np.arcsin, "acos": np.arccos, "atan": np.arctan, "floor": np.floor,
    "erfc": erfc, "gamma": gamma, "gammainc": gammainc,
    "sin": np.sin, "cos": np.cos, "tan": np.tan, "abs": np.abs, "erf": erf,
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
    "and": lambda *values: reduce(lambda a, b: np.where(a == 0, 0.0, _truth(b != 0, a, b)), values),
    "or": lambda *values: reduce(lambda a, b: np.where(np.abs(a) > 0, 1.0, _truth(b != 0, a, b)), values),
    "if": lambda test, yes, no: _truth(np.where(test != 0, yes, no), test),
}  # fmt: skip


@dataclass
class Findings:
    """What a run has noticed about its formula."""

    undefined_at: dict[str, float] = field(default_factory=dict)
    """The likeliest values at which it gave NaN."""
    undefined_chance: float = 0.0
    """The chance of the rarest of those values, which is at least that of all together."""
    islands: bool = False
    """Whether a load that is large enough to cause failure was found safe again when larger still."""

    def note_undefined(self, result: Floats, values: Mapping[str, Real], scores: Callable[[str, Floats], Real]) -> None:
        undefined = np.nonzero(np.isnan(result))
        some = tuple(index[:: max(1, index.size // 200)] for index in undefined)
        found = {name: np.broadcast_to(value, result.shape)[some] for name, value in values.items()}
        rarest = reduce(
            np.maximum, (np.abs(scores(name, value)) for name, value in found.items()), np.zeros(some[0].size)
        )
        best = int(np.argmin(np.nan_to_num(rarest, nan=np.inf)))
        if (chance := float(ndtr(-rarest[best]))) > self.undefined_chance:
            self.undefined_at, self.undefined_chance = {name: float(v[best]) for name, v in found.items()}, chance


@dataclass(frozen=True)
class Formula:
    steps: tuple[Step, ...]
    findings: Findings = field(default_factory=Findings)
    function: Function | None = None

    def __post_init__(self) -> None:
        # A term that is cut from a formula may recall what was kept outside it.
        object.__setattr__(self, "steps", written_out(self.steps))

    @cached_property
    def names(self) -> set[str]:
        return names_in(self.steps)

    @quiet
    def evaluate(self, values: Mapping[str, Real]) -> Floats:
        return np.asarray(deque(self.terms(values), maxlen=1)[0])

    def terms(self, values: Mapping[str, Real]) -> Iterator[Real]:
        """The value of each step in turn. The last is the formula's. Iterate it with NumPy's warnings off."""
        stack: list[Real] = []
        kept: dict[float | str, Real] = {}
        for step in self.steps:
            if step.count:
                stack[-step.count :] = [self.apply(step, stack[-step.count :])]
                if step.operation == "keep":
                    kept[step.value] = stack[-1]
            elif step.defined:
                stack.append(kept[step.value])
            else:
                stack.append(values[step.value] if isinstance(step.value, str) else np.float64(step.value))
            yield stack[-1]

    def apply(self, step: Step, operands: Sequence[Real]) -> Real:
        if step.operation == "compare":
            pairs = zip(str(step.value).split(), operands, operands[1:], strict=False)
            return _truth(reduce(np.logical_and, (_COMPARISONS[sign](a, b) for sign, a, b in pairs)), *operands)
        if step.operation != "own":
            return _OPERATIONS[step.operation](*operands)
        if self.function not in ALLOWED:
            raise FunctionError("the limit state calls a function that has not been allowed to run")
        return ALLOWED[self.function](*operands)

    def is_affine_in(self, names: Collection[str]) -> bool:
        """Whether it is a sum of these, each times something free of them, and of something free of them."""
        degrees: list[int] = []
        kept: dict[float | str, int] = {}
        for step in self.steps:
            operands = [degrees.pop() for _ in range(step.count)][::-1]
            if not operands:
                degrees.append(kept[step.value] if step.defined else int(step.value in names))
            elif step.operation == "keep":
                kept[step.value] = operands[0]
                degrees.append(operands[0])
            elif step.operation in ("+", "-", "negative", "positive") or (step.operation == "if" and not operands[0]):
                degrees.append(max(operands))
            elif step.operation == "*" or (step.operation == "/" and not operands[1]):
                degrees.append(sum(operands))
            else:
                degrees.append(2 * max(operands))
        return max(degrees, default=0) <= 1
