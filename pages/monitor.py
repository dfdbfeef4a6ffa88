"""Monitor: follow the fit across trimming levels and bounds."""

from sucncw.ui.monitor.page import render

render()
