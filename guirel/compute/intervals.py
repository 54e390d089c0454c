"""Bounds on a formula from bounds on its words, by interval arithmetic. NaN stands for a bound that is not known."""

from collections.abc import Callable, Mapping, Sequence
from functools import reduce

import numpy as np
from scipy.special import erf

from guirel.compute.arrays import Real, quiet
from guirel.model.formula import Step

Range = tuple[Real, Real]
"""The least and the greatest value."""

UNKNOWN: Range = (np.nan, np.nan)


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
    least_base = np.where(np.less(exponent[0], 0), 1e-300, 0.0)
    positive = np.where(base[0] >= least_base, 1.0, np.nan)
    return _span(*(positive * np.power(x, y) + 0 * np.sign(x) * np.sign(y) for x in base for y in exponent))


def _rising(function: Callable[..., Real]) -> Callable[..., Range]:
    return lambda *ranges: (function(*(a[0] for a in ranges)), function(*(a[1] for a in ranges)))


def _wave(a: Range) -> Range:
    one = 1 + 0 * np.add(*a)
    return -one, one


_OPERATIONS: dict[str, Callable[..., Range]] = {
    "+": _rising(np.add), "*": _times, "/": _over, "**": _power,
    "-": lambda a, b: (np.subtract(a[0], b[1]), np.subtract(a[1], b[0])),
    "negative": lambda a: (np.negative(a[1]), np.negative(a[0])), "positive": lambda a: a,
    "sqrt": _rising(np.sqrt), "exp": _rising(np.exp), "log": _rising(np.log), "erf": _rising(erf),
    "abs": _size, "sin": _wave, "cos": _wave,
    "min": _rising(lambda *values: reduce(np.minimum, values)),
    "max": _rising(lambda *values: reduce(np.maximum, values)),
}  # fmt: skip


@quiet
def least_value(steps: Sequence[Step], ranges: Mapping[str, Range]) -> Real:
    """No more than the formula anywhere in these ranges; −inf where it may be no number, or is not known."""
    stack: list[Range] = []
    for step in steps:
        if not step.count:
            stack.append(ranges[step.value] if isinstance(step.value, str) else (step.value, step.value))
            continue
        operands = stack[-step.count :]
        del stack[-step.count :]
        low, high = _OPERATIONS[step.operation](*operands) if step.operation in _OPERATIONS else UNKNOWN
        stack.append((np.minimum(low, high), np.maximum(low, high)))  # so that NaN in one makes both unknown
    return np.nan_to_num(stack[0][0], nan=-np.inf) if stack else -np.inf
