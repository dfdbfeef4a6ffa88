"""Moving through a formula's text: names, signs and quoted words, within the limits on its size."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from sucncw import limits
from sucncw.errors import SucncwError

FORM = "Write it as 'y ~ x1 + x2', with a name that holds other signs in backticks: `price ($)`."
BARE = r"[\w.]+(?: +[\w.]+)*"
_SPACE = re.compile(r"\s*")


class Scanner:
    def __init__(self, text: str) -> None:
        self.text, self.position, self._depth = text, 0, 0
        if len(text) > limits.MAX_FORMULA_CHARACTERS:
            raise self.refusal(
                f"it has over {limits.MAX_FORMULA_CHARACTERS:,} characters", "Use fewer terms or shorter names."
            )

    def refusal(self, cause: str, remedy: str = FORM) -> SucncwError:
        shown = self.text if len(self.text) <= 80 else self.text[:77] + "..."
        return SucncwError(f"Cannot read the equation '{shown}': {cause}. {remedy}")

    @property
    def rest(self) -> str:
        return self.text[self.position :].strip()

    def peek(self, pattern: str) -> re.Match[str] | None:
        """What comes next, after any blanks, if it matches."""
        blanks = _SPACE.match(self.text, self.position)
        assert blanks is not None
        return re.compile(pattern, re.DOTALL).match(self.text, blanks.end())

    def take(self, pattern: str) -> str:
        """Move past what comes next and return it, if it matches. Otherwise stay, and return nothing."""
        match = self.peek(pattern)
        if match is None:
            return ""
        self.position = match.end()
        return match[0]

    def backticked(self) -> str:
        return self.take(r"`(?:[^`]|``)+`")[1:-1].replace("``", "`")

    def quoted(self) -> str | None:
        with_quotes = self.take(r'"(?:[^"\\]|\\.)*"') or self.take(r"'(?:[^'\\]|\\.)*'")
        return re.sub(r"""\\(["'\\])""", r"\1", with_quotes[1:-1]) if with_quotes else None

    @contextmanager
    def nested(self) -> Iterator[None]:
        self._depth += 1
        if self._depth > limits.MAX_FORMULA_DEPTH:
            raise self.refusal(f"it is nested over {limits.MAX_FORMULA_DEPTH} deep", "Use fewer brackets.")
        yield
        self._depth -= 1

    def close(self) -> None:
        if not self.take(r"\)"):
            raise self.unexpected() if self.rest else self.refusal("a bracket is not closed", "Add the missing ')'.")

    def missing_name(self) -> SucncwError:
        if self.peek("`"):
            return self.refusal("a name in backticks is empty or not closed")
        if self.peek("[\"']"):
            return self.refusal("quotation marks do not make a name")
        rest = self.rest[:20]
        return self.refusal(f"expected a column name at '{rest}'" if rest else "a column name is missing at its end")

    def unexpected(self) -> SucncwError:
        """The refusal of the sign that comes next, with what its writer probably wants."""
        if self.peek(r"\|"):
            return self.refusal(
                "'|' must stand last, before one column",
                "Write 'y ~ x | id' for rows that share a cluster, or add C(id) for an effect of each group.",
            )
        if self.peek(r"[<>]|[=!]="):
            return self.refusal(
                "comparisons are not supported",
                "Add the condition to the table as a column. For a line that bends at 5, add pmax(x - 5, 0).",
            )
        if self.peek("~"):
            return self.refusal("it has a '~' too many", "Write each equation apart, with one '~'.")
        if self.peek(r"\)"):
            return self.refusal("a bracket is closed that was never opened", "Remove that ')', or add its '('.")
        return self.refusal(f"'{self.rest[0]}' is not understood here")
