"""How the commands write flags in their messages."""

import argparse
import re
import shlex
import sys
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from sucncw.model.specification.arguments import rename_arguments

if TYPE_CHECKING:
    from sucncw.model.results.fit import Fit


def flags_of(command: argparse.ArgumentParser) -> dict[str, str]:
    """The long flag for each of the library's arguments that a command sets."""
    return {
        action.dest: next((flag for flag in action.option_strings if flag.startswith("--")), action.option_strings[0])
        for action in command._actions
        if action.option_strings
    }


def with_flag_names(text: str, args: argparse.Namespace) -> str:
    """A refusal or a warning that names this command's flags where the library names arguments."""

    def flag(argument: str, value: str | None) -> str | None:
        name = args.flags.get(argument)
        return name if name is None or value is None else f"{name} {value}"

    return rename_arguments(text, flag)


def fit_summary(fit: "Fit", args: argparse.Namespace) -> str:
    from sucncw.model.results.summary import summarise

    return summarise(fit.core, [with_flag_names(warning, args) for warning in fit.warnings])


def suggested_flags(options: Mapping[str, Any]) -> str:
    """The flags for the reader's options, ready to paste."""
    return " ".join(
        f"--{name.replace('_', '-')}={_quoted(str(item))}"
        for name, value in options.items()
        for item in (value if isinstance(value, list) else [value])
    )


def _quoted(value: str) -> str:
    """Double quotes serve cmd.exe, PowerShell and POSIX shells alike, except for signs that are active within them."""
    if re.fullmatch(r"[\w.=-]+", value):
        return value
    if sys.platform == "win32":
        # Windows reads "" as one quote, and halves the backslashes that stand before a quote.
        return '"' + re.sub(r'(\\+)(?="|$)', r"\1\1", value).replace('"', '""') + '"'
    return shlex.quote(value) if re.search(r'["$`\\!]', value) else f'"{value}"'
