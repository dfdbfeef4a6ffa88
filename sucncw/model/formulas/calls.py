"""Reading a formula's functions, such as `poly(x, 2)` and `C(site)`, and the arithmetic inside them."""

import math
from collections.abc import Collection

from sucncw import limits
from sucncw.model.formulas.expressions import FUNCTIONS, NUMBER, SCALINGS, Call, Expression, leaves
from sucncw.model.formulas.scanner import BARE, Scanner
from sucncw.model.formulas.terms import Factor
from sucncw.model.words import counted

OPENING = r"[\w.]+\s*\("
_LEVELS = ("C", "factor", "as.factor", "relevel")
_ALIASES = {"minimum": "pmin", "maximum": "pmax", "absolute": "abs", "ln": "log", "as.numeric": "I"}
_ADVICE = {
    **dict.fromkeys(("bs", "ns", "cr", "cc", "s", "te"), "For a curve use poly(x, 3), or pmax(x - 5, 0) for a bend."),
    "offset": "Subtract it from the response instead, as in 'I(y - z) ~ x'.",
    "cbind": "It can only join the responses, left of the '~'.",
    "standardize": "Use scale(x), which divides by the standard deviation with n - 1.",
}
_KNOWN = (
    f"Use one of I, C, poly, {', '.join([*SCALINGS, *FUNCTIONS])}."
    " If the brackets are part of a column's name, put it in backticks: `price ($)`."
)


class CallReader:
    """Reads a function and its arguments by recursive descent.

    `columns` are the table's names, where they are known. `pi` means the number unless a column has that name.
    """

    def __init__(self, scanner: Scanner, columns: Collection[str]) -> None:
        self._text, self._columns = scanner, columns
        self._steps = 0

    def factor(self) -> Factor:
        """The function that comes next, as a whole factor of a term."""
        self._steps = 0
        factor = self._call(outermost=True)
        assert isinstance(factor, Call | str)
        if not any(leaves(factor)):
            raise self._text.refusal(
                "a function holds no column", "Name one in it. A name that is a number goes in backticks: `2020`."
            )
        return factor

    def _call(self, outermost: bool = False) -> Expression:
        text = self._text
        typed = text.take(OPENING)[:-1].rstrip()
        name = typed.removeprefix("np.").removeprefix("numpy.")
        name = _ALIASES.get(name, name)
        if name in (*_LEVELS, "poly") and not outermost:
            raise text.refusal(f"{typed}() cannot stand inside a function", "Multiply it with ':' instead.")
        with text.nested():
            if name in _LEVELS:
                expression: Expression = self._levels()
            elif name == "Q":
                expression = text.quoted() or self._column()
            elif name == "log" and outermost and text.peek(rf"(?!Q\(){BARE}\s*\)"):
                expression = Call("log", (text.take(BARE),))  # The name may be a number, as that of any lone column.
            else:
                expression = self._function(name, typed)
        text.close()
        return expression

    def _function(self, name: str, typed: str) -> Call:
        text = self._text
        if name not in (*FUNCTIONS, *SCALINGS, "I", "poly", "square", "power"):
            raise text.refusal(f"there is no function '{typed}'", _ADVICE.get(name, _KNOWN))
        first = self._sum()
        if name in (*SCALINGS, "poly") and not any(leaves(first)):
            raise text.refusal(f"{typed}() holds no column", "Name one in it.")
        if name == "poly":
            return self._polynomial(first)
        if name == "log" and text.take(r",\s*(?:base\s*=)?"):
            return Call("I", (Call("/", (Call("log", (first,)), Call("log", (self._sum(),)))),))
        arguments = (first, self._sum()) if text.take(",") else (first,)
        wanted = 2 if name in ("pmin", "pmax", "power") else 1
        if len(arguments) != wanted or text.peek("[,=](?!=)"):
            example = f"{typed}(x, 2)" if wanted == 2 else f"{typed}(x)"
            raise text.refusal(f"{typed}() takes {counted(wanted, 'argument')}", f"Write it as {example}.")
        if name == "square":
            return Call("I", (Call("^", (first, 2.0)),))
        if name == "power":
            return Call("I", (Call("^", arguments),))
        return Call(name, arguments)

    def _polynomial(self, argument: Expression) -> Call:
        text = self._text
        degree = "1" if text.peek(r"\)") else text.take(r",\s*(?:degree\s*=)?") and text.take("[0-9]{1,3}")
        raw = text.take(r",\s*raw\s*=\s*(?:TRUE|True|T|FALSE|False|F)\b")
        if not degree or not 1 <= int(degree) <= limits.MAX_DEGREE or not text.peek(r"\)|$"):
            raise text.refusal(
                f"poly() takes one column and a degree from 1 to {limits.MAX_DEGREE}",
                "Write it as poly(x, 2), or as poly(x, 2, raw = TRUE) for the plain powers.",
            )
        return Call("rawpoly" if "T" in raw else "poly", (argument, float(degree)))

    def _levels(self) -> Call:
        """The inside of `C(a)`, `C(a, Treatment("b"))` or `relevel(factor(a), ref = "b")`."""
        text = self._text
        wrapped = text.take(r"(?:as\.)?factor\(")
        arguments = [self._column()]
        if wrapped:
            text.close()
        if text.take(r",\s*Treatment\(\s*(?:reference\s*=)?"):
            if not text.peek(r"\)"):
                arguments.append(self._level())
            text.close()
        elif not text.take(r",\s*Treatment\b") and text.take(r",\s*(?:ref\s*=)?"):
            arguments.append(self._level())
        if not text.peek(r"\)|$"):
            raise text.refusal("only a column as it is can be read as levels", "Write it as C(site).")
        return Call("C", tuple(arguments))

    def _level(self) -> str:
        level = self._text.quoted()
        if level is None and not (level := self._text.take(rf"-?{NUMBER}|True|False").removesuffix(".0")):
            raise self._text.refusal(
                "levels are always compared with one reference level", 'Name it as in C(site, Treatment("north")).'
            )
        return level

    def _column(self) -> str:
        text = self._text
        if text.take(r"Q\("):
            name = text.quoted()
            text.close()
        else:
            name = text.backticked() or text.take(BARE)
        if not name:
            raise text.missing_name()
        return name

    def _sum(self) -> Expression:
        total = self._product()
        while sign := self._text.take(r"[-+]"):
            total = Call(sign, (total, self._product()))
        return total

    def _product(self) -> Expression:
        product = self._signed()
        while sign := self._text.take(r"[*/]"):
            product = Call(sign, (product, self._signed()))
        return product

    def _signed(self) -> Expression:
        self._steps += 1
        if self._steps > limits.MAX_TERM_STEPS:
            raise self._text.refusal(
                f"a term has over {limits.MAX_TERM_STEPS} parts", "Add it to the table as a column instead."
            )
        if sign := self._text.take(r"[-+]"):
            return Call("neg", (self._signed(),)) if sign == "-" else self._signed()
        base = self._value()
        return Call("^", (base, self._signed())) if self._text.take(r"\^|\*\*") else base

    def _value(self) -> Expression:
        text = self._text
        if text.take(r"\("):
            with text.nested():
                inside = self._sum()
            text.close()
            return inside
        if number := text.take(rf"{NUMBER}(?! *[\w.])"):
            if not math.isfinite(float(number)):
                raise text.refusal(f"the number {number[:20]} is too large", "Use a smaller one.")
            return float(number)
        if text.peek(OPENING):
            return self._call()
        if text.take(r"np\.pi(?! *[\w.])") or ("pi" not in self._columns and text.take(r"pi(?! *[\w.])")):
            return Call("pi")
        return self._column()
