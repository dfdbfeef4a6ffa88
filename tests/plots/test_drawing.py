"""A page sends a drawing unchecked, so it must say just what plotly's checked figure of it says."""

import json
from base64 import b64decode

import numpy as np
import pytest
from plotly.io.json import to_json_plotly

from sucncw.plots import clusters, distances, membership, regressions
from sucncw.plots.cloud import table_cloud
from sucncw.plots.demos.stray import stray_point
from sucncw.plots.drawing import Drawing
from sucncw.plots.matrix import scatter_matrix
from sucncw.plots.view import View
from sucncw.teaching.demos import stray
from tests.result_fits import two_lines, untidy

BUILDERS = [
    clusters.fit_matrix,
    regressions.regression_lines,
    distances.outlier_map,
    distances.residuals,
    distances.qq_plots,
    membership.uncertainty_plot,
]


def as_read(figure):
    """As the browser reads it."""

    def unpacked(part):
        if "bdata" not in part:
            return part
        return [None if np.isnan(one) else one for one in np.frombuffer(b64decode(part["bdata"]), part["dtype"])]

    return json.loads(to_json_plotly(figure), object_hook=unpacked)


def assert_needs_no_checking(drawing):
    assert as_read(drawing.packed) == as_read(drawing.figure().to_dict())


@pytest.mark.parametrize("build", BUILDERS, ids=lambda build: build.__name__)
def test_the_plots_of_a_fit(build):
    assert_needs_no_checking(build.drawing(untidy(), View("category", label="label")))
    assert_needs_no_checking(build.drawing(two_lines()))


@pytest.mark.parametrize("count", [1, 2, 12])
def test_the_matrix_of_a_table(count):
    columns = {f"c{place}": np.r_[np.nan, np.arange(199.0)] for place in range(count)}
    assert_needs_no_checking(scatter_matrix.drawing(columns, table_cloud(200)))


def test_ellipses_and_the_stray_point():
    assert_needs_no_checking(clusters.fit_matrix.drawing(two_lines(), ellipses=True))
    assert_needs_no_checking(stray_point.drawing(*stray.START, stray.outcomes(*stray.START), stray.clean_lines()))


def test_a_checked_figure_is_sent_as_it_is():
    figure = clusters.convergence(two_lines()).update(frames=[{"name": "last", "data": [{"y": np.ones(2)}]}])
    assert as_read(Drawing.of(figure).packed) == as_read(figure.to_dict())
