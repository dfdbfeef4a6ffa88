"""Where compiled kernels are kept, and whether they are there. Importing this is cheap."""

import hashlib
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from pickle import UnpicklingError

from platformdirs import user_cache_path

_MARKS = {False: "complete", True: "complete-with-study"}
_loaded: set[bool] = set()


@cache
def cache_folder() -> Path:
    """A folder of the user's own, so that a read-only install can cache too.

    Numba notices a change only in the file of the function it caches, not in a callee's file. The folder is
    therefore named after the state of every file of the engine. It is named after the processor too: two kinds that
    share a home folder each compile their own kernels, and one's mark of completion must not serve the other.
    """
    sources = sorted(Path(__file__).parent.rglob("*.py"))
    state = [(str(path), path.stat().st_mtime, path.stat().st_size) for path in sources]
    digest = hashlib.sha256(repr((state, version("numba"), sys.version, _processor())).encode()).hexdigest()[:16]
    root = os.environ.get("SUCNCW_CACHE") or os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("sucncw")
    return Path(root) / "kernels" / digest


def _processor() -> tuple[str, str, str]:
    """The platform, the processor's name and its features, by which numba keys its own cache."""
    from llvmlite import binding

    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot tell on every platform
        features = ""
    return (
        binding.get_process_triple(),
        os.environ.get("NUMBA_CPU_NAME", binding.get_host_cpu_name()),
        os.environ.get("NUMBA_CPU_FEATURES", features),
    )


def is_compiled(with_study: bool = False) -> bool:
    """Whether the kernels will load from the cache, in about a second, rather than compile."""
    return with_study in _loaded or os.path.exists(cache_folder() / _MARKS[with_study])


def mark_compiled(with_study: bool = False) -> None:
    _loaded.add(with_study)
    with suppress(OSError):
        (cache_folder() / _MARKS[with_study]).touch()


def despite_damage(call: Callable[[], object]) -> None:
    """Call a kernel. If its file in the cache is empty or damaged, clear the cache and compile it again."""
    try:
        call()
    except (EOFError, UnpicklingError):
        for path in [*cache_folder().rglob("*.nb[ic]"), *(cache_folder() / mark for mark in _MARKS.values())]:
            path.unlink(missing_ok=True)
        call()
