"""Compare: search among models."""

from sucncw.ui.compare.page import render

render()
