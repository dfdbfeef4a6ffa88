"""A row's trial, sent as JSON, gives the very fit that the table scored."""

import json

import pytest

from sucncw.files.writing import encode
from sucncw.selection.search.repeating import pack_trial, places_of, repeat_trial
from tests.search.samples import class_comparison, genetic_search, grid_search, two_clusters


@pytest.mark.parametrize("result", [grid_search, genetic_search, class_comparison])
def test_each_row_is_found_again_and_has_a_key_of_its_own(result):
    found = result()
    assert len(set(found._keys)) == len(found.table)
    for row in found.table.index[found.table["bic"].notna()][::3]:
        for search, place in places_of(found, row):
            fit = repeat_trial(two_clusters(), json.loads(encode(pack_trial(found, search, place))))
            assert (fit.spec, fit.bic) == (search._spec(place), search.table["bic"][place])
