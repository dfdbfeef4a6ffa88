"""The decorators that compile the engine.

Kernels run without numba's memory manager (`_nrt=False`). They cannot allocate, and in return they count no
references when arrays are passed or sliced, which is most of the cost of a small call.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import numba

from sucncw.engine.cache import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

# Fused multiply-adds only: the other fast-math licences would drop the checks for NaN and infinity.
_OPTIONS: dict[str, Any] = {
    "_nrt": False,
    "error_model": "numpy",
    "fastmath": {"contract"},
    "no_cfunc_wrapper": True,
}


def _compiled(function: Callable[..., Any], **options: Any) -> Any:
    return numba.njit(**(_OPTIONS | options))(function)


def kernel(function: Function) -> Function:
    """A function that only other kernels can call."""
    return _compiled(function, no_cpython_wrapper=True)


def inlined(function: Function) -> Function:
    """A kernel that is merged into its caller, so that a loop around it can be vectorised."""
    return _compiled(function, no_cpython_wrapper=True, forceinline=True)


def merged(function: Function) -> Function:
    """A function that only calls large kernels in turn, and whose code numba copies into its caller.

    If it were a kernel of its own, everything that it calls would be optimised once more, and compiling would take
    longer.
    """
    return _compiled(function, no_cpython_wrapper=True, inline="always")


def reduction(function: Function) -> Function:
    """A kernel whose sum may be taken in any order, and so in vector registers."""
    return _compiled(function, no_cpython_wrapper=True, forceinline=True, fastmath={"contract", "reassoc"})


def entry_point(function: Function) -> Function:
    """A kernel that Python calls. It is cached on disk with all its callees, and releases the GIL."""
    dispatcher = _compiled(function, nogil=True)
    config: Any = numba.config
    others_folder, config.CACHE_DIR = config.CACHE_DIR, str(cache_folder())
    try:
        with suppress(RuntimeError):  # No folder can be written: compile in every process.
            dispatcher.enable_caching()
    finally:
        config.CACHE_DIR = others_folder
    return dispatcher
