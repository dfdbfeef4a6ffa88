"""The files that commands write of a fit. `outputs.py` has checked their names."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sucncw.files.writing import save_as

if TYPE_CHECKING:
    from sucncw.evidence.inference.result import Uncertainty
    from sucncw.model.results.fit import Fit
    from sucncw.verdict.result import Assessment


def write_fit(fit: "Fit", args: argparse.Namespace) -> None:
    if args.save:
        fit.save(args.save)
    if args.output:
        from sucncw.export.tables import to_csv

        save_as(args.output, to_csv(fit.annotated(expected=True)))


def quick_intervals(fit: "Fit", judged: "Assessment | None") -> "Uncertainty | None":
    """The intervals that the dashboard would show without being asked, or None if they take a long job."""
    from sucncw.jobs.kinds.inference import chosen_uncertainty, short_bootstrap

    return short_bootstrap(fit, judged) or chosen_uncertainty(fit, lambda name: None, {})[0]


def write_report(fit: "Fit", args: argparse.Namespace, intervals: "Uncertainty | None" = None, **known: Any) -> None:
    """Write the HTML report to the file that --report names. `known` are further fields of `Findings`."""
    from sucncw.export.findings import Findings
    from sucncw.export.report import to_html

    findings = Findings(fit, title=Path(args.file).name, **known).judged()
    intervals = intervals or quick_intervals(fit, findings.assessment)
    save_as(args.report, to_html(replace(findings, uncertainty=intervals)))
