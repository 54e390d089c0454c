"""Bounds on a formula from bounds on its words, by interval arithmetic. NaN stands for a bound that is not known."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import reduce

import numpy as np
from scipy.special import erf, erfc, gamma, gammainc

from guirel.compute.formulas.formula import Formula
from guirel.compute.support.arrays import Real, quiet
from guirel.model.formula import Step

Range = tuple[Real, Real]
"""The least and the greatest value."""

UNKNOWN: Range = (np.nan, np.nan)
_GAMMA_LEAST_AT = 1.4616321449683623
"""Above 0, Γ falls up to here and then rises."""


def _span(*values: Real) -> Range:
    return reduce(np.minimum, values), reduce(np.maximum, values)


def _times(a: Range, b: Range) -> Range:
    return _span(*(np.multiply(x, y) for x in a for y in b))


def _over(a: Range, b: Range) -> Range:
    one = np.where(np.sign(b[0]) * np.sign(b[1]) > 0, 1.0, np.nan)
    return _times(a, (one / b[1], one / b[0]))


def _size(a: Range) -> Range:
    return np.maximum(np.maximum(a[0], np.negative(a[1])), 0.0), np.maximum(np.negative(a[0]), a[1])


def _power(base: Range, exponent: Range) -> Range:
    fixed = exponent[0] if np.ndim(exponent[0]) == 0 and np.array_equal(*exponent) else np.nan
    if fixed > 0 and fixed % 1 == 0:
        low, high = base if fixed % 2 else _size(base)
        return np.power(low, fixed), np.power(high, fixed)
    if fixed < 0 and fixed % 1 == 0:
        return _over((1.0, 1.0), _power(base, (-fixed, -fixed)))
    least_base = np.where(np.less(exponent[0], 0), 1e-300, 0.0)
    positive = np.where(base[0] >= least_base, 1.0, np.nan)
    return _span(*(positive * np.power(x, y) + 0 * np.sign(x) * np.sign(y) for x in base for y in exponent))


def _rising(function: Callable[..., Real]) -> Callable[..., Range]:
    return lambda *ranges: (function(*(a[0] for a in ranges)), function(*(a[1] for a in ranges)))


def _falling(function: Callable[[Real], Real]) -> Callable[[Range], Range]:
    return lambda a: (function(a[1]), function(a[0]))


def _gamma(a: Range) -> Range:
    """Not known from 0 down, where its poles are."""
    least = np.where(np.greater(a[0], 0), gamma(np.clip(_GAMMA_LEAST_AT, *a)), np.nan)
    return least, np.maximum(gamma(a[0]), gamma(a[1]))


def _gamma_share(a: Range, x: Range) -> Range:
    """It falls with a and rises with x."""
    return np.where(np.greater(a[0], 0), gammainc(a[1], x[0]), np.nan), gammainc(a[0], x[1])


def _passes(a: Range, phase: float, cycle: float) -> Real:
    """Whether the range holds the phase plus some whole cycles."""
    return np.floor((a[1] - phase) / cycle) >= np.ceil((a[0] - phase) / cycle)


def _wave(function: Callable[[Real], Real], peak: float) -> Callable[[Range], Range]:
    def bounds(a: Range) -> Range:
        low, high = _span(function(a[0]), function(a[1]))
        one = 1 + 0 * low
        return np.where(_passes(a, peak + np.pi, 2 * np.pi), -one, low), np.where(
            _passes(a, peak, 2 * np.pi), one, high
        )

    return bounds


def _tangent(a: Range) -> Range:
    return np.where(_passes(a, np.pi / 2, np.pi), np.nan, np.tan(a[0])), np.tan(a[1])


def _truth(surely: Real, maybe: Real, *operands: Range) -> Range:
    unknown = reduce(np.logical_or, (np.isnan(a[0]) for a in operands))
    return np.where(unknown, np.nan, surely), np.where(unknown, np.nan, maybe)


def _compared(sign: str, a: Range, b: Range) -> Range:
    if sign in ("==", "!="):
        same, apart = np.equal(a[0], b[1]) & np.equal(a[1], b[0]), np.less(a[1], b[0]) | np.less(b[1], a[0])
        return _truth(same, ~apart, a, b) if sign == "==" else _truth(apart, ~same, a, b)
    below, (left, right) = np.less_equal if "=" in sign else np.less, (a, b) if "<" in sign else (b, a)
    return _truth(below(left[1], right[0]), below(left[0], right[1]), a, b)


def _choice(test: Range, yes: Range, no: Range) -> Range:
    surely, maybe = _compared("!=", test, (0.0, 0.0))
    either = np.minimum(yes[0], no[0]) + 0 * maybe, np.maximum(yes[1], no[1]) + 0 * maybe
    low, high = (np.where(surely == 1, yes[n], np.where(maybe == 0, no[n], either[n])) for n in (0, 1))
    return low, high


def _all(*tests: Range) -> Range:
    return reduce(lambda a, b: _choice(a, _compared("!=", b, (0.0, 0.0)), (0.0, 0.0)), tests)


def _any(*tests: Range) -> Range:
    return reduce(lambda a, b: _choice(a, (1.0, 1.0), _compared("!=", b, (0.0, 0.0))), tests)


_OPERATIONS: dict[str, Callable[..., Range]] = {
    "+": _rising(np.add), "*": _times, "/": _over, "**": _power,
    "-": lambda a, b: (np.subtract(a[0], b[1]), np.subtract(a[1], b[0])),
    "negative": lambda a: (np.negative(a[1]), np.negative(a[0])), "positive": lambda a: a,
    "sqrt": _rising(np.sqrt), "exp": _rising(np.exp), "log": _rising(np.log), "erf": _rising(erf),
    "abs": _size, "sin": _wave(np.sin, np.pi / 2), "cos": _wave(np.cos, 0.0), "tan": _tangent,
    "log10": _rising(np.log10), "asin": _rising(np.arcsin), "acos": _falling(np.arccos), "atan": _rising(np.arctan),
    "floor": _rising(np.floor), "erfc": _falling(erfc), "gamma": _gamma,
    "gammainc": _gamma_share,
    "if": _choice, "and": _all, "or": _any,
    "min": _rising(lambda *values: reduce(np.minimum, values)),
    "max": _rising(lambda *values: reduce(np.maximum, values)),
}  # fmt: skip


def _applied(step: Step, operands: Sequence[Range]) -> Range:
    if step.operation == "compare":
        pairs = zip(str(step.value).split(), operands, operands[1:], strict=False)
        return reduce(_times, (_compared(*pair) for pair in pairs))
    return _OPERATIONS[step.operation](*operands) if step.operation in _OPERATIONS else UNKNOWN


def enclosures(formula: Formula, ranges: Mapping[str, Range]) -> Iterator[Range]:
    """Bounds on each step of the formula in turn. Iterate it with NumPy's warnings off.

    A range whose two ends are one object is a single value, and what follows from such values alone is just evaluated.
    """
    stack: list[Range] = []
    kept: dict[float | str, Range] = {}
    for step in formula.steps:
        operands = [stack.pop() for _ in range(step.count)][::-1]
        if step.operation in ("keep", "recall"):
            stack.append(kept.setdefault(step.value, *operands) if operands else kept[step.value])
        elif not operands:
            stack.append(ranges[step.value] if isinstance(step.value, str) else (np.float64(step.value),) * 2)
        elif all(low is high for low, high in operands):
            stack.append((formula.apply(step, [low for low, _ in operands]),) * 2)
        else:
            stack.append(_span(*_applied(step, operands)))  # so that NaN in one end makes both unknown
        yield stack[-1]


@quiet
def least_value(formula: Formula, ranges: Mapping[str, Range]) -> Real:
    """No more than the formula anywhere in these ranges; −inf where it may be no number, or is not known."""
    if not formula.steps:
        return -np.inf
    return np.nan_to_num(deque(enclosures(formula, ranges), maxlen=1)[0][0], nan=-np.inf)
