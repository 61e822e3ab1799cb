"""On the page, one study goes from its plan to its result, and nothing is stale or lost."""

import json
import re

import pytest
from playwright.sync_api import expect

import designbuild
from tests.api.test_plans import blinded_data
from tests.web.pages import download, field, press

PHONE = {"width": 360, "height": 740}


def go(page, name):
    page.get_by_role("link", name=name).first.click()


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def heading(page):
    return page.locator(".view:visible .result h2").first


def make_design(page, n=6):
    go(page, "2 Design")
    field(page, "n").fill(str(n))
    button(page, "Make the design").click()
    press(page, "Randomise this design")


def randomise(page):
    button(page, "Randomise").click()
    expect(heading(page)).to_contain_text("The list is ready")


def list_name(page):
    return re.search(r"Plan \w{8}", page.locator(".view:visible .result").inner_text())[0]


def answer_questions(page, is_accepted):
    """Return a list that collects every question that the page asks."""
    asked = []

    def answer(dialog):
        asked.append(dialog.type)
        dialog.accept() if is_accepted else dialog.dismiss()

    page.on("dialog", answer)
    return asked


def size_bioequivalence(page, cv="0.2"):
    press(page, "A bioequivalence study")
    field(page, "cv").fill(cv)


def analyse(page, lists):
    press(page, "Go on to the analysis")
    field(page, "design").fill(blinded_data(lists.entries).to_csv(index=False))
    field(page, "response").fill("y")
    button(page, "Analyse").click()


@pytest.mark.parametrize("kind", ["abel", "two at a time"])
def test_the_design_is_the_one_that_was_sized_and_gets_the_planned_test(page, tmp_path, kind):
    page.set_viewport_size(PHONE)
    press(page, "Something else")
    field(page, "treatments").fill("T,R")
    page.locator("#size-form .variability select").select_option(
        label="A coefficient of variation (CV)"
    )
    field(page, "cv").fill("0.45" if kind == "abel" else "0.2")
    field(page, "test").select_option("abel" if kind == "abel" else "equivalence")
    if kind == "abel":
        field(page, "periods").fill("4")
    else:
        page.locator("#size-form").get_by_text("More about the test").click()
        field(page, "two_at_a_time").check()
    press(page, "Find n")
    plan = json.loads(download(page, "Save the plan", tmp_path).read_text())
    press(page, f"Make the design for {plan['least_n']} subjects")
    press(page, "Randomise this design")
    randomise(page)
    path = download(page, "List (workbook)", tmp_path)
    checked = designbuild.check(path)
    due = {"TRTR", "RTRT"} if kind == "abel" else {"TR", "RT"}
    assert set(map("".join, checked.design)) == due
    assert checked.power == pytest.approx(plan["planned_test"]["power"])

    analyse(page, designbuild.allocate(path, keep_list=True))
    expect(page.locator("#analyse-view .result")).to_contain_text(
        "this analysis is the planned one"
    )
    expect(page.locator("#analyse-view .badges")).to_have_text(re.compile("T/R: equivalence is"))
    expect(page.locator("#analyse-view .badges")).to_be_in_viewport(ratio=1)
    press(page, "Size the next study")
    expect(heading(page)).to_contain_text("power")
    expect(field(page, "test")).to_have_value(plan["test"])
    assert field(page, "cv").input_value() != str(plan["cv"])


def test_a_design_follows_the_stated_test_though_it_was_never_sized(page):
    size_bioequivalence(page, "0.3")
    go(page, "2 Design")
    field(page, "n").fill("12")
    button(page, "Make the design").click()
    expect(page.locator("#make-view .result")).to_contain_text("where the plan wants 80%")


def test_a_result_whose_inputs_have_changed_is_out_of_date(page):
    size_bioequivalence(page)
    press(page, "Find n")
    onward = page.get_by_role("button", name="Make the design for 20")
    expect(onward).to_be_enabled()
    field(page, "cv").fill("0.3")
    expect(onward).to_be_disabled()
    expect(page.locator("#size-view .out-of-date")).to_be_visible()
    field(page, "cv").fill("0.2")
    onward.click()
    press(page, "Randomise this design")
    randomise(page)
    field(page, "spare").fill("2")
    expect(button(page, "List (workbook)")).to_be_disabled()
    field(page, "spare").fill("")
    go(page, "2 Design")
    field(page, "sequences").fill("TRT,RTR")
    expect(button(page, "Randomise this design")).to_be_disabled()
    go(page, "3 Randomise")
    expect(button(page, "Randomise")).to_be_disabled()
    expect(button(page, "List (workbook)")).to_be_disabled()
    go(page, "Check")
    field(page, "design").fill("ABC\nBCA\nCAB")
    press(page, "Check it")
    expect(button(page, "Report")).to_be_enabled()
    field(page, "design").fill("ABC\nBCA")
    expect(button(page, "Report")).to_be_disabled()


def test_a_list_that_was_not_downloaded_is_never_lost_without_a_question(page, tmp_path):
    asked = answer_questions(page, is_accepted=False)
    press(page, "A clinical crossover")
    make_design(page)
    randomise(page)
    name = list_name(page)
    field(page, "spare").press("Enter")
    go(page, "Study")
    press(page, "A clinical crossover")
    page.evaluate("location.reload()")
    go(page, "3 Randomise")
    assert asked == ["confirm", "confirm", "beforeunload"] and list_name(page) == name
    path = download(page, "List (workbook)", tmp_path)
    assert path.name == f"UNBLINDED-list-{name.lower().replace(' ', '-')}.xlsx"
    go(page, "4 Later")
    field(page, "replace").fill("1")
    button(page, "Replace").click()
    expect(heading(page)).to_be_visible()
    go(page, "3 Randomise")
    button(page, "Randomise").click()
    go(page, "4 Later")
    assert len(asked) == 4
    expect(page.locator("#later-view .result")).to_contain_text("7 replaces 1")


def test_what_was_typed_outlives_a_reload_but_no_secret_is_stored(page, server):
    answer_questions(page, is_accepted=True)
    press(page, "A clinical crossover")
    question = page.locator("#size-form .variability select")
    question.select_option(label="The SD of a subject's difference between two treatments")
    field(page, "sd_of_differences").fill("7.5")
    go(page, "Study")
    press(page, "A clinical crossover")
    expect(field(page, "sd_of_differences")).to_have_value("7.5")
    make_design(page)
    page.get_by_text("Numbering and the seed").click()
    field(page, "seed").fill("a-secret-seed")
    randomise(page)
    go(page, "5 Analyse")
    field(page, "design").fill("subject,period,secret_response")
    kept = page.evaluate("JSON.stringify({...sessionStorage, ...localStorage})")
    assert "secret" not in kept and "allocation" not in kept and "7.5" in kept
    for leave_and_return in (page.reload, lambda: (page.goto("about:blank"), page.go_back())):
        leave_and_return()
        go(page, "1 Choose n")
        expect(question).to_have_value("sd_of_differences delta")
        expect(field(page, "sd_of_differences")).to_have_value("7.5")
        expect(field(page, "sd")).to_be_hidden()
        expect(field(page, "treatments")).to_have_value("Placebo,Low,High")


def test_a_test_that_was_not_sized_must_be_chosen_for_the_analysis(page):
    press(page, "A bioequivalence study")
    make_design(page)
    randomise(page)
    press(page, "Go on to the analysis")
    field(page, "design").fill("subject,period,y")
    field(page, "response").fill("y")
    button(page, "Analyse").click()
    expect(page.get_by_role("alert")).to_contain_text("The study's test is equivalence")


def test_a_plan_that_the_page_cannot_state_is_refused(page, tmp_path):
    plan = designbuild.sizes(treatments="P,A,B", model="none", control="P", delta=2, sd=1)
    plan.save(tmp_path / "saved.json")
    page.locator("#plan-file").set_input_files(tmp_path / "saved.json")
    expect(page.get_by_role("alert")).to_contain_text("compares every pair")


@pytest.mark.parametrize("n", [None, "12:24:6"])
def test_a_saved_plan_opens_again(page, tmp_path, n):
    rules = {
        "treatments": "Placebo,Low,High",
        "forbid": ["High>Low", "Low>Placebo"],
        "effort": 0.05,
    }
    truth = {"total_sd": 2, "correlation": 0.6, "delta": 2.5, "alpha": 0.01, "dropout_rate": 0.1}
    plan = designbuild.sizes(n, model="none", test="difference", power=0.9, **rules, **truth)
    plan.save(tmp_path / "saved.json")
    page.locator("#plan-file").set_input_files(tmp_path / "saved.json")
    assert json.loads(download(page, "Save the plan", tmp_path).read_text()) == plan.to_dict()


def test_later_empties_only_what_it_applied_and_records_a_withdrawal(page):
    make_design(page)
    randomise(page)
    go(page, "4 Later")
    field(page, "replace").fill("1")
    field(page, "add").fill("0")
    field(page, "withdrawn").fill("2=1")
    button(page, "Replace").click()
    expect(field(page, "replace")).to_have_value("")
    expect(field(page, "withdrawn")).to_have_value("2=1")
    button(page, "Extend").click()
    expect(page.locator("#later-view .result")).to_contain_text("2 after 1 period")
    expect(button(page, "List (workbook)")).to_be_enabled()


def test_two_quick_downloads_both_arrive_and_redcaps_warnings_are_shown(page):
    make_design(page)
    field(page, "block_sizes").fill("4")
    field(page, "blind").check()
    randomise(page)
    expect(page.locator("#list-view .result")).to_contain_text("Use a multiple of 3")
    names = []
    page.on("download", lambda started: names.append(started.suggested_filename))
    page.evaluate(
        "for (const x of document.querySelectorAll('[value*=kits], [value*=redcap]')) x.click()"
    )
    expect(page.locator(".downloads .note")).to_contain_text("is a text field")
    while len(names) < 3:
        page.wait_for_event("download")
    press(page, "SDTM drafts")
    expect(page.locator(".downloads [name=study_id]")).to_have_attribute("aria-invalid", "true")
    expect(page.locator(".downloads .error")).to_be_in_viewport()


def test_nothing_of_one_study_is_left_for_the_next(page, tmp_path):
    designbuild.make(6).save(tmp_path / "list.json")
    make_design(page)
    page.get_by_text("Numbering and the seed").click()
    field(page, "n").fill("12")
    make_design(page, 9)
    expect(field(page, "n")).to_have_value("")
    go(page, "4 Later")
    page.get_by_text("The protocol, to change it").click()
    field(page, "forbid").fill("A>B")
    go(page, "5 Analyse")
    field(page, "list").set_input_files(tmp_path / "list.json")
    press(page, "Remove the file")
    expect(field(page, "list")).to_have_value("")
    field(page, "list").set_input_files(tmp_path / "list.json")
    go(page, "Study")
    press(page, "A sensory panel")
    expect(page.locator("#later-form [name=forbid]")).to_have_value("")
    expect(page.locator("#analyse-form [name=list]")).to_have_value("")


def assert_marked(page, name, words):
    expect(field(page, name)).to_have_attribute("aria-invalid", "true")
    expect(field(page, name)).to_be_visible()
    expect(page.get_by_role("alert")).to_contain_text(words)
    expect(page.get_by_role("alert")).to_be_in_viewport()


def test_every_refusal_unfolds_and_marks_its_field(page, tmp_path):
    page.set_viewport_size(PHONE)
    press(page, "Counterbalancing an experiment")
    assert field(page, "test").locator("option").first.get_attribute("value") == "difference"
    field(page, "in_order").evaluate("field => field.value = 'A,B,C'")
    field(page, "sd").fill("1")
    field(page, "delta").fill("1")
    press(page, "Find n")
    assert_marked(page, "in_order", "“Balanced periods” needs every treatment")
    go(page, "Study")
    size_bioequivalence(page, "50%")
    field(page, "sequences").fill("TRTR/RTRT")
    press(page, "Find n")
    assert_marked(page, "cv", "Write it as a fraction: 0.5")
    field(page, "cv").fill("0.5")
    field(page, "ratio").fill("1.3")
    go(page, "2 Design")
    field(page, "n").fill("")
    button(page, "Make the design").click()
    assert_marked(page, "ratio", "is not inside the limits")
    (tmp_path / "list.csv").write_text("subject,sequence,period_1,period_2\n1,A-B,B,B\n2,B-A,B,A\n")
    go(page, "5 Analyse")
    field(page, "design").fill("subject,period,y\n1,1,5")
    field(page, "response").fill("y")
    field(page, "list").set_input_files(tmp_path / "list.csv")
    button(page, "Analyse").click()
    assert_marked(page, "list", "has been edited")


def test_a_design_from_the_catalog_opens_in_view(page):
    page.set_viewport_size(PHONE)
    go(page, "Catalog")
    page.locator("#entries button").first.click()
    expect(heading(page)).to_be_in_viewport(ratio=1)
    expect(button(page, "Randomise this design")).to_be_in_viewport()
