"""Refusals and warnings name a page's controls, a command's flags and the library's arguments."""

import re
from pathlib import Path

import pytest

import sucncw
from sucncw.cli import main
from sucncw.errors import SucncwError
from sucncw.ui.control_names import LABELS, with_control_names

TABLE = sucncw.example("toy").assign(x=lambda t: t["x"].mask(t.index == 3), n=1, w=1.5, c_y=lambda t: t["y"])


@pytest.mark.parametrize(
    ("settings", "library", "page", "command"),
    [
        (
            {"errors": "t", "missing": "model"},
            "errors='t' cannot be combined with missing='model' while",
            "“Errors are: Student t” cannot be combined with “Keep rows that lack some values” while",
            "--errors t cannot be combined with --missing model while",
        ),
        (
            {"trim": 0.1, "group": "group"},
            "trim cannot be combined with group: which rows fit worst depends on their group's cluster",
            "“Rows to trim” cannot be combined with “Rows belong together by”: which rows fit worst depends",
            "--trim cannot be combined with --group: which rows fit worst depends on their group's cluster",
        ),
        (
            {"c_y": 4, "cov_y": "EEE"},
            "The bound c_y works only with the structure VVV, but cov_y is EEE.",
            "“Bound for the errors” works only with the structure VVV, but “Structure of the errors” is EEE.",
            "The bound --c-y works only with the structure VVV, but --cov-y is EEE.",
        ),
        (
            {"weights": "w", "counts": "n"},
            "weights and counts cannot",
            "“Sampling weights” and “Counts” cannot",
            "--weights and --counts cannot",
        ),
        ({"counts": "w"}, "use weights instead", "use “Sampling weights” instead", "use --weights instead"),
        (
            {"common": "c_y"},
            "common names 'c_y'",
            "“Regressors with the same effect in every cluster” names 'c_y'",
            "--common names 'c_y'",
        ),
    ],
)
def test_a_refusal_names_what_its_reader_can_set(settings, library, page, command, tmp_path, capsys):
    with pytest.raises(SucncwError, match=re.escape(library)) as refusal:
        sucncw.fit(TABLE, "y ~ x", **settings)
    assert page in with_control_names(str(refusal.value))
    TABLE.to_csv(tmp_path / "table.csv", index=False)
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in settings.items()]
    assert main(["fit", str(tmp_path / "table.csv"), "-e", "y ~ x", *flags]) == 1
    assert command in capsys.readouterr().err


def test_a_warning_names_what_its_reader_can_set(tmp_path, capsys):
    (warning,) = [text for text in sucncw.fit(TABLE, "y ~ x").warnings if "(missing='model')" in text]
    assert with_control_names(warning).endswith("Try keeping it (“Keep rows that lack some values”).")
    TABLE.to_csv(tmp_path / "table.csv", index=False)
    assert main(["fit", str(tmp_path / "table.csv"), "-e", "y ~ x"]) == 0
    assert "Try keeping it (--missing model)." in " ".join(capsys.readouterr().out.split())


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("Try the bound c_y = 100.", "Try “Bound for the errors” at 100."),
        ("Fit it again with a higher max_iter.", "Fit it again with a higher “Most iterations”."),
        ("Open it to judge for yourself (in Python, it is fit.higher).", "Open it to judge for yourself."),
    ],
)
def test_advice_on_a_page(text, shown):
    assert with_control_names(text) == shown


@pytest.mark.parametrize(
    "text",
    [
        "Column 'max_iter' holds text: 'errors='t'' in row 2. Leave it out, or group levels.",
        "A row's 'trim' and 'c_y' have no errors, weights or counts in common.",
        "31 of 40 starts were discarded. The starts disagree.",
        "Read my_c_y.csv with sucncw.read_table.",
    ],
)
def test_english_and_the_users_own_words_stay(text):
    assert with_control_names(text) == text


def test_every_label_is_that_of_a_control():
    files = Path(sucncw.__file__).parent.glob("ui/*/*.py")
    source = "".join(path.read_text(encoding="utf-8") for path in files)
    composed = {"c_x", "c_y", "population", "generations"}  # The pages put these labels together.
    assert [label for name, label in LABELS.items() if name not in composed and f'"{label}' not in source] == []
