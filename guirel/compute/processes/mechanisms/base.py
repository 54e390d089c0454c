"""What the losses of all mechanisms share."""

from typing import Any, ClassVar, TypeVar

import numpy as np

from guirel.compute.probability.families import law_of
from guirel.compute.probability.law import Fixed, Law
from guirel.compute.probability.variables import Draws
from guirel.compute.processes.losses import Loss
from guirel.compute.support.arrays import Floats, Real
from guirel.model.mechanisms.base import Mechanism
from guirel.model.quantity import mean_of, std_of
from guirel.model.references import invariant_keys

_Entry = TypeVar("_Entry", bound=Mechanism)
TINY = 1e-9
"""Stands for 0 in a size or a rate by which something is divided."""


class MechanismLoss(Loss[_Entry]):
    """Each name that its entry offers is a method (draws, t) of the same name, and is monotonic in t.

    A normal law can give any value. One that has no physical meaning counts as the nearest that has.
    """

    course: ClassVar[str]
    """The name that shows best how far the mechanism has come."""
    bound: ClassVar[str] = ""
    """The key of the quantity that `course` must stay below."""

    def laws(self) -> dict[str, Law]:
        """A quantity that the entry's choices leave unused takes no axis."""
        given: dict[str, Any] = {key: getattr(self.entry, key) for key in invariant_keys(type(self.entry))}
        return {
            self.variable(key): law_of(quantity) if self.entry.uses(key) else Fixed(mean_of(quantity))
            for key, quantity in given.items()
            if quantity is not None
        }

    def held(self, draws: Draws, key: str, low: float = 0.0, high: float = np.inf) -> Floats:
        """A quantity, held within the range in which it has a meaning."""
        return np.minimum(np.maximum(self.value(draws, key), low), high)

    @property
    def size_variable(self) -> str | None:
        used = (key for key in self.size_keys if self.entry.uses(key))
        return next((self.variable(key) for key in used if std_of(getattr(self.entry, key))), None)

    def quantity(self, suffix: str, draws: Draws, t: Real) -> Real:
        return getattr(self, suffix)(draws, t)
