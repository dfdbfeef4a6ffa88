"""Data: load a table and look it over."""

from sucncw.ui.data.page import render

render()
