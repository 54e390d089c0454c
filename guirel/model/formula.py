"""Limit-state formulas: parsed against a list of what is allowed, into steps that hold no code."""

import ast
import re
import unicodedata
import warnings
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from keyword import iskeyword

from guirel.model.spelling import suggestion

MOST_CHARACTERS = 10_000
MOST_NESTING = 50
LARGEST_POWER = 100
FUNCTIONS = (
    "sqrt", "exp", "log", "log10", "sin", "cos", "tan", "asin", "acos", "atan", "abs", "floor",
    "erf", "erfc", "gamma", "gammainc", "min", "max", "own",
)  # fmt: skip
_OPERATORS: dict[type[ast.AST], str] = {
    ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**", ast.And: "and", ast.Or: "or",
    ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!=",
}  # fmt: skip
_LOOKALIKES = str.maketrans({"−": "-", "–": "-", "×": "*", "·": "*", "÷": "/"})
_WORD = re.compile(r"(?<![\w.])[^\W\d]\w*")


class FormulaError(ValueError):
    """`position` counts characters from 0."""

    def __init__(self, cause: str, position: int) -> None:
        super().__init__(f"at character {position + 1}: {cause}")
        self.position = position


@dataclass(frozen=True)
class Step:
    """One step on a stack: push a "number" or a "name", or apply an operation to the top `count` values.

    A definition that is used again ends in a step to "keep" its value, and each later use is a step to "recall" it.
    """

    operation: str
    value: float | str = 0.0
    count: int = 0
    position: int = 0
    defined: "Defined | None" = field(default=None, compare=False, repr=False)
    """What a "recall" stands for, so that any term of a formula can be written out on its own."""


@dataclass(frozen=True, eq=False)
class Defined:
    """A definition's steps, which recall the others, and what it uses through all of them."""

    steps: tuple[Step, ...]
    names: frozenset[str]
    calls_own: bool

    @classmethod
    def of(cls, steps: tuple[Step, ...]) -> "Defined":
        return cls(steps, frozenset(names_in(steps)), calls_own(steps))


def written_out(steps: tuple[Step, ...]) -> tuple[Step, ...]:
    """With each definition's steps in place of its first use, so that the whole is no longer than its parts."""
    found: list[Step] = []
    pending, kept = list(reversed(steps)), set()
    while pending:
        step = pending.pop()
        if step.defined and step.value not in kept:
            pending += [Step("keep", step.value, 1), *reversed(step.defined.steps)]
        else:
            found.append(step)
            if step.operation == "keep":
                kept.add(step.value)
    recalled = {step.value for step in found if step.defined}
    return tuple(step for step in found if step.operation != "keep" or step.value in recalled)


def symbol(name: str) -> str:
    """How a formula spells a name: “earth pressure” is earth_pressure."""
    word = re.sub(r"\W", "_", unicodedata.normalize("NFKC", name.strip()))
    return f"_{word}" if word[:1].isdigit() else f"{word}_" if iskeyword(word) else word


def _is_name(word: re.Match[str]) -> bool:
    return not (iskeyword(word[0]) or word.string[word.end() :].lstrip().startswith("("))


def words_in(text: str) -> set[str]:
    """The names in a text that need not be a whole formula yet."""
    return {symbol(word[0]) for word in _WORD.finditer(text) if _is_name(word)}


def renamed(text: str, words: Mapping[str, str]) -> str:
    """With each of these words replaced by its new one."""
    return _WORD.sub(lambda word: words.get(symbol(word[0]), word[0]) if _is_name(word) else word[0], text)


def names_in(steps: tuple[Step, ...]) -> set[str]:
    own = {str(step.value) for step in steps if step.operation == "name"}
    return own.union(*(step.defined.names for step in steps if step.defined))


def calls_own(steps: tuple[Step, ...]) -> bool:
    return any(step.defined.calls_own if step.defined else step.operation == "own" for step in steps)


def check_names(steps: tuple[Step, ...], known: Collection[str]) -> None:
    for step in steps:
        if step.operation == "name" and step.value not in known:
            hint = (
                "Give the member a resistance" if step.value == "R" else suggestion(str(step.value), list(known)[:200])
            )
            raise FormulaError(f"“{step.value}” is not a variable or a load. {hint}", step.position)


@lru_cache(maxsize=1024)
def parse(text: str) -> tuple[Step, ...]:
    """Raises `FormulaError`."""
    if len(text) > MOST_CHARACTERS:
        raise FormulaError(f"a formula can have at most {MOST_CHARACTERS:,} characters", MOST_CHARACTERS)
    plain = re.sub(r"\s", " ", text.translate(_LOOKALIKES))
    _check_characters(plain)
    # Python's own ^ binds too loosely for a power. `origins` leads from each byte back to the typed character.
    start = len(plain) - len(plain.lstrip())
    pieces = ["**" if character == "^" else character for character in plain[start:]]
    origins = [start + index for index, piece in enumerate(pieces) for _ in piece.encode()] + [len(plain)]
    source = "".join(pieces)
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(source, mode="eval").body
    except SyntaxError as error:
        byte = len(source[: error.offset - 1].encode()) if error.offset else len(origins) - 1
        raise FormulaError(_syntax_cause(error, source), origins[min(byte, len(origins) - 1)]) from None
    except (RecursionError, MemoryError):
        raise FormulaError("the formula has too many terms in a row; group some in brackets", 0) from None
    if isinstance(tree, ast.Compare | ast.BoolOp):
        raise FormulaError("give a margin that is 0 or less at failure, such as R - S, not a comparison", start)
    return tuple(_steps(tree, origins))


def _check_characters(text: str) -> None:
    if not text.strip():
        raise FormulaError("the formula is empty", 0)
    if stray := re.search(r"[^\w .,+\-*/^()<>=!]|[²³¹⁰-⁹]", text):
        hint = "; write a power with ^" if stray[0].isdigit() else ""
        raise FormulaError(f"{stray[0]!r} has no meaning in a formula{hint}", stray.start())
    opened: list[int] = []
    for bracket in re.finditer(r"[()]", text):
        if bracket[0] == "(":
            opened.append(bracket.start())
        elif not opened:
            raise FormulaError("this bracket was never opened", bracket.start())
        else:
            opened.pop()
        if len(opened) > MOST_NESTING:
            raise FormulaError(f"brackets can be nested at most {MOST_NESTING} deep", bracket.start())
    if opened:
        raise FormulaError("this bracket is never closed", opened[-1])


def _syntax_cause(error: SyntaxError, source: str) -> str:
    if "else" in error.msg:
        return "write a choice as: a if condition else b"
    if re.search(r"(?<![<>=!])=(?!=)", source):
        return "give only the right-hand side, with no ="
    if re.search(r"\d,\d", source) and "zeros" in error.msg:
        return "numbers in a formula take a decimal point"
    return "an operator or a value is missing here; a product needs its *"


def _steps(tree: ast.expr, origins: list[int]) -> Iterator[Step]:
    """In postfix order, with a stack of our own: a long sum is a deep tree."""
    pending: list[ast.expr | Step] = [tree]
    while pending:
        node = pending.pop()
        if isinstance(node, Step):
            yield node
        else:
            step, operands = _read(node, origins[node.col_offset])
            pending += [step, *reversed(operands)]


def _read(node: ast.expr, position: int) -> tuple[Step, list[ast.expr]]:
    def applied(operation: str, operands: list[ast.expr]) -> tuple[Step, list[ast.expr]]:
        return Step(operation, count=len(operands), position=position), operands

    match node:
        case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
            if abs(value) > 1e300:
                raise FormulaError("this number is too large", position)
            return Step("number", float(value)), []
        case ast.Name(id=name):
            return Step("name", name, position=position), []
        case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
            return applied("negative" if isinstance(sign, ast.USub) else "positive", [operand])
        case ast.BinOp(left=left, op=operator, right=right) if type(operator) in _OPERATORS:
            size = right.operand if isinstance(right, ast.UnaryOp) else right
            constant = size.value if isinstance(size, ast.Constant) and isinstance(size.value, int | float) else 0
            if isinstance(operator, ast.Pow) and constant > LARGEST_POWER:
                raise FormulaError(f"a power can be at most {LARGEST_POWER}", position)
            return applied(_OPERATORS[type(operator)], [left, right])
        case ast.BoolOp(op=operator, values=values):
            return applied(_OPERATORS[type(operator)], values)
        case ast.Compare(left=left, ops=operators, comparators=rights) if all(type(o) in _OPERATORS for o in operators):
            step = Step("compare", " ".join(_OPERATORS[type(o)] for o in operators), len(rights) + 1, position)
            return step, [left, *rights]
        case ast.IfExp(test=test, body=body, orelse=otherwise):
            return applied("if", [test, body, otherwise])
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
            if name not in FUNCTIONS:
                hint = "The natural logarithm is log" if name == "ln" else suggestion(name, FUNCTIONS)
                raise FormulaError(f"“{name}” is not a function. {hint}", position)
            if name == "own" and not arguments:
                raise FormulaError("own takes the inputs of your function", position)
            if name in ("min", "max") and len(arguments) < 2:
                raise FormulaError(f"{name} takes two or more values", position)
            if name not in ("own", "min", "max") and len(arguments) != 1 + (name == "gammainc"):
                wanted = "two values, a and x" if name == "gammainc" else "one value"
                raise FormulaError(f"{name} takes {wanted}; numbers take a decimal point", position)
            return applied(name, arguments)
        case ast.Tuple():
            raise FormulaError("a comma belongs only in a function's brackets; numbers take a decimal point", position)
        case ast.Call():
            raise FormulaError("only a function can stand before a bracket; a product needs its *", position)
    raise FormulaError("this is not allowed in a formula", position)
