"""History: every fit of the analysis, and any two side by side."""

from sucncw.ui.history.page import render

render()
