"""Price formulas: a bounded parser and an exact evaluator for arithmetic on named values."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from common.core.errors import Refusal
from common.core.numbers import Rounding, round_to
from common.core.text import gettext as _

MAX_LENGTH = 1000
MAX_DEPTH = 20
MAX_MAGNITUDE = 10**12
MAX_DENOMINATOR_BITS = 4096
MAX_DECIMALS = 6

ROUNDINGS: dict[str, Rounding] = {"round": "half_up", "round_up": "up", "round_down": "down"}
FUNCTIONS = ("min", "max", *ROUNDINGS)
NAME = r"[A-Za-zÄÖÜäöüß][A-Za-zÄÖÜäöüß0-9_]*"

_TOKEN = re.compile(rf"(?P<number>[0-9]+(?:[.,][0-9]+)?)|(?P<name>{NAME})|(?P<sign>\S)")
_SYNONYMS = {"×": "*", "·": "*", "−": "-", "–": "-", "[": "(", "]": ")", ";": ","}


class BadFormula(Refusal):
    """A formula cannot be parsed or worked out. The message points at the place."""

    def __init__(self, formula: str, position: int, cause: str) -> None:
        self.position = position
        excerpt = formula[max(0, position - 20) : position] + "▸" + formula[position:][:20]
        super().__init__(
            _("Formula, character {position} ({excerpt}): {cause}").format(
                position=position + 1, excerpt=excerpt, cause=cause
            )
        )


@dataclass(frozen=True)
class Token:
    """A number, name, function or sign in a formula, with its position in the text."""

    kind: str
    text: str
    position: int


@dataclass(frozen=True)
class Node:
    """A number, a name, a function call, or a chain of operands joined by `operators`."""

    token: Token
    operands: tuple["Node", ...] = ()
    operators: tuple[Token, ...] = ()

    def walk(self) -> Iterator["Node"]:
        yield self
        for operand in self.operands:
            yield from operand.walk()

    @property
    def is_constant(self) -> bool:
        return all(node.token.kind != "name" for node in self.walk())


@dataclass(frozen=True)
class Formula:
    """A parsed formula."""

    text: str
    root: Node
    tokens: tuple[Token, ...]

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the values that it needs, in order of appearance."""
        return tuple(dict.fromkeys(token.text for token in self.tokens if token.kind == "name"))

    def require_known(self, known: Mapping[str, object] | set[str]) -> None:
        """Refuse a formula that uses a name which is not in `known`."""
        for token in self.tokens:
            if token.kind == "name" and token.text not in known:
                cause = _("{name} is not defined.").format(name=token.text)
                raise BadFormula(self.text, token.position, cause)

    def check_constant_parts(self) -> None:
        """Refuse what fails whatever the values are: a huge number, a division by zero."""
        evaluation = _Evaluation(self.text, {}, rounded=True)
        for node in self.root.walk():
            if node.is_constant:
                evaluation.of(node)
            for operator, operand in zip(node.operators, node.operands[1:], strict=False):
                if operand.is_constant:
                    evaluation.apply(operator, Fraction(1), evaluation.of(operand))

    def ratios(self) -> Iterator[tuple[str, str]]:
        """Yield the pairs of names that form a ratio.

        The second name divides, and the first is the nearest before it in the same product.
        """
        for node in self.root.walk():
            above = node.operands[0].token if node.operators else None
            for operator, operand in zip(node.operators, node.operands[1:], strict=False):
                token = operand.token
                if operator.text == "/" and above and above.kind == token.kind == "name":
                    yield above.text, token.text
                if not operand.is_constant:
                    above = token if operator.text == "*" else None

    def evaluate(self, values: Mapping[str, Fraction], *, rounded: bool = True) -> Fraction:
        """Work out the exact result.

        With `rounded` off, the rounding functions pass their value through.
        """
        self.require_known(values)
        return _Evaluation(self.text, values, rounded).of(self.root)

    def written_with(self, texts: Mapping[str, str]) -> str:
        """The formula in even spacing, with names replaced where a text is given."""
        written, previous = "", "("
        for token in self.tokens[:-1]:
            if token.kind == "name":
                written += texts.get(token.text, token.text)
            elif token.kind == "number":
                written += token.text.replace(",", ".")
            elif token.text == "-" and previous in "(,+-*/":
                written += "−"
            else:
                written += _SPACED.get(token.text, token.text)
            previous = token.text
        return written


_SPACED = {"+": " + ", "-": " − ", "*": " × ", "/": " / ", ",": "; ", "%": " %"}


@lru_cache(maxsize=512)
def parse(text: str) -> Formula:
    """Parse a formula, or raise `BadFormula`."""
    if len(text) > MAX_LENGTH:
        cause = _("A formula has at most {limit} characters.").format(limit=MAX_LENGTH)
        raise BadFormula(text, MAX_LENGTH, cause)
    tokens = (*map(_token, _TOKEN.finditer(text)), Token("end", "", len(text)))
    return Formula(text, _Parser(text, tokens).formula(), tokens)


def _token(match: re.Match[str]) -> Token:
    text = _SYNONYMS.get(match[0], match[0])
    return Token("function" if text in FUNCTIONS else str(match.lastgroup), text, match.start())


class _Parser:
    def __init__(self, text: str, tokens: tuple[Token, ...]) -> None:
        self.text = text
        self.waiting = list(reversed(tokens))
        self.depth = 0

    def formula(self) -> Node:
        node = self.sum()
        if self.waiting[-1].kind != "end":
            raise self.refuse(self.waiting[-1], _("An operator (+, -, *, /) is expected here."))
        return node

    def sum(self) -> Node:
        return self.chain(("+", "-"), self.product)

    def product(self) -> Node:
        return self.chain(("*", "/"), self.operand)

    def chain(self, signs: tuple[str, str], operand: Callable[[], Node]) -> Node:
        operands, operators = [operand()], []
        while self.waiting[-1].text in signs:
            operators.append(self.waiting.pop())
            operands.append(operand())
        return Node(operators[0], tuple(operands), tuple(operators)) if operators else operands[0]

    def operand(self) -> Node:
        token = self.waiting.pop()
        self.depth += 1
        if self.depth > MAX_DEPTH:
            cause = _("A formula nests at most {limit} levels deep.").format(limit=MAX_DEPTH)
            raise self.refuse(token, cause)
        if token.kind == "number" and self.waiting[-1].text == "%":
            node = Node(self.waiting.pop(), (Node(token),))
        elif token.kind in ("number", "name"):
            node = Node(token)
        elif token.kind == "function":
            node = self.call(token)
        elif token.text == "-":
            node = Node(token, (self.operand(),))
        elif token.text == "(":
            node = self.sum()
            self.expect(")")
        else:
            raise self.refuse(token, _("A number, a name or a bracket is expected here."))
        self.depth -= 1
        return node

    def call(self, function: Token) -> Node:
        self.expect("(")
        first = self.sum()
        if self.waiting[-1].text != ",":
            cause = _("{name} takes two values, separated by a semicolon.")
            raise self.refuse(self.waiting[-1], cause.format(name=function.text))
        self.waiting.pop()
        second = self.sum()
        if function.text in ROUNDINGS and second.token.text not in _DECIMAL_COUNTS:
            cause = _("The number of decimals must be 0 to {limit}.").format(limit=MAX_DECIMALS)
            raise self.refuse(second.token, cause)
        self.expect(")")
        return Node(function, (first, second))

    def expect(self, sign: str) -> None:
        token = self.waiting.pop()
        if token.text != sign:
            raise self.refuse(token, _("“{sign}” is expected here.").format(sign=sign))

    def refuse(self, token: Token, cause: str) -> BadFormula:
        return BadFormula(self.text, token.position, cause)


_DECIMAL_COUNTS = {str(count) for count in range(MAX_DECIMALS + 1)}


@dataclass(frozen=True)
class _Evaluation:
    text: str
    values: Mapping[str, Fraction]
    rounded: bool

    def of(self, node: Node) -> Fraction:
        token = node.token
        if token.kind == "number":
            return self.bounded(Fraction(token.text.replace(",", ".")), token)
        if token.kind == "name":
            return self.values[token.text]
        first, *rest = map(self.of, node.operands)
        if token.text in ROUNDINGS:
            rounding = ROUNDINGS[token.text]
            return Fraction(round_to(first, int(rest[0]), rounding)) if self.rounded else first
        if token.kind == "function":
            return min(first, *rest) if token.text == "min" else max(first, *rest)
        if not node.operators:
            return first / 100 if token.text == "%" else -first
        for operator, operand in zip(node.operators, rest, strict=True):
            first = self.bounded(self.apply(operator, first, operand), operator)
        return first

    def apply(self, operator: Token, left: Fraction, right: Fraction) -> Fraction:
        if operator.text == "+":
            return left + right
        if operator.text == "-":
            return left - right
        if operator.text == "*":
            return left * right
        if right == 0:
            raise BadFormula(self.text, operator.position, _("This divides by zero."))
        return left / right

    def bounded(self, value: Fraction, token: Token) -> Fraction:
        if abs(value) > MAX_MAGNITUDE or value.denominator.bit_length() > MAX_DENOMINATOR_BITS:
            raise BadFormula(self.text, token.position, _("This number has too many digits."))
        return value
