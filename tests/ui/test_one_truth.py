"""After any run of steps, the stored model, the shown model and the exported numbers agree.

The steps are clicks on the real pages. The test keeps its own account of which patients and which K each fit has,
and checks the exported coefficients against NumPy's least squares on those patients.
"""

import io
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

from sucncw.files.reading.options import ReadOptions
from sucncw.jobs import history, rereading
from sucncw.jobs.store import Store
from sucncw.model.specification.spec import Spec
from tests.ui.inline import Visit

N = 60
_rng = np.random.default_rng(5)
# Two lines so far apart that a mixture's coefficients are each line's least squares. They are nearly of one size, so
# that setting rows aside changes which is the larger.
PATIENTS = pd.DataFrame({"x": _rng.uniform(0, 10, N).round(3), "upper": np.arange(N) % 2})
PATIENTS["y"] = (np.where(PATIENTS["upper"], 200 + 3 * PATIENTS["x"], -PATIENTS["x"]) + _rng.normal(size=N)).round(3)
FILE = PATIENTS[["x", "y"]].to_csv(index=False).encode()


class Model(NamedTuple):
    k: int
    aside: frozenset  # of patients, by their position in the file


class Account:
    """What the test expects of one reading of the file, which skips the first `skipped` patients."""

    def __init__(self, analysis, skipped, chosen):
        self.analysis, self.skipped, self.chosen = analysis, skipped, chosen
        self.shown, self.count = None, 0
        self.fits = {}  # number -> model
        self.origins = {}  # number -> the fits that the user came from, each time that it was made
        self.exports = {}  # number -> the bytes first exported

    def rows(self, model):
        return sorted(patient + 1 - self.skipped for patient in model.aside)

    def note_fit(self):
        number = next((number for number, model in self.fits.items() if model == self.chosen), None)
        if number is None:
            number = self.count = self.count + 1
            self.fits[number], self.origins[number] = self.chosen, [self.shown]
        elif number != self.shown:
            self.origins[number].append(self.shown)
        self.shown = number

    def show(self, number):
        self.shown, self.chosen = number, self.fits[number]

    @property
    def can_undo(self):
        origin = self.fits.get(self.origins[self.shown][-1]) if self.shown else None
        return origin is not None and origin.k == self.fits[self.shown].k


class Exploring(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.folder, self.patch = tempfile.TemporaryDirectory(), pytest.MonkeyPatch()
        self.store = Store(Path(self.folder.name))
        analysis = rereading.read_upload(self.store, "patients.csv", FILE, ReadOptions())
        analysis.set_choices(model=Spec("y ~ x", covariates="fixed", errors="normal", starts=5).to_dict())
        self.account = Account(analysis, 0, Model(2, frozenset()))
        self.accounts = {0: self.account}
        self.visit = Visit(self.store, self.patch)
        self.press_fit()

    def teardown(self):
        self.visit.scheduler.close()
        self.patch.undo()
        self.folder.cleanup()

    def go(self, page):
        return self.visit.open(page, self.account.analysis)

    def press_fit(self, restart_first=False):
        self.go("model")
        self.visit.click("Fit the model")
        if restart_first:
            self.restart()
            self.go("model")
        self.visit.scheduler.work()
        self.account.note_fit()

    @rule(k=st.sampled_from([1, 2]), restart_first=st.booleans())
    def fit(self, k, restart_first):
        self.go("model")
        self.visit.enter("number_input", "Clusters (K)", k)
        self.account.chosen = self.account.chosen._replace(k=k)
        self.press_fit(restart_first)

    @rule(patient=st.sampled_from([2, 19, 30]))
    def set_aside(self, patient):
        account = self.account
        account.chosen = account.chosen._replace(aside=account.chosen.aside ^ {patient} - set(range(account.skipped)))
        self.go("model")
        self.visit.enter("text_input", "Rows set aside", " ".join(map(str, account.rows(account.chosen))))
        self.press_fit()

    @precondition(lambda self: self.account.can_undo)
    @rule()
    def undo(self):
        self.go("results")
        self.visit.click("Undo")
        origins = self.account.origins[self.account.shown]
        self.account.show(origins.pop() if len(origins) > 1 else origins[0])

    @precondition(lambda self: self.account.fits)
    @rule(data=st.data())
    def open_fit(self, data):
        number = data.draw(st.sampled_from(sorted(self.account.fits)))
        self.go("history")
        self.visit.click(key=f"kept-open-{number}-")
        self.account.show(number)

    @precondition(lambda self: self.account.fits)
    @rule(data=st.data(), k=st.sampled_from([1, 2]), restart_first=st.booleans())
    def open_fit_while_another_runs(self, data, k, restart_first):
        account = self.account
        self.go("model")
        self.visit.enter("number_input", "Clusters (K)", k)
        self.visit.click("Fit the model")
        running = account.chosen._replace(k=k)
        self.open_fit(data)
        if restart_first:
            self.restart()
            self.go("history")
        self.visit.scheduler.work()
        if running not in account.fits.values():
            account.count += 1
            account.fits[account.count], account.origins[account.count] = running, [None]

    @precondition(lambda self: self.account.fits)
    @rule(data=st.data())
    def delete(self, data):
        account = self.account
        number = data.draw(st.sampled_from(sorted(account.fits)))
        self.go("history")
        self.visit.click(key=f"kept-delete-{number}-")
        del account.fits[number]
        if number == account.shown and account.fits:
            account.show(max(account.fits))
        elif number == account.shown:
            account.shown = None

    @rule(skipped=st.sampled_from([0, 4]))
    def read_again(self, skipped):
        options = ReadOptions(header=1, first_row=2 + skipped)
        analysis = rereading.read_again(self.store, self.account.analysis, options).analysis
        carried = self.account.chosen._replace(aside=self.account.chosen.aside - set(range(skipped)))
        self.account = self.accounts.setdefault(skipped, Account(analysis, skipped, carried))
        assert analysis.id == self.account.analysis.id

    @rule()
    def restart(self):
        self.visit.scheduler.close()
        self.visit = Visit(self.store, self.patch)

    @invariant()
    def the_model_page_shows_the_stored_model(self):
        account, page = self.account, self.go("model")
        stored = Spec.from_dict(account.analysis.choices()["model"])
        assert (stored.k, stored.exclude) == (account.chosen.k, account.rows(account.chosen))
        values = {widget.label: widget.value for widget in (*page.number_input, *page.text_input)}
        assert values["Clusters (K)"] == stored.k
        assert values["Rows set aside"] == ", ".join(map(str, stored.exclude))

    @invariant()
    def results_show_and_export_the_expected_fit(self):
        account = self.account
        kept = history.read(account.analysis)
        assert [entry.number for entry in kept.entries] == sorted(account.fits)
        assert (kept.current and kept.current.number) == account.shown
        account.analysis.set_choices(**{"results.section": "Export"})
        page = self.go("results")
        if account.shown is None:
            assert "Nothing is fitted yet" in page.info[0].value
            return
        model = account.fits[account.shown]
        used = PATIENTS.drop(index=[*range(account.skipped), *model.aside])
        assert kept.current.fit["spec"].get("exclude", []) == account.rows(model)
        assert any(f" {len(used)} rows" in text.value for text in page.markdown)
        assert not any("no longer match" in notice.value for notice in page.warning)
        assert any(button.label == "Undo" for button in page.button) == account.can_undo

        exported = self.visit.downloads["CSV"]()
        assert account.exports.setdefault(account.shown, exported) == exported
        found = pd.read_csv(io.BytesIO(exported))["estimate"].to_numpy().reshape(-1, 2)
        lines = [used] if model.k == 1 else [rows for _, rows in used.groupby("upper")]
        expected = [np.polyfit(rows["x"], rows["y"], 1)[::-1] for rows in lines]
        np.testing.assert_allclose(found[found[:, 0].argsort()], expected, rtol=1e-6, atol=1e-6)


TestExploring = Exploring.TestCase
TestExploring.settings = settings(
    max_examples=5,
    stateful_step_count=20,
    derandomize=True,
    deadline=None,
    database=None,
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
)
