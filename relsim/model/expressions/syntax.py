"""The one grammar of expressions, and its parser (precedence climbing). Text is never run as code.

Arithmetic has numbers, names, `+ - * / **`, brackets and calls, with Python's precedence. Logic
adds comparisons, `and`, `or`, `not`, `x if c else y`, `true`, `false` and quoted names. Without
logic those words are names like any other, as `lambda` always is.

What a name or a call means is left to whoever walks the tree: the evaluators of numbers and of
curves, dimensional analysis, the formulas of derived measures, and those over a net's marking.
"""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

from relsim.errors import ModelError

UNSIGNED = r"(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+\u2212]?[0-9]++)?+"
QUOTED = r"'(?:[^']|'')*'|\"(?:[^\"]|\"\")*\""
NUMBER = re.compile(r"[-+]?(\d++\.?\d*+|\.\d++)([eE][-+]?\d++)?", re.ASCII)
NAME = re.compile(r"(?<![\w.])[^\W\d]\w*")
KEYWORDS = ("and", "or", "not", "if", "else", "true", "false")
COMMA_REMEDY = "write a decimal point, and no thousands separator"

CONDITIONAL, OR, AND, NOT, COMPARISON, SUM, PRODUCT, SIGN, POWER, ATOM = range(10)
INFIX = {
    "or": ("or", OR), "and": ("and", AND), "lt": ("<", COMPARISON), "leq": ("<=", COMPARISON),
    "gt": (">", COMPARISON), "geq": (">=", COMPARISON), "eq": ("==", COMPARISON),
    "df": ("!=", COMPARISON), "add": ("+", SUM), "sub": ("-", SUM), "mul": ("*", PRODUCT),
    "div": ("/", PRODUCT), "pow": ("**", POWER),
}  # fmt: skip
"""How each operation is written, and its precedence."""
PREFIX = {"not": ("not ", NOT), "neg": ("-", SIGN)}

_BY_SYMBOL = {symbol: (operation, level) for operation, (symbol, level) in INFIX.items()}
_ALIASES = {"&&": "and", "||": "or", "!": "not", "=": "=="}
_DIGITS = "[0-9](?:_?[0-9])*+"
_TOKEN = re.compile(
    rf"""\s*(?:(?P<radix>0[xXoObB][0-9a-fA-F_]++(?![\w.]))
    |(?P<number>(?:{_DIGITS}(?:\.(?:{_DIGITS})?+)?+|\.{_DIGITS})(?:[eE][-+]?{_DIGITS})?+(?![\w.]))
    |(?P<name>[^\W\d]\w*)|(?P<quoted>{QUOTED})
    |(?P<symbol>\*\*|<=|>=|==|!=|&&|\|\||[-+*/<>=!(),]))""",
    re.VERBOSE,
)
_MAX_BRACKETS = 200


@dataclass(frozen=True, eq=False, slots=True)
class Term:
    """A node of a syntax tree.

    Its `operation` is a key of `INFIX` or `PREFIX`, or "ite" (if, then, else); or else "number",
    "name", "quoted" or "call", with the number or the name in `value`.
    """

    operation: str
    inputs: tuple[Term, ...] = ()
    value: float | str = 0.0


def postorder(root: Term) -> Iterator[Term]:
    """Each node once, after its inputs. It uses no recursion, so a sum may be of any length."""
    done: set[Term] = set()
    stack = [root]
    while stack:
        if waiting := [term for term in stack[-1].inputs if term not in done]:
            stack += reversed(waiting)
        elif (term := stack.pop()) not in done:
            done.add(term)
            yield term


@functools.lru_cache(maxsize=64)
def parse_expression(text: str, *, logic: bool = False) -> Term:
    """The syntax tree of an arithmetic expression, or with `logic` of a formula."""
    try:
        return _ExpressionParser(text.strip(), logic).parse()
    except RecursionError:
        raise ModelError("the expression is nested too deeply; simplify it") from None


class _ExpressionParser:
    def __init__(self, text: str, logic: bool) -> None:
        self._text, self._logic = text, logic
        self._lowest = CONDITIONAL if logic else SUM
        self._tokens = [("end", ""), *reversed(list(self._tokenize()))]

    def _tokenize(self) -> Iterator[tuple[str, str]]:
        position = depth = 0
        while position < len(self._text):
            if not (match := _TOKEN.match(self._text, position)):
                raise self._syntax_error()
            kind, position = str(match.lastgroup), match.end()
            token = match[kind]
            if self._logic and kind == "name" and token.lower() in KEYWORDS:
                kind, token = "symbol", token.lower()
            if (depth := depth + (token == "(") - (token == ")")) > _MAX_BRACKETS:
                raise RecursionError
            yield kind, _ALIASES.get(token, token)

    def parse(self) -> Term:
        term = self._expression(self._lowest)
        if self._tokens[-1][0] != "end":
            raise self._syntax_error()
        return term

    def _accept(self, symbol: str) -> bool:
        if found := self._tokens[-1] == ("symbol", symbol):
            self._tokens.pop()
        return found

    def _expect(self, symbol: str) -> None:
        if not self._accept(symbol):
            raise self._syntax_error()

    def _expression(self, lowest: int) -> Term:
        """As far as its operators have at least this precedence."""
        term, compared = self._operand(lowest), None
        while (kind_and_token := self._tokens[-1])[0] == "symbol":
            operation, level = _BY_SYMBOL.get(kind_and_token[1], ("", -1))
            if level < lowest:
                break
            self._tokens.pop()
            right = self._expression(SIGN if level == POWER else level + 1)
            if level == COMPARISON and compared:  # a < b < c is a < b and b < c
                term = Term("and", (term, Term(operation, (compared, right))))
            else:
                term = Term(operation, (term, right))
            compared = right if level == COMPARISON else None
        if lowest == CONDITIONAL and self._accept("if"):
            condition = self._expression(OR)
            self._expect("else")
            return Term("ite", (condition, term, self._expression(CONDITIONAL)))
        return term

    def _operand(self, lowest: int) -> Term:
        match self._tokens.pop():
            case "symbol", "not" if lowest <= NOT:
                return Term("not", (self._expression(NOT),))
            case "symbol", "-":
                return Term("neg", (self._expression(SIGN),))
            case "symbol", "+":
                return self._expression(SIGN)
            case "symbol", ("true" | "false") as truth:
                return Term("number", value=float(truth == "true"))
            case ("number" | "radix") as kind, digits:
                return Term("number", value=self._number(kind, digits))
            case "quoted", text if self._logic:
                return Term("quoted", value=text[1:-1].replace(2 * text[0], text[0]))
            case "name", name:
                term = Term("name", value=name)
            case "symbol", "(":
                term = self._expression(self._lowest)
                self._expect(")")
            case _:
                raise self._syntax_error()
        if term.operation != "name" or not self._accept("("):
            return term
        arguments = []
        while not self._accept(")"):
            arguments.append(self._expression(self._lowest))
            if not self._accept(","):
                self._expect(")")
                break
        return Term("call", tuple(arguments), term.value)

    def _number(self, kind: str, digits: str) -> float:
        if not self._logic and re.fullmatch("0[0_]*[1-9][0-9_]*", digits):
            raise self._syntax_error()  # as in max(1,050), where the comma is hardly meant so
        try:
            value = float(int(digits, 0) if kind == "radix" else digits)
        except OverflowError:
            value = math.inf
        except ValueError:
            raise self._syntax_error() from None
        if value == math.inf:  # or 1e300 / 1e310 would pass for 0
            raise ModelError(
                f"'{digits:.60}' is too large, and is not a number in floating point; give a "
                "finite number"
            )
        return value

    def _syntax_error(self) -> ModelError:
        text = self._text
        if "^" in text:
            remedy = "write a power as **"
        elif self._logic and "#" in text:
            remedy = "write the name of a place, with no #, for its tokens"
        elif re.fullmatch(r"[-+\d.]++,[\d,.eE+-]++", text):
            remedy = COMMA_REMEDY
        elif re.fullmatch(r"[-+\d.eE]++ ?[^\W\d]+", text):
            remedy = (
                "write * for a product, or one of the units ms, s, min, h, d, wk, mo, y and FIT"
            )
        elif text.endswith("%"):
            remedy = "write a fraction, such as 0.05 for 5%"
        elif self._logic:
            remedy = (
                "use numbers, places, + - * / **, comparisons, and, or, not and brackets; put a "
                "place whose name is no plain word in quotes"
            )
        else:
            remedy = (
                "use numbers, parameters, + - * / **, brackets and functions such as exp and sqrt"
            )
        noun = "a formula" if self._logic else "an expression"
        return ModelError(f"'{text:.200}' is not a number or {noun}; {remedy}")
