"""Whether covariates are close enough to normal for a model of them to help."""

from collections.abc import Mapping

import numpy as np
from scipy.special import eval_legendre

from sucncw.evidence.assessment.responses import centre_and_spread

_FEW_VALUES = 7
_HEAP = 0.15
# Skewness and excess kurtosis must pass both these sizes and this many standard errors.
_SKEWED, _FLAT, _ERRORS = 0.6, -0.8, 3.0


def determined(columns: Mapping[str, np.ndarray]) -> dict[str, str]:
    """Each column that is a smooth function of an earlier one or the other way round, with that one."""
    found: dict[str, str] = {}
    bases = {}
    for name, values in columns.items():
        unit = 2 * (values - values.min()) / np.ptp(values) - 1
        bases[name] = np.linalg.qr(eval_legendre(np.arange(6), unit[:, None]))[0]
        for other in bases:
            if other != name and other not in found and len(values) > 20:
                explained = [np.sum((bases[a][:, 1] @ bases[b]) ** 2) for a, b in ((name, other), (other, name))]
                linear = (bases[name][:, 1] @ bases[other][:, 1]) ** 2
                if 1 - max(explained) < min(1e-3, 0.1 * (1 - linear)):
                    found.setdefault(name, other)
    return found


def faults(columns: Mapping[str, np.ndarray], members: np.ndarray) -> list[str]:
    """What is far from normal about each column within the groups `members` (G, n), as clauses."""
    labels = members.argmax(axis=0)
    copies = determined({name: values for name, values in columns.items() if len(np.unique(values)) > _FEW_VALUES})
    found = []
    for name, values in columns.items():
        distinct, counts = np.unique(values, return_counts=True)
        if name in copies:
            found.append(f"{name} is a function of {copies[name]}")
        elif len(distinct) <= min(_FEW_VALUES, len(values) // 4):
            found.append(f"{name} takes only {len(distinct)} values")
        elif _is_heaped(counts):
            found.append(
                f"{name} is {distinct[counts.argmax()]:g} in {100 * counts.max() / len(values):.0f} % of the rows"
            )
        elif shape := _shape([values[labels == label] for label in np.unique(labels)]):
            found.append(f"{name} is {shape}")
    return found


def _is_heaped(counts: np.ndarray) -> bool:
    second, first = np.sort(np.r_[0, counts])[-2:]
    return bool(first > _HEAP * counts.sum() and first - second > max(0.5 * first, _ERRORS * np.sqrt(first + second)))


def _shape(groups: list[np.ndarray]) -> str:
    """Heavy tails are no fault, since contaminated errors allow for them. So skewness is judged within 3 deviations."""
    z = np.concatenate([(values - np.median(values)) / centre_and_spread(values)[1] for values in groups])
    z = z.clip(-3, 3)
    z = (z - z.mean()) / (z.std() or 1.0)
    if abs(np.mean(z**3)) > max(_SKEWED, _ERRORS * np.sqrt(6 / len(z))):
        return "skewed"
    if np.mean(z**4) - 3 < min(_FLAT, -_ERRORS * np.sqrt(11 / len(z))):
        return "spread evenly, not bell-shaped"
    return ""
