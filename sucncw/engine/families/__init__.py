"""The error families, a file each, and the kernels that choose among them."""

from sucncw.engine.families import contaminated, normal, student
from sucncw.engine.families.interface import Kernel
from sucncw.engine.jit import inlined

FAMILIES = {"normal": normal.FAMILY, "contaminated": contaminated.FAMILY, "t": student.FAMILY}

NORMAL = list(FAMILIES).index("normal")
PARTS = tuple(family.parts for family in FAMILIES.values())
READS_ROWS = tuple(family.fit_rows is not None for family in FAMILIES.values())


def _branch(label: str, code: int, own: Kernel, others: Kernel | None) -> Kernel:
    """A kernel that calls `own` for the family with this code, and passes any other family on to `others`."""

    def last(family: int, *arguments: object) -> None:
        if family == code:
            own(*arguments)

    def earlier(family: int, *arguments: object) -> None:
        if family == code:
            own(*arguments)
        else:
            others(family, *arguments)  # type: ignore[misc]

    branch = last if others is None else earlier
    branch.__qualname__ = label  # Numba names the compiled symbol after it.
    return inlined(branch)


def _dispatcher(job: str) -> Kernel:
    """A kernel that takes a family's place in `FAMILIES`, and passes the rest to its kernel for `job`, if any."""
    chain = None
    for code, (name, family) in enumerate(FAMILIES.items()):
        if own := getattr(family, job):
            chain = _branch(f"{job}_{name}", code, own, chain)
    assert chain is not None
    return chain


density = _dispatcher("density")
weigh = _dispatcher("weigh")
confine = _dispatcher("confine")
fit_moments = _dispatcher("fit_moments")
fit_rows = _dispatcher("fit_rows")
