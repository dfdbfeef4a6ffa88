"""The flags of `sucncw fit` that ask for more evidence on the clusters."""

import argparse
from collections.abc import Callable
from functools import partial
from typing import Any

from sucncw.cli.running import add_running_arguments, running_options
from sucncw.errors import SucncwError
from sucncw.evidence.support import ratio, stability
from sucncw.evidence.support.request import STARTS, Effort
from sucncw.evidence.support.separation import separation
from sucncw.model.results.fit import Fit
from sucncw.model.specification.spec import Spec


def add_evidence_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("more evidence on the clusters")
    group.add_argument(
        "--ratio-test",
        nargs="*",
        type=int,
        metavar="K",
        help="bootstrap the likelihood ratio of each K against K + 1 (default: the fit's K)",
    )
    group.add_argument("--stability", action="store_true", help="find each cluster again in resamples (Jaccard)")
    group.add_argument("--separation", action="store_true", help="print each cluster's mean posterior and entropy")
    group.add_argument("--replicates", type=int, metavar="N", help="for the test (default: 99) and stability (100)")
    group.add_argument(
        "--replicate-starts", type=int, default=STARTS, metavar="N", help="for each of their fits (default: 20)"
    )
    add_running_arguments(parser)


def requests(args: argparse.Namespace, spec: Spec) -> list[Callable[[Fit], ratio.RatioTest | stability.Stability]]:
    """The work that the flags ask for. Work that this model does not allow is refused now, before the fit."""
    counts = [] if args.ratio_test is None else args.ratio_test or [spec.k]
    options = {"starts": args.replicate_starts, **running_options(args)}
    if args.replicates is not None:
        options["replicates"] = args.replicates
    Effort.checked(spec, options.get("replicates", ratio.REPLICATES), args.replicate_starts, None)
    if obstacle := (counts and ratio.why_no_test(spec)) or (args.stability and stability.why_no_stability(spec)):
        raise SucncwError(obstacle)
    tests = [partial(ratio.ratio_test, k=k, **options) for k in counts]
    if args.stability:
        return [*tests, partial(stability.stability, **options)]
    return list(tests)


def evidence_record(fit: Fit, evidence: list[ratio.RatioTest | stability.Stability]) -> dict[str, Any]:
    table = separation(fit)
    clusters = table.reset_index().astype(object)
    entropy = table.attrs["entropy"] if fit.k > 1 else None
    record: dict[str, Any] = {
        "separation": {"entropy": entropy, "clusters": clusters.where(clusters.notna(), None).to_dict("records")}
    }
    for one in evidence:
        stored = one.to_dict() | {"notes": one.notes}
        if isinstance(one, ratio.RatioTest):
            record.setdefault("ratio_tests", []).append(stored)
        else:
            record["stability"] = stored
    return record


def separation_text(fit: Fit) -> str:
    if fit.k == 1:
        return "Entropy is not defined for one cluster."
    table = separation(fit)
    listing = table.reset_index().to_string(float_format="{:.2f}".format, na_rep="n/a", index=False)
    return f"Separation: the relative entropy is {table.attrs['entropy']:.2f}, where 1 is sure.\n{listing}"
