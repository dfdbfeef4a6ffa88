"""Whether a search, a grid or a recommendation is about a given model, or about another.

Each says only which settings it varies. Every other field of the specification must agree.
"""

from sucncw.model.formulas.terms import keys
from sucncw.model.specification.sameness import differing_fields
from sucncw.model.specification.spec import Spec
from sucncw.selection.monitoring.grid import AXES
from sucncw.selection.monitoring.result import Monitoring
from sucncw.selection.recommendation.api import CHOSEN, SUPPLIED
from sucncw.selection.recommendation.result import Recommendation
from sucncw.selection.search.classes import ClassComparison
from sucncw.selection.search.plan import Plan, candidates_of
from sucncw.selection.search.result import Search

_SEARCHED = ("k", "errors", "cov_x", "cov_y")
_MONITORED = (*AXES, "errors", "cov_x", "cov_y")  # A grid has errors of its own, and bounds in place of structures.


def has_fits(result: Search | ClassComparison | Monitoring | Recommendation) -> bool:
    """Whether any of its models has been fitted so far."""
    return isinstance(result, Recommendation) or bool(result.table["bic"].notna().any())


def changed_fields(result: Search | ClassComparison | Monitoring | Recommendation, spec: Spec) -> list[str]:
    """The fields in which `spec` differs from the nearest model of the result. Empty if the result is about it."""
    if isinstance(result, Monitoring):
        return differing_fields(result._grid.spec(result._places[0]), spec, _MONITORED)
    if isinstance(result, Search):
        return differing_fields(_nearest_selection(result._plan, spec), spec, _SEARCHED)
    if isinstance(result, ClassComparison):
        return min((differing_fields(model, spec, _SEARCHED) for model in result._joint_specs), key=len)
    models = [_asked(result, spec), result.best.spec]
    return min((differing_fields(model, spec, CHOSEN) for model in models), key=len)


def _nearest_selection(plan: Plan, spec: Spec) -> Spec:
    """The plan's model, with the equations of `spec` if it selects regressors and these are among its candidates."""
    searched = plan.spec
    if not plan.optional:
        return searched
    same_responses = _intercepts(searched) == _intercepts(spec)
    among_candidates = set(map(keys, spec.regressors)) <= set(map(keys, candidates_of(searched)))
    if same_responses and among_candidates:
        return searched.replace(equations=spec.equations)
    return searched


def _intercepts(spec: Spec) -> dict[str, bool]:
    return dict(zip(spec.responses, spec.intercepts, strict=True))


def _asked(advice: Recommendation, spec: Spec) -> Spec:
    """The model that the recommendation started from.

    An earlier release did not store it. A setting that `spec` leaves open is then taken to have been open.
    """
    if advice.asked is not None:
        return advice.asked
    return advice.best.spec.varied(**{name: getattr(spec, name) for name in SUPPLIED if not getattr(spec, name)})
