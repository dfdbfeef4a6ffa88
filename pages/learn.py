"""Learn: demonstrations and simulation."""

from sucncw.ui.learn.page import render

render()
