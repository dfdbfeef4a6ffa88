"""When the fit with normal errors stands for a model with robust ones."""

import dataclasses

from sucncw.model.estimation.solution import Solution
from sucncw.model.families import NORMAL


def normal_stands(normal: Solution, robust: Solution, lead: float) -> bool:
    """Whether to report the normal fit: it is sound, the robust fit is fragile, and its `lead` is positive.

    Normal errors lie on the border of every robust family, so the normal fit is a solution of the robust model too.
    A robust run that begins there can only raise the likelihood, but it may do so by shrinking a cluster onto a few
    rows. Without this rule, asking for robust errors could turn a sound answer into a spurious one. The rule is this
    package's own.

    `lead` is how far the normal fit ranks above the robust one. With log-likelihoods l and `Fragility.penalty` p:

        in a fit     (l_normal - p_normal) - (l_robust - p_robust) - SAME_MAXIMUM
        in a search  l_normal - (l_robust - p_robust)
    """
    return robust.fragile and not normal.fragile and lead > 0


def fallen_back(normal: Solution) -> Solution:
    """The fit with normal errors as a solution of the same model with robust ones."""
    tails = normal.state.tails.copy()
    tails[0], tails[1] = NORMAL.write({})
    remarks = normal.remarks._replace(fell_back=True)
    return dataclasses.replace(normal, state=normal.state._replace(tails=tails), remarks=remarks)
