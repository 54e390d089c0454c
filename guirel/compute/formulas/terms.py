"""The terms of a formula, sorted by how they depend on time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from guirel.compute.formulas.trajectories import Trajectories
from guirel.compute.support.arrays import Floats
from guirel.model.formula import Step, calls_own, names_in

_FIXED = " fixed"
"""No user can write this name."""
_JUMPS = ("compare", "floor")


def term_starts(steps: Sequence[Step]) -> list[int]:
    """Where the term that ends with each step begins."""
    starts: list[int] = []
    for index, step in enumerate(steps):
        first = index
        for _ in range(step.count):
            first = starts[first - 1]
        starts.append(first)
    return starts


def _operands(steps: tuple[Step, ...], starts: list[int], index: int) -> list[int]:
    """The last step of each operand of a step."""
    ends = [index - 1] * bool(steps[index].count)
    while len(ends) < steps[index].count:
        ends.insert(0, starts[ends[0]] - 1)
    return ends


def largest_terms(lives: Trajectories, wanted: Callable[[tuple[Step, ...]], bool]) -> Iterator[tuple[Step, ...]]:
    """Those that change with time and are wanted, and are no part of another such."""
    steps = lives.formula.steps
    starts, pending = term_starts(steps), [len(steps) - 1]
    while pending:
        term = steps[starts[index := pending.pop()] : index + 1]
        if len(term) > 1 and lives.changing & names_in(term):
            if wanted(term):
                yield term
            else:
                pending += _operands(steps, starts, index)


def fixed_terms(lives: Trajectories, grid: Floats) -> Iterator[Trajectories]:
    """The terms that take the same course in every life."""
    words = lives.words(np.arange(lives.lives), grid[None, [0, grid.size // 2, -1]])
    alike = {word for word, value in words.items() if np.ndim(value) < 2 or not np.ptp(value, axis=0).any()}
    for term in largest_terms(lives, lambda term: names_in(term) <= alike and not calls_own(term)):
        yield replace(lives.with_steps(term), lives=1)


def _with_fixed_terms_named(lives: Trajectories, grid: Floats) -> tuple[Step, ...]:
    """The formula's steps, with the name `_FIXED` in place of each term that takes the same course in every life."""
    steps = lives.formula.steps
    for term in (term.formula.steps for term in fixed_terms(lives, grid)):
        first = next((n for n in range(len(steps)) if steps[n : n + len(term)] == term), None)
        steps = steps if first is None else (*steps[:first], Step("name", _FIXED), *steps[first + len(term) :])
    return steps


def is_linear_in_fixed_terms(lives: Trajectories, grid: Floats) -> bool:
    steps = _with_fixed_terms_named(lives, grid)
    return replace(lives.formula, steps=steps).is_affine_in({_FIXED, "t"})


def jumps_at_random(lives: Trajectories, grid: Floats) -> bool:
    steps = _with_fixed_terms_named(lives, grid)
    starts, changing = term_starts(steps), lives.changing | {_FIXED}
    return any(s.operation in _JUMPS and changing & names_in(steps[starts[n] : n]) for n, s in enumerate(steps))


def switch_tests(term: Trajectories) -> Iterator[Trajectories]:
    """For each jump and each kink that the term can have, a term that changes its value just there."""
    steps, starts, above = term.formula.steps, term_starts(term.formula.steps), Step("compare", ">", 2)
    for index, step in enumerate(steps):
        if step.operation in _JUMPS:
            yield term.with_steps(steps[starts[index] : index + 1])
        elif step.operation in ("abs", "min", "max"):
            operands = [steps[starts[end] : end + 1] for end in _operands(steps, starts, index)]
            for first, second in combinations([*operands, *[(Step("number"),)] * (step.operation == "abs")], 2):
                yield term.with_steps((*first, *second, above))
