"""Results: the clusters, their regressions and the atypical rows."""

from sucncw.ui.results.page import render

render()
