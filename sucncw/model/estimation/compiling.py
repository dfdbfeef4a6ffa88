"""Letting the host program step in before the engine is compiled. Importing this is cheap."""

from collections.abc import Callable

from sucncw.engine.cache import is_compiled

_guards: list[Callable[[bool], None]] = []


def guard_with(guard: Callable[[bool], None]) -> None:
    """Call `guard(with_study)` whenever this process is about to compile that form of the kernels. It may raise.

    Compiling takes most of a minute, for which a server cannot hold up its pages.
    """
    _guards.append(guard)


def ask_guards(with_study: bool) -> None:
    if _guards and not is_compiled(with_study):
        for guard in _guards:
            guard(with_study)
