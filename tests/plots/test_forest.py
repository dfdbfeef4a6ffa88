"""The forest plot."""

import numpy as np
import pandas as pd

from sucncw.plots.forest import MAX_PANELS, forest_plot


def intervals(terms, estimates, errors):
    table = pd.DataFrame({"cluster": np.repeat([1, 2], len(terms)), "response": "y", "term": terms * 2})
    table = table.assign(estimate=estimates, std_error=errors)
    return table.assign(ci_low=table.eval("estimate - 2 * std_error"), ci_high=table.eval("estimate + 2 * std_error"))


def test_each_coefficient_has_its_own_scale_and_a_blank_one_says_so():
    table = intervals(["small", "large", "<b>x</b>"], [1e-9, 5e9, 1.0, 2e-9, 6e9, np.nan], [1e-10, 1e7, np.nan] * 2)
    figure = forest_plot(table, 0.9)
    drawn = [(trace.xaxis, trace.y[0], trace.x[0], trace.error_x.array[0]) for trace in figure.data[:4]]
    assert [row[:2] for row in drawn] == [("x", 1), ("x", 2), ("x2", 1), ("x2", 2)]
    np.testing.assert_allclose([row[2:] for row in drawn], [(1e-9, 2e-10), (2e-9, 2e-10), (5e9, 2e7), (6e9, 2e7)])
    assert 2.2e-9 < figure.layout.xaxis.range[1] < 3e-9 and 4e9 < figure.layout.xaxis2.range[0] < 4.98e9
    texts = [note.text for note in figure.layout.annotations]
    assert texts.count("not estimable") == 1 and "<b>&lt;b&gt;x&lt;/b&gt;</b> for y" in texts and "90 %" in texts[-1]
    assert figure.data[4].marker.symbol == "circle-open"


def test_too_many_coefficients_are_counted_not_drawn():
    figure = forest_plot(intervals([f"x{i}" for i in range(MAX_PANELS + 2)], 1.0, 0.1), 0.95)
    assert len(figure.data) == 2 * MAX_PANELS and "2 more coefficients" in figure.layout.annotations[-1].text
