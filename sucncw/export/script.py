"""A Python script that reproduces a fit. Users' text enters it only inside string literals."""

import json
from collections.abc import Mapping
from pprint import pformat
from textwrap import indent
from typing import Any, NamedTuple

import pandas as pd

from sucncw import __version__
from sucncw.export.findings import Findings
from sucncw.files.columns import column, numbers, source_name
from sucncw.model.data.layout import table_columns
from sucncw.model.results.fit import Fit
from sucncw.model.specification.levels import level_text, list_levels

_SCRIPT = '''"""Fits a model again as sucncw {version} showed it. Run it where sucncw is installed."""

import sys
{imports}
import sucncw{old_coding}

if hasattr(sys.stdout, "reconfigure"):  # Windows would write redirected text in a code page that lacks some letters.
    sys.stdout.reconfigure(encoding="utf-8")

{reading}

{subset}model = {model}

# What was on screen: the log-likelihood, the order in which the clusters first occur, and the parameters.
LOGLIK = {loglik!r}
ORDER = {order}
PARAMETERS = {parameters}

fit = {fitter}(data, **model)
if abs(fit.loglik - LOGLIK) > 1e-6 or fit.labels.dropna().unique().tolist() != ORDER:
    # A search or a grid also starts from its other models, so it can end elsewhere than fresh starts do.
    print(f"Fresh starts reach a log-likelihood of {{fit.loglik:.3f}}. Starting from the saved parameters instead.")
    fit = {fitter}(data, init=PARAMETERS, **model{hold})
{numbering}{naming}
print(fit.summary())
{inference}
if abs(fit.loglik - LOGLIK) > {slack:g}:
    print(f"The fit on screen had a log-likelihood of {{LOGLIK:.3f}}. Check that the data are the same.")
'''
_OLD_CODING = """

# An earlier release made this fit, and coded the levels of an interaction otherwise than R and sucncw.fit do.
from sucncw.model.fitting import fit_with_old_coding"""
_INFERENCE = """
intervals = sucncw.infer(fit, {arguments})
print("\\nIntervals", intervals.to_string(index=False), sep="\\n")
"""
_WITH_ODDS = """
found = sucncw.uncertainty(fit, {settings})
intervals = found.coef({level})
print("\\nIntervals", intervals.to_string(index=False), sep="\\n")
print("\\nOdds ratios of membership", found.membership({level}).to_string(index=False), sep="\\n")
"""


class Reading(NamedTuple):
    """The lines that give a script its `data`, and what they import."""

    code: str
    imports: str = ""


def from_example(name: str) -> Reading:
    return Reading(f"data = sucncw.example({_literal(name)})")


def from_file(name: str, options: Mapping[str, Any]) -> Reading:
    """`options` are the overrides of `read_table`."""
    given = {option: value for option, value in options.items() if value is not None and value not in ([], ())}
    arguments = ", ".join(filter(None, [_literal(name), _keywords(given)]))
    return Reading(f"# Run the script in this file's folder, or give its path.\ndata = sucncw.read_table({arguments})")


def from_values(fit: Fit) -> Reading:
    """For a table that came from no file: the model's columns, written into the script."""
    lines, orders = [], []
    names = [*table_columns(fit.data, fit.spec), *fit.spec.categorical, *fit.spec.where]
    worded = [*fit.spec.categorical, *fit.spec.where, *fit.spec.membership]
    for name in dict.fromkeys(source_name(fit.data, name) for name in names):
        values, key = column(fit.data, name), _literal(name)
        if name in fit.levels or (name in worded and values.dtype.kind not in "iuf"):
            cells = _texts(values)
            orders.append(f"\ndata[{key}] = pd.Categorical(data[{key}], {_literal(list_levels(values))})")
        elif name == fit.spec.group and name not in fit.spec.columns + fit.spec.membership + list(fit.spec.where):
            cells = _texts(values)
        else:
            cells = numbers(values).tolist()
        lines.append(f"{json.dumps(name)}: {json.dumps(cells)}")
    # One string, since Python needs gigabytes to compile a long list. JSON never has three bare quotes in a row.
    text = ",\n".join(lines)
    code = f'# The columns that the model uses.\ndata = pd.DataFrame(json.loads(r"""{{\n{text}\n}}"""))'
    return Reading(code + "".join(orders), "import json\n\nimport pandas as pd\n")


def _texts(values: pd.Series) -> list[str | None]:
    return values.astype(object).map(level_text, na_action="ignore").to_numpy(object, na_value=None).tolist()


def to_script(findings: Findings, reading: Reading) -> bytes:
    fit, uncertainty = findings.fit, findings.uncertainty
    # A refit in the dashboard keeps the numbers of the fit before it, while `sucncw.fit` numbers by size.
    by_size = fit.core.backend.cluster_order() + 1
    numbering = ""
    if by_size.tolist() != sorted(by_size):
        numbering = f"fit = fit.renumbered({(by_size.argsort() + 1).tolist()})  # as on screen\n"
    fresh = fit.renumbered(by_size) if numbering else fit
    model = fit.spec.to_dict() | {"starts": fit.spec.starts or None}
    inference = ""
    if uncertainty is not None and fit.spec.membership:
        inference = _WITH_ODDS.format(settings=_keywords(uncertainty.settings), level=findings.level)
    elif uncertainty is not None:
        inference = _INFERENCE.format(arguments=_keywords({"level": findings.level, **uncertainty.settings}))
    subset = ""
    if any(fit.spec.subset.values()):
        subset = "# where and exclude choose the rows. Row numbers count from 1.\n"
    return _SCRIPT.format(
        version=__version__,
        imports=reading.imports,
        old_coding=_OLD_CODING if fit.spec.old_coding else "",
        fitter="fit_with_old_coding" if fit.spec.old_coding else "sucncw.fit",
        reading=reading.code,
        subset=subset,
        model=_mapping({name: _literal(value) for name, value in model.items()}),
        loglik=fit.loglik,
        order=fresh.labels.dropna().unique().tolist(),
        parameters=_mapping(
            {
                name: indent(pformat(values, width=110, compact=True), " " * 8).lstrip()
                for name, values in fresh.core.backend.starting_values().items()
            }
        ),
        # Further iterations would move a fit that had not converged away from what was on screen.
        hold="" if fit.converged else ' | {"max_iter": 1}',
        numbering=numbering,
        naming=f"fit = fit.named({_literal(fit.core.names.given)})\n" if fit.core.names else "",
        inference=inference,
        slack=max(0.01, 10 * fit.spec.tol),
    ).encode()


def _mapping(items: Mapping[str, str]) -> str:
    return "{\n" + "".join(f'    "{name}": {code},\n' for name, code in items.items()) + "}"


def _keywords(arguments: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={_literal(value)}" for name, value in arguments.items())


def _literal(value: Any) -> str:
    """As `repr`, but with double quotes where the text allows them."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_literal, value))}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_literal(key)}: {_literal(item)}" for key, item in value.items()) + "}"
    return f'"{repr(value)[1:-1]}"' if isinstance(value, str) and '"' not in value else repr(value)
