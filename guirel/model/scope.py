"""The names that a project's formulas can use, and a formula's steps with its definitions written in."""

from collections import Counter
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter

from guirel.model.base import Formula, Invalid
from guirel.model.errors import Place
from guirel.model.formula import (
    Defined,
    FormulaError,
    Step,
    check_names,
    names_in,
    parse,
    symbol,
    words_in,
    written_out,
)
from guirel.model.layout import COMPONENTS, KINDS, Data, entries, name_in_use, value_at

BUILT_IN = ("t", "R", "pi")


def formula_places(data: Data) -> Iterator[Place]:
    """The place of each formula in listed data."""
    for place, entry, part in entries(data):
        for key, field in part.model_fields.items():
            if isinstance(entry.get(key), str) and Formula() in field.metadata:
                yield (*place, key)


def symbols(data: Data, component: int = 0) -> list[tuple[str, Place]]:
    """The words that must differ, each with the place of the name that gives it."""
    found: list[tuple[str, Place]] = [
        (word, ()) for word in ("tR" if "resistance" in value_at(data, (*COMPONENTS, component)) else "t")
    ]
    for section in ("loads", "variables", "definitions"):
        found += [
            (symbol(name_in_use(entry)), (section, index, "name")) for index, entry in enumerate(data.get(section, ()))
        ]
    return found


def loss_words(data: Data) -> list[tuple[str, int, str]]:
    """Each word that a deterioration offers, with its index and the suffix, which is empty for the loss itself.

    Any other meaning of a word wins.
    """
    taken = {*BUILT_IN, *(word for word, _ in symbols(data))}
    losses = list(enumerate(data.get("deterioration", ())))
    found = [(symbol(name_in_use(entry)), index, "") for index, entry in losses]
    found += [
        (word, index, suffix)
        for index, entry in losses
        for suffix in getattr(KINDS["deterioration"][entry["kind"]], "quantities", ())
        if (word := symbol(f"{name_in_use(entry)}_{suffix}")) not in {own for own, _, _ in found}
    ]
    return [one for one in found if one[0] not in taken]


def meanings(data: Data) -> dict[tuple[Place, str], str]:
    """The word for each entry and suffix that a formula can name. One that stands for two things names neither."""
    found = {(place[:2], "" if place else word): word for word, place in symbols(data)}
    found |= {(("deterioration", index), suffix): word for word, index, suffix in loss_words(data)}
    counts = Counter(found.values())
    return {key: word for key, word in found.items() if counts[word] == 1} | (
        {} if counts["pi"] else {((), "pi"): "pi"}
    )


def words_of(data: Data, place: Place) -> dict[str, str]:
    """The words for the entry at a place, by their suffixes."""
    return {suffix: word for (own, suffix), word in meanings(data).items() if own == place}


def words_written(data: Data) -> set[str]:
    """The names in all formulas, right or wrong."""
    return {word for place in formula_places(data) for word in words_in(value_at(data, place))}


class Scope:
    """What the formulas of a project can name. It is made from listed data, and raises `Invalid` for a definition."""

    def __init__(self, data: Data) -> None:
        components = value_at(data, COMPONENTS)
        self._resists = {component["name"]: "resistance" in component for component in components}
        offered = loss_words(data)
        self.losses = {word: (index, suffix) for word, index, suffix in offered}
        """For each word of a deterioration, its index and the suffix."""
        self._ambiguous = {word for word, count in Counter(word for word, _, _ in offered).items() if count > 1}
        self._varying = {symbol(load["name"]): load["name"] for load in data["loads"] if load["kind"] != "permanent"}
        self._words = ["t", *(word for word, place in symbols(data) if place), *self.losses, "pi"]
        self.definitions: dict[str, Defined] = {}
        """By their words, each after those that it uses."""
        self._define(data.get("definitions", []))

    def steps(self, text: str, component: str | None = None) -> tuple[Step, ...]:
        """The steps of a formula about this member, which name no definition. Raises `FormulaError`.

        With no member named, R is that of the only one.
        """
        steps = self._linked(text)
        resists = self._resists[component] if component else list(self._resists.values()) == [True]
        for step in steps if not resists and "R" not in self._words else ():
            if "R" in names_in((step,)):
                hint = "Give the member a resistance" if component or len(self._resists) == 1 else "Say which member's"
                start = f"“{step.value}” uses R, which" if step.defined else "“R”"
                raise FormulaError(f"{start} is not a variable or a load. {hint}", step.position)
        return written_out(steps)

    def varying_loads(self, steps: tuple[Step, ...]) -> list[str]:
        """The names of the loads in these steps that are not permanent."""
        names = names_in(steps)
        return [name for word, name in self._varying.items() if word in names]

    def _linked(self, text: str) -> tuple[Step, ...]:
        steps = parse(text)
        check_names(steps, [*self._words, "R"] if any(self._resists.values()) else self._words)
        for step in steps:
            if step.operation == "name" and step.value in self._ambiguous:
                raise FormulaError(f"two deteriorations are spelt “{step.value}” here: rename one", step.position)
        return tuple(
            Step("recall", step.value, position=step.position, defined=self.definitions[str(step.value)])
            if step.operation == "name" and step.value in self.definitions
            else step
            for step in steps
        )

    def _define(self, definitions: list[Data]) -> None:
        indices = {symbol(entry["name"]): index for index, entry in enumerate(definitions)}
        uses = {word: sorted(names_in(parse(definitions[n]["formula"])) & set(indices)) for word, n in indices.items()}
        try:
            order = list(TopologicalSorter(uses).static_order())
        except CycleError as error:
            circle = [indices[word] for word in error.args[1][:0:-1]]
            first = circle.index(min(circle))
            names = [definitions[index]["name"] for index in circle[first:] + circle[: first + 1]]
            cause = f"“{names[0]}” is defined in a circle: {' → '.join(names)}"
            raise Invalid(cause, "definitions", min(circle), "formula") from None
        for word in order:
            try:
                self.definitions[word] = Defined.of(self._linked(definitions[indices[word]]["formula"]))
            except FormulaError as error:
                raise Invalid(str(error), "definitions", indices[word], "formula") from None
