"""Model: choose a model and fit it."""

from sucncw.ui.model.page import render

render()
