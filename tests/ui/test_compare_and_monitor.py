"""Compare and Monitor leave all estimation to the workers, and keep a chosen solution when its rank changes."""

import pytest

import sucncw
from sucncw.jobs.store import Store
from sucncw.model.estimation import estimate as estimation
from sucncw.model.storage.saved_fit import unpack_fit
from sucncw.ui.results import factors
from tests.search.samples import EQUATIONS, class_comparison, grid_search, two_clusters
from tests.ui.inline import Visit


@pytest.fixture
def store(tmp_path):
    return Store(tmp_path)


class Estimations:
    """Counts those that begin outside `work`."""

    def __init__(self, visit, patch):
        self.visit, self.count, begin = visit, 0, estimation._Estimation.__init__

        def counted(*args, **options):
            self.count += 1
            begin(*args, **options)

        patch.setattr(estimation._Estimation, "__init__", counted)

    def work(self):
        before = self.count
        self.visit.scheduler.work()
        self.count = before


def test_a_row_that_kept_only_its_starts_is_estimated_by_a_worker(store, monkeypatch):
    found, table = grid_search(), two_clusters()
    row = next(row for row in found.table.index[2:] if found._kept_solution(row) is None)
    results = {"search": found.to_dict(), "classes": class_comparison().to_dict()}
    choices = {"model": {"equations": EQUATIONS}, "compare.tab": "Side by side", "compare.pair.B.row": int(row) + 1}
    analysis, visit = store.create(table, "two", choices=choices, results=results), Visit(store, monkeypatch)
    estimations = Estimations(visit, monkeypatch)
    assert "Getting this fit ready." in [one.value for one in visit.open("compare", analysis).info]
    estimations.work()
    visit.open("compare", analysis)
    visit.click("Open B in Results")
    estimations.work()
    assert unpack_fit(table, analysis.result("fit")).bic == found.table["bic"][row]
    for tab in ("Clusters and structures", "Regressors", "Model classes"):
        analysis.set_choices(**{"compare.tab": tab})
        Visit(store, monkeypatch).open("compare", analysis)
    Visit(store, monkeypatch).open("monitor", analysis)
    assert estimations.count == 0


def test_a_recommendation_brings_its_bootstrap_from_its_job(store, monkeypatch):
    choices = {"model": {"equations": "tuned ~ stretchratio"}}
    analysis, visit = store.create(sucncw.example("tone"), "tone", choices=choices), Visit(store, monkeypatch)
    estimations = Estimations(visit, monkeypatch)
    visit.scheduler.submit(analysis, "recommend", {"spec": choices["model"]})
    estimations.work()
    assert not visit.open("compare", analysis).warning
    visit.click("Open it in Results")
    assert analysis.result("verdict")["intervals"] == analysis.result("recommend")["intervals"] is not None
    assert estimations.count == 0


def test_a_chosen_solution_is_a_model_and_not_a_rank(store, monkeypatch):
    table, looked_at = sucncw.example("toy"), []
    grid = sucncw.monitor(table, "y ~ x", trim=0.04, k=[1, 2, 3], c_x=[1, 64], c_y=[1, 64], starts=5, workers=1)
    loose, strict = (grid.solutions(threshold=one, limit=10)["bic"].tolist() for one in (0.8, 1.0))
    assert strict.index(loose[2]) > 2
    monkeypatch.setattr(factors, "reason_list", lambda fit: looked_at.append(fit.bic))
    choices = {"model": {"equations": "y ~ x"}, "monitor.limit": 10, "monitor.solution": 2}  # a released rank
    analysis = store.create(table, "toy", choices=choices, results={"monitor": grid.to_dict()})
    visit = Visit(store, monkeypatch)
    visit.open("monitor", analysis)
    assert looked_at[-1] == loose[1]
    visit.enter("button_group", "Solution", 3)
    visit.enter("slider", "ARI threshold", 1.0)
    assert looked_at[-1] == loose[2]
