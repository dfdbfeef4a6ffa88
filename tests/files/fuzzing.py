"""Seeded mutations of tables, formulas and .sucncw files: each gives a result or a SucncwError, and nothing else.

`python -m tests.files.fuzzing CASES [FIRST_SEED]` tries that many of each kind, under a cap on memory and on each
case's processor time where the system has such caps. It prints every failure with its seed.
"""

import json
import random
import signal
import sys
import traceback
from contextlib import suppress

import sucncw
from sucncw import SucncwError
from sucncw.jobs.saved import read_analysis
from sucncw.model.formulas.parser import Formula
from sucncw.model.formulas.terms import factors_of
from tests.files.reading_helpers import random_table
from tests.files.test_reader_properties import PIECES, check_read_or_refused, mutated, untidy
from tests.files.test_subheads_and_codes import ROWS
from tests.files.test_summary_rows import LAYOUTS, firms
from tests.saved.test_refusals import members, sound, spoil, with_members

MOST_BYTES, MOST_SECONDS = 2**31, 5
OVERRIDES = [{}] * 8 + [{"header": 0}, {"header": 2}, {"first_row": 1}, {"last_row": 2}, {"decimal": ","}]
OVERRIDES += [{"separator": name} for name in ["spaces", "aligned", "none", "é"]]
OVERRIDES += [{"flagged_columns": "x"}, {"missing": ["x=1", "1e999"]}]
HEADS = ["land,in,,out,\n,2020,2021,2020,2021\n", "land,x,b,c,d\n(1),(2),(3),(4),(5)\n"]
CELLS = ["", ":", "1e308", "-1e308", "inf", "1e-320", "999", "0", "3 p", "<1", "2020", "Total", "9" * 19, "(1)"]
FORMULAS = ["y ~ a * b + I(a^2)", "log(y) ~ 0 + poly(a, 2) + C(g)", "cbind(y, b) ~ (a + g)^2 - a:g", "y ~ . - 1"]
TOKENS = [*"~+-*/:^(),.`'\" 019\n\\\0é", "I(", "C(", "poly(", "log(", "sqrt(", "exp(", "1e999", "^9", "a", "g", "²"]
SMALL = firms(40).rename(columns={"x": "a"}).assign(b=range(1, 41), g=list("pqrs") * 10).drop(columns="firm")


def table(choice):
    kind = choice.randrange(4)
    if kind == 0:
        data = "".join(choice.choices(PIECES, k=choice.randint(0, 40))).replace("\0", "").encode()
    elif kind == 1:
        data = mutated(untidy(random_table(choice.randrange(999)).head(6), choice), choice)
    else:
        parts = choice.choice(list(LAYOUTS.values()))(firms())
        summed = "firm,x,y\n" + "".join(part.to_csv(index=False, header=False) for part in parts)
        rows = [line.split(",") for line in (summed if kind == 2 else choice.choice(HEADS) + ROWS).splitlines()]
        rows = rows[: choice.choice([3, 4, 5, 99, 99])]
        for row in choice.choices(rows, k=choice.randint(1, 8)):
            row[choice.randrange(len(row))] = choice.choice(CELLS)
        data = "\n".join(map(",".join, rows)).encode()
    check_read_or_refused(data, **choice.choice(OVERRIDES))


def formula(choice):
    text = choice.choice(FORMULAS)
    for _ in range(choice.randint(1, 3)):
        at = choice.randrange(len(text) + 1)
        piece = choice.choice([*TOKENS, text[at:], ""]) * choice.choice([1] * 9 + [30, 3000])
        text = text[:at] + piece[:30_000] + text[at + choice.choice([0, 0, 1, 4]) :]
    parsed = Formula(text, list(SMALL))
    for name in parsed.responses() + parsed.regressors(["a", "b", "g"]):
        factors_of(name)
    sucncw.fit(SMALL, text, k=1, errors="normal", covariates="fixed").predict(SMALL)


def saved(choice):
    name = choice.choice(list(members()))
    content = members()[name]
    if name.endswith(".json") and choice.random() < 0.6:
        content = json.dumps(spoil(json.loads(content), choice))
    else:
        content = mutated(content, choice)
    data = with_members({name: content}) if choice.random() < 0.9 else mutated(sound(), choice)
    read_analysis(data)
    sucncw.load(data).summary()


class TooSlow(BaseException):
    """Not an Exception, which a parser might report as damage."""


def cap():
    import resource

    def stop(*_):
        raise TooSlow

    resource.setrlimit(resource.RLIMIT_DATA, (MOST_BYTES, MOST_BYTES))
    signal.signal(signal.SIGPROF, stop)


def main(cases, first=0):
    sound()  # compiling the engine is no part of a case
    sucncw.fit(SMALL, "y ~ a", k=1, errors="normal", covariates="fixed")
    capped, failures = sys.platform == "linux", 0
    if capped:
        cap()
    for kind in (table, formula, saved):
        for seed in range(first, first + cases):
            try:
                if capped:
                    signal.setitimer(signal.ITIMER_PROF, MOST_SECONDS)
                with suppress(SucncwError):
                    kind(random.Random(seed))
            except (Exception, TooSlow):
                failures += 1
                print(f"{kind.__name__}, seed {seed}: {traceback.format_exc(-2)}", flush=True)
    if capped:
        signal.setitimer(signal.ITIMER_PROF, 0)
    print(f"{failures} failures in {3 * cases} cases")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
