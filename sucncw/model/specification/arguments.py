"""The names of arguments within refusals and warnings, so that a page or a command can put its own in their place.

Messages are plain text in the library's names, also when they are stored or come from a worker. They name an argument
in one of these ways, and a new message must too:

- with a word as its value: `missing='model'`;
- by a name with an underscore, which may have a number as its value: `max_iter`, `c_y = 100`;
- as the first word of a sentence, in lower case: "trim cannot ...", "weights and counts cannot ...";
- after "combined with", or in "use weights instead" and "but group is".

What stands in single quotes is the user's own text, and is never changed.
"""

import re
from collections.abc import Callable

# From an argument, and its value if the message gives one, to the words for them. None leaves the text as it is.
Namer = Callable[[str, str | None], str | None]

_PYTHON_ONLY = re.compile(r" \((?:in Python, [^)]*|or None for no bound)\)")
_ARGUMENT = re.compile(
    r"""
      (?<!\w)'.*?'(?!\w)
    | (?P<noun>\b[Tt]he\ bounds?\ )? (?<![\w.-]) (?P<name>[a-z]+(?:_[a-z]+)*) \b(?!\()
      (?: ='(?P<word>\w+)' | \ =\ (?P<number>\d+(?:\.\d+)?(?:e[+-]\d+)?) )?
    """,
    re.VERBOSE,
)
_LEADS_TO_ARGUMENT = re.compile(r"(?:^|[.?] )(?:[a-z_]+ and )?$|combined with $")
_PHRASES = ("use {} instead", "but {} is '")


def rename_arguments(text: str, namer: Namer) -> str:
    """The message with `namer`'s words for each argument, and without its asides on Python."""
    text = _PYTHON_ONLY.sub("", text)

    def renamed(match: re.Match[str]) -> str:
        name, value = match["name"], match["word"] or match["number"]
        if name is None or not (match["word"] or "_" in name or _is_argument_here(text, match)):
            return match[0]
        words = namer(name, value)
        if words is None:
            return match[0]
        # A flag needs the noun before it, as in "the bound --c-y". A control's label says what it is.
        return (match["noun"] or "") + words if words.startswith("-") else words

    return _ARGUMENT.sub(renamed, text)


def _is_argument_here(text: str, match: re.Match[str]) -> bool:
    """Whether an English word, such as "group", stands where only an argument does."""
    start = match.start("name")
    if _LEADS_TO_ARGUMENT.search(text, max(0, start - 40), start):
        return True
    return any(text.startswith(phrase.format(match["name"]), start - phrase.index("{")) for phrase in _PHRASES)
