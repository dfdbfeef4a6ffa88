"""A report tells how its model was chosen, and claims no choice that was not made."""

import json
import re
from dataclasses import replace

import pytest

import sucncw
from sucncw.cli import main
from sucncw.export.chosen import best_of, find_steps
from sucncw.export.findings import Findings
from sucncw.export.methods import methods_paragraph
from sucncw.export.report import to_html
from tests.export.test_documents import Page
from tests.library import results
from tests.library.results import MODEL


def methods(fit, *chosen_by, **known):
    findings = Findings(fit, chosen_by=chosen_by, **known)
    return methods_paragraph(findings, find_steps(findings))


@pytest.mark.parametrize(
    ("result", "words"),
    [
        (results.search, "by BIC (K = 1, 2 and 3; normal errors; covariance structures)"),
        (results.selection, "subsets of the regressors, by genetic selection), and this one ranked first"),
        (results.classes, "the best models of 2 classes on one BIC, and this one ranked first"),
        (results.grid, "8 models over trimming levels (0 % and 5 %), K (1 and 2) and eigenvalue bounds"),
        (results.recommendation, "K was set as the number that the verdict"),
    ],
)
def test_the_methods_name_the_choice_only_for_a_fit_that_came_from_it(result, words):
    best = best_of(result())
    assert words in methods(best, result())
    other_rows = sucncw.fit(results.table()[1:], **best.spec.to_dict() | {"starts": 2})
    other_model = sucncw.fit(results.table(), MODEL, errors="t", starts=2)
    for fit in (other_rows, other_model):
        assert words not in methods(fit, result()) and "were taken as given" in methods(fit, result())


def test_a_runner_up_is_given_its_rank():
    found = results.search()
    assert f"ranked 3, with a difference of +{found.table['delta'][2]:.1f}" in methods(found.fit(2), found)


def test_the_methods_state_the_study_design_and_the_chosen_rows():
    data = results.table().assign(person=lambda table: table.index // 4, w=lambda table: 1 + table.index // 80)
    data.loc[5, results.RESPONSE] = None
    design = {"group": "person", "weights": "w", "membership": ["w"], "common": ["z"], "missing": "model"}
    fit = sucncw.fit(data, {results.RESPONSE: ["x", "z"]}, covariates="fixed", exclude=[1], starts=3, **design)
    text = methods(fit)
    for words in ("(40 groups)", "logit in w", "of z were common", "pseudo-likelihood", "by hand: row 1", "as fixed"):
        assert words in text


def test_the_report_of_a_search_and_a_grid(tmp_path):
    found, path = results.search(), tmp_path / "report.html"
    sucncw.report(found, path, chosen_by=results.grid(), uncertainty=sucncw.uncertainty(found.best))
    page = Page(path.read_bytes())
    assert not {"b", "i"} & set(page.tags)
    assert f"{found.table['bic'][1]:,.1f}" in page.within("td")
    searched, monitored = (text for text in page.within("strong") if " in this report " in text)
    assert searched == "The model in this report ranked first." and "not among these models" in monitored
    assert {"step-1-1", "step-2-1", "step-2-2"} <= json.loads(page.within("script")[0]).keys()
    assert any("rises with x, while in cluster 2 it falls" in text for text in page.within("p"))
    (paragraph,) = page.within("blockquote")
    assert re.search("best mixture was [0-9.]+ ahead of.*“different regressions”, which supports", paragraph)
    for wrong in (found.table, sucncw.search(results.table(), "z ~ x", 1, errors="normal", **results.QUICK)):
        with pytest.raises(sucncw.SucncwError, match="chosen_by must hold"):
            sucncw.report(results.fit(), path, chosen_by=wrong)


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("search -k 1-2 --errors normal --workers 1 --output models.csv", "The leading models"),
        ("monitor -k 2 --trim 0 0.05 --c-x 8 --c-y 8 --level 0.05 --workers 1", "is solution 1 by TBIC at 5 %"),
        ("recommend -k 2 --errors normal", "is the recommended one"),
    ],
)
def test_commands_write_their_files_before_they_print(command, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    results.table().rename(columns={results.RESPONSE: "y"}).to_csv("mine.csv", index=False)

    def refuse(*_):
        raise KeyboardInterrupt

    name, *flags = command.split()
    monkeypatch.setattr(f"sucncw.cli.{name}.print", refuse, raising=False)
    assert main([name, "mine.csv", "-e", "y ~ x", "--starts", "3", "--quiet", "--report", "out.html", *flags]) == 130
    assert words in (tmp_path / "out.html").read_text(encoding="utf-8")
    assert (tmp_path / "models.csv").exists() == (name == "search")


def test_an_unclear_verdict_supports_nothing_in_a_report():
    fit = sucncw.fit(results.table()[:25], MODEL, k=1, errors="normal")
    judged = replace(sucncw.assess(fit), verdict="unclear", supports_fit=True)
    assert "cannot tell" in methods(fit, assessment=judged) and "supports" not in methods(fit, assessment=judged)
    assert b'<p class="verdict">' not in to_html(Findings(fit, assessment=judged))


def test_a_recommended_model_that_is_not_the_first_is_given_its_rank():
    found = results.search()
    advice = replace(results.recommendation(), best=found.fit(2), search=found)
    assert "ranks 3 by BIC" in find_steps(Findings(advice.best, chosen_by=[advice]))[0].standing


def test_odds_ratios_need_predictors_of_membership():
    assert "membership" not in Findings(results.search().fit(2)).tables
