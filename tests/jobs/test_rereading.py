"""Reading an upload again: earlier readings return, and choices follow what they were about."""

import io

import pandas as pd
import pytest

from sucncw.errors import SucncwError
from sucncw.files.reading.options import ReadOptions
from sucncw.jobs.rereading import options_of, read_again, read_sheet, read_upload
from sucncw.jobs.store import Store
from sucncw.model.specification.spec import Spec

MODEL = Spec("score ~ dose").to_dict()


def patients(first=101):
    rows = [(f"P{first + i}", 40 + (i * 7) % 23, 200.5 + (i * i) % 31) for i in range(30)]
    return pd.DataFrame(rows, columns=["patient", "dose", "score"])


def workbook():
    with pd.ExcelWriter(content := io.BytesIO()) as book:
        patients().to_excel(book, sheet_name="Data", index=False)
        pd.DataFrame({"site": list("ABC"), "beds": [10, 25, 31]}).to_excel(book, sheet_name="Sites", index=False)
        patients(501).to_excel(book, sheet_name="Later", index=False)
    return content.getvalue()


def aside(analysis):
    return [analysis.table["patient"][row - 1] for row in analysis.choices()["model"]["exclude"]]


@pytest.fixture
def store(tmp_path):
    return Store(tmp_path)


@pytest.fixture
def first(store):
    return read_upload(store, "trial.xlsx", workbook(), ReadOptions())


@pytest.mark.parametrize("back", [ReadOptions(), ReadOptions(sheet="Data"), ReadOptions(sheet=1, header=1)])
def test_any_options_that_give_an_earlier_table_return_to_its_analysis(store, first, back):
    first.set_choices(model=MODEL, logs=["dose"])
    sites, notices = read_again(store, first, ReadOptions(sheet="Sites"))
    assert "model" not in sites.choices()
    assert "lacks columns of your model" in notices[0]
    returned = read_again(store, sites, back).analysis
    assert returned.id == first.id
    assert (returned.choices()["model"], returned.choices()["logs"]) == (MODEL, ["dose"])
    assert options_of(returned) == back


def test_a_sheet_returns_with_its_overrides_and_results(store, first):
    cut = read_again(store, first, ReadOptions(first_row=5)).analysis
    back = read_sheet(store, read_sheet(store, cut, "Sites").analysis, "Data").analysis
    assert back.id == cut.id
    cut.save_result("search", {"models": 3})
    sites, notices = read_sheet(store, cut, "Sites")
    assert "Your results stay with their own table" in notices[-1]
    assert sites.results() == {}
    assert read_sheet(store, sites, "Data").analysis.results() == {"search": {"models": 3}}


def test_another_upload_of_the_same_file_is_never_found(store, first):
    first.set_choices(model=MODEL)
    other = read_upload(store, "trial.xlsx", first.source(), ReadOptions(sheet="Sites"))
    data = read_sheet(store, other, "Data").analysis
    assert "model" not in data.choices()
    assert [one.id for one in store.other_readings(data)] == [other.id]
    assert store.other_readings(first) == []


@pytest.mark.parametrize("kind", ["workbook", "text with blank lines"])
def test_the_same_patients_stay_aside(store, first, kind):
    if kind != "workbook":
        text = patients().to_csv(index=False).replace("P110", "\n\nP110")
        first = read_upload(store, "trial.csv", text.encode(), ReadOptions())
    first.set_choices(model=MODEL | {"exclude": [2, 20]})
    cut, notices = read_again(store, first, ReadOptions(first_row=5))
    assert aside(cut) == ["P120"]
    assert notices == [
        "What you set aside as row 20 stays aside, now as row 17.",
        "What you set aside as row 2 is not in this table, so that choice is cleared.",
    ]
    assert aside(read_again(store, cut, ReadOptions(first_row=4, last_row=28)).analysis) == ["P120"]
    assert aside(read_again(store, cut, ReadOptions()).analysis) == ["P102", "P120"]


@pytest.mark.parametrize("seen_before", [False, True])
def test_another_sheet_with_the_same_columns_takes_the_model_but_nothing_about_rows_or_fits(store, first, seen_before):
    if seen_before:
        read_sheet(store, first, "Later")
    first.set_choices(model=MODEL | {"exclude": [20]}, logs=["dose"], **{"history.A": 2, "compare.pair.A.row": 7})
    later, notices = read_sheet(store, first, "Later")
    assert later.table["patient"][0] == "P501"
    assert "The choice of row 20 is cleared" in notices[0]
    choices = {name: value for name, value in later.choices().items() if not name.startswith("data.")}
    assert choices == {"model": MODEL | {"exclude": []}, "logs": ["dose"], "label": "patient"}
    assert aside(first) == ["P120"]


def test_a_line_left_out_above_a_patient_does_not_change_who_is_aside(store, first):
    first.set_choices(model=MODEL | {"exclude": [3, 20]})
    assert aside(read_again(store, first, ReadOptions(drop_rows=[10])).analysis) == ["P103", "P120"]


def test_filters_and_reference_levels_that_the_table_cannot_serve_are_cleared_with_a_notice(store, first):
    where = {"patient": ["P101", "P109", "P110"], "dose": {"min": 45.0}}
    first.set_choices(model=MODEL | {"where": where, "categorical": {"patient": "P101"}})
    cut, notices = read_again(store, first, ReadOptions(first_row=5))
    assert cut.choices()["model"]["where"] == where | {"patient": ["P109", "P110"]}
    assert cut.choices()["model"]["categorical"] == {"patient": None}
    assert notices == ["Column 'patient' has no level 'P101' here, so that is no longer its reference level."]

    later, notices = read_again(store, cut, ReadOptions(sheet="Later", text_columns=["dose"]))
    assert later.choices()["model"]["where"] == {}
    assert sorted(notices) == [
        "The filter “dose is at least 45” cannot apply to this table, and is cleared.",
        "The filter “patient is P109 or P110” cannot apply to this table, and is cleared.",
    ]


def test_rows_of_a_table_that_an_older_reader_made_are_not_guessed(store, first):
    short = first.table.drop(index=3).reset_index(drop=True)
    choices = first.choices() | {"model": MODEL | {"exclude": [20]}}
    old = store.create(short, "trial.xlsx", choices=choices, source=first.source())
    whole, notices = read_again(store, old, ReadOptions())
    assert (len(whole.table), aside(whole)) == (30, [])
    assert "cleared" in notices[0]
    assert aside(store.other_readings(whole)[0]) == ["P121"]


def test_corrections_before_any_work_leave_one_analysis(store, first):
    first.set_choices(logs=["dose"])
    for line in (3, 4, 5):
        first, notices = read_again(store, first, ReadOptions(first_row=line))
        assert notices == []
    assert [analysis.choices()["logs"] for analysis in store.analyses()] == [["dose"]]


def test_choices_of_columns_that_a_correction_renames_are_kept(store, first):
    first.set_choices(logs=["dose"])
    unnamed = read_again(store, first, ReadOptions(header=0, first_row=2)).analysis
    assert "logs" not in unnamed.choices()
    assert read_again(store, unnamed, ReadOptions()).analysis.choices()["logs"] == ["dose"]


def test_a_new_reading_has_the_analysis_s_name_and_knows_the_file_s(store, first):
    first.rename("Pilot")
    sites = read_sheet(store, first, "Sites").analysis
    assert (sites.name, sites.file_name) == ("Pilot", "trial.xlsx")


def test_a_refused_reading_changes_nothing(store, first):
    before = first.choices()
    with pytest.raises(SucncwError, match="no sheet"):
        read_again(store, first, ReadOptions(sheet="Absent"))
    assert [analysis.choices() for analysis in store.analyses()] == [before]
    with pytest.raises(SucncwError, match="Upload the file again"):
        read_again(store, store.create(patients(), "saved"), ReadOptions())
