"""Markdown tables, and their places in the page: each stands between `<!-- name -->` and `<!-- end -->`."""

import re
from collections.abc import Iterable, Sequence


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def beside(ours: float, published: float, decimals: int = 3) -> str:
    return f"{ours:.{decimals}f} ({published:.{decimals}f})"


def fill(page: str, tables: dict[str, str]) -> str:
    """The page with these tables in place of its own."""

    def replace(place: re.Match[str]) -> str:
        return f"<!-- {place[1]} -->\n{tables[place[1]]}\n<!-- end -->" if place[1] in tables else place[0]

    return re.sub(r"<!-- ([\w-]+) -->\n.*?<!-- end -->", replace, page, flags=re.DOTALL)
