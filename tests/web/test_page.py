"""The page, and the HTML files, in headless Chromium."""

import io
import re
import shlex
import zipfile
from pathlib import Path

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

import designbuild
from tests.web.pages import download, field, press, shown_rows


def tab_to(page, target):
    expect(target).to_be_visible()
    for _ in range(80):
        if target.evaluate("element => element === document.activeElement"):
            return
        page.keyboard.press("Tab")
    pytest.fail("Tab never reaches it")


def press_by_keyboard(page, name):
    tab_to(page, page.get_by_role("button", name=name))
    page.keyboard.press("Enter")


def lines(path):
    return [line.split(",") for line in path.read_text("utf-8-sig").splitlines()]


def test_a_bioequivalence_study_by_keyboard_alone(page, cli, tmp_path):
    press_by_keyboard(page, "A bioequivalence study")
    expect(page.locator("#preset")).to_contain_text("Model: none")
    tab_to(page, field(page, "cv"))
    page.keyboard.type("0.2\n")
    expect(page.locator(".view:visible .report h2")).to_be_focused()
    expect(page.locator(".view:visible svg")).to_be_visible()
    assert (
        "20 evaluable subjects" in download(page, "Report", tmp_path, press_by_keyboard).read_text()
    )
    for name in ("Make the design for 20 subjects", "Randomise this design"):
        press_by_keyboard(page, name)
    tab_to(page, field(page, "spare"))
    page.keyboard.type("2\n")
    path = download(page, "List (workbook)", tmp_path, press_by_keyboard)
    assert "so do the checksum and seed" in cli("check", path).text
    listed = designbuild.allocate(path, keep_list=True).entries
    assert [[x.subject, *x.sequence, x.block, x.role] for x in listed] == shown_rows(page)
    assert designbuild.check(path).design.sequences == {("T", "R"): 10, ("R", "T"): 10}


def test_a_blinded_clinical_trial_is_later_changed(page, cli, tmp_path):
    press(page, "A clinical crossover")
    field(page, "treatments").fill("<img src=x>,=1+1,Placébo")
    field(page, "sd").fill("6")
    field(page, "delta").fill("4.5")
    press(page, "Find n")
    press(page, "Make the design for 36 subjects")
    press(page, "Randomise this design")
    field(page, "strata").fill("North=18; South=18")
    page.get_by_role("button", name="Randomise", exact=True).click()
    kits = download(page, "Kit sheet (CSV)", tmp_path)
    key = lines(download(page, "Key to the kits (CSV)", tmp_path))
    assert kits.name.startswith("BLINDED") and lines(kits) == [row[:3] for row in key]
    assert "Placébo" not in page.locator(".view:visible .downloads").inner_text()
    expect(page.locator(".view:visible .grid")).to_be_hidden()
    assert page.locator(".report img").count() == 0
    first = download(page, "List (workbook)", tmp_path).rename(tmp_path / "first.xlsx")
    page.reload()
    page.get_by_role("link", name="4 Later").click()
    field(page, "file").set_input_files(first)
    field(page, "replace").fill("5")
    field(page, "replace").press("Enter")
    expect(page.locator(".view:visible .report").first).to_contain_text("37 replaces 5")
    field(page, "add").fill("2")
    field(page, "withdrawn").fill("5=1; 20=2")
    press(page, "Extend")
    expect(page.locator(".view:visible h2").nth(1)).to_contain_text("39 subjects")
    later = lines(download(page, "Key to the kits (CSV)", tmp_path))
    assert [row[:4] for row in later[: len(key)]] == [row[:4] for row in key]
    assert "so do the checksum" in cli("check", download(page, "List (workbook)", tmp_path)).text


def assert_blind(page, secrets):
    """Nothing in the page's text, not even folded away, tells the list; and kits are offered."""
    expect(page.get_by_role("button", name="Kit sheet (CSV)")).to_be_visible()
    assert page.locator(".view:visible .grid").count() == 0
    text = page.locator("main").text_content()
    assert [secret for secret in (*secrets, "blocks of", "block of") if secret in text] == []


def test_a_blind_list_stays_blind_in_every_later_step(page, tmp_path):
    page.get_by_role("link", name="2 Design").click()
    field(page, "n").fill("24")
    press(page, "Make the design")
    press(page, "Randomise this design")
    field(page, "block_sizes").fill("4")
    field(page, "blind").check()
    page.get_by_role("button", name="Randomise", exact=True).click()
    workbook = download(page, "List (workbook)", tmp_path)
    first = designbuild.allocate(workbook, keep_list=True)
    secrets = [first.seed, first.checksum[:12]]
    assert_blind(page, secrets)
    expect(field(page, "block_sizes")).to_have_css("-webkit-text-security", "disc")
    [name] = set(re.findall(r"Plan [0-9a-f]{8}", page.locator("main").text_content()))
    first.save(labels=tmp_path / "labels.html")
    assert name in (tmp_path / "labels.html").read_text()
    with zipfile.ZipFile(download(page, "REDCap tables", tmp_path)) as archive:
        assert b"is a text field" in archive.read("warnings.txt")

    page.get_by_role("link", name="4 Later").click()
    field(page, "replace").fill("5")
    press(page, "Replace")
    expect(page.locator("#later-view .report")).to_contain_text("25 replaces 5")
    assert_blind(page, secrets)
    field(page, "add").fill("2")
    press(page, "Extend")
    expect(page.locator("#later-view .report")).to_contain_text("27 subjects")
    assert_blind(page, secrets)

    page.reload()
    field(page, "file").set_input_files(workbook)
    press(page, "Open it as it is")
    assert_blind(page, secrets)
    page.get_by_text("Show the open list").click()
    expect(page.locator("#later-view .result")).to_contain_text(first.seed)
    expect(page.locator("#later-view .result")).to_contain_text("A block of 4 cannot")
    assert [row[:4] for row in shown_rows(page)] == [
        [x.subject, *x.sequence] for x in first.entries
    ]


def test_an_open_list_stays_open_and_its_matrix_comes_with_the_key(page, tmp_path):
    press(page, "A sensory panel")
    field(page, "treatments").fill("Cola,Lime,Mint")
    page.get_by_role("link", name="go on to the design").click()
    field(page, "n").fill("6")
    press(page, "Make the design")
    press(page, "Randomise this design")
    field(page, "warm_up").press("Enter")
    with zipfile.ZipFile(download(page, "Matrix of sample numbers", tmp_path)) as archive:
        assert b"1 is Cola, 2 is Lime and 3 is Mint" in archive.read("key.txt")
        assert len(archive.read("UNBLINDED-matrix.csv").splitlines()) == 6
    page.get_by_role("link", name="4 Later").click()
    field(page, "replace").fill("5")
    press(page, "Replace")
    expect(page.locator("#later-view .grid")).to_be_visible()


def test_a_sensory_panel_gets_labels_that_match_its_kitchen_sheet(page, cli, tmp_path):
    press(page, "A sensory panel")
    page.get_by_role("link", name="go on to the design").click()
    field(page, "n").fill("12")
    press(page, "Make the design")
    press(page, "Randomise this design")
    expect(field(page, "block_sizes")).to_have_value("4")
    field(page, "warm_up").fill("Water")
    field(page, "warm_up").press("Enter")
    sheet = download(page, "Kitchen sheet (CSV)", tmp_path)
    labels = download(page, "Cup labels", tmp_path)
    assert "so do the checksum" in cli("check", download(page, "List (JSON)", tmp_path)).text
    assert cli("check --json", sheet).json["n"] == 12
    page.goto(labels.as_uri())
    assert page.locator(".labels b").all_inner_texts() == [row[3] for row in lines(sheet)[1:]]


def test_counterbalancing_shows_progress_and_speaks_in_the_fields_names(page, cli, tmp_path):
    press(page, "Counterbalancing an experiment")
    field(page, "treatments").fill("6")
    page.get_by_role("link", name="2 Design").click()
    field(page, "n").fill("23")
    page.get_by_text("The search", exact=True).click()
    field(page, "effort").fill("4")
    press(page, "Make the design")
    expect(page.locator("#make-view .status")).to_contain_text("Best so far")
    expect(page.locator("#make-view .note")).to_contain_text("“Most sequences” sets a cap")
    command = shlex.split(page.locator(".report pre").last.inner_text())
    press(page, "Randomise this design")
    field(page, "spare").press("Enter")
    found = cli("", "check", download(page, "List (CSV)", tmp_path), *command[3:], "--json").json
    assert (found["n"], found["unbalanced_periods"], found["model"]) == (23, [], "classical")


def test_no_step_offers_a_stale_design_or_list(page, tmp_path):
    def go(name):
        page.get_by_role("link", name=name).click()

    page.on("dialog", lambda dialog: dialog.accept())
    for labels in ("Placebo,0.5 mg,2.5 mg", "Placebo,1 mg,5 mg"):
        go("2 Design")
        field(page, "treatments").fill(labels)
        field(page, "n").fill("36")
        press(page, "Make the design")
        expect(page.locator("#make-view .badges")).to_be_visible()
        go("3 Randomise")
        expect(page.locator("#list-view .downloads")).to_have_count(0)
        field(page, "spare").press("Enter")
        listed = designbuild.check(download(page, "List (JSON)", tmp_path))
        assert listed.treatments == tuple(labels.split(","))
        go("4 Later")
        expect(page.locator("#later-view .downloads")).to_have_count(0)
        expect(page.locator("#latest")).to_contain_text(labels.replace(",", ", "))
        field(page, "replace").fill("5")
        field(page, "replace").press("Enter")
        expect(page.locator("#later-view .report").first).to_contain_text("37 replaces 5")
        expect(page.locator("#list-view .downloads")).to_have_count(0)


def test_an_error_stands_beside_its_field_even_a_folded_one(page):
    page.get_by_role("link", name="2 Design").click()
    field(page, "n").fill("62.99")
    field(page, "n").press("Enter")
    expect(page.locator("#make-form label:has([name=n]) .error")).to_contain_text("whole number")
    field(page, "n").fill("6")
    field(page, "rho").evaluate("field => field.value = '0.5'")
    field(page, "n").press("Enter")
    expect(field(page, "rho")).to_be_focused()
    expect(page.locator(".error")).to_have_text(
        "“Rho” needs “Covariance: ar1” or “Covariance: ma1”."
    )
    field(page, "rho").fill("")
    field(page, "covariance").fill("1 0.5 0; 0.5 1 0.5; 0 0.5 1")
    press(page, "Show the best proportions")
    expect(page.locator(".report")).to_contain_text("with the given covariance matrix")


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_no_label_is_split_between_pages(page, cli, paper):
    cli("make --n 11 -t 4 -p 8 --sessions 2 --no-repeats --effort 0.05 -o a.json")
    cli("allocate a.json --keep-list --codes serving --labels labels.html --serving sheet.html")
    texts = {}
    for name in ("labels", "sheet"):
        page.goto(Path(f"{name}.html").resolve().as_uri())
        texts[name] = [
            x.extract_text() for x in PdfReader(io.BytesIO(page.pdf(format=paper))).pages
        ]
    for part in ("Subject", "position"):
        assert [text.count(part) for text in texts["labels"]] == [21, 21, 2] * 2
    assert [text.count("Position") for text in texts["sheet"]] == [0, 4, 4]


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_nothing_of_a_long_list_is_cut_off_in_print(page, cli, paper):
    labels = "Placebo,Formulation-alpha,Formulation-beta"
    cli(f"make --n 6 -p 12 -t {labels} --model none --effort 0.05 -o list.html")
    page.goto(Path("list.html").resolve().as_uri())
    printed = " ".join(
        x.extract_text() for x in PdfReader(io.BytesIO(page.pdf(format=paper))).pages
    )
    for part in ("Placebo", "alpha", "beta"):
        # A table's head is printed again on each page, so there may be more.
        assert printed.count(part) >= page.locator("main").inner_text().count(part)


def test_every_page_of_a_kitchens_sheet_names_its_session_and_plan(page, cli):
    cli("make --n 60 -t 2 -p 4 --sessions 2 --model none -o a.json")
    cli("allocate a.json --warm-up Water --serving sheet.html --labels labels.html")
    page.goto(Path("sheet.html").resolve().as_uri())
    first, *others = (x.extract_text() for x in PdfReader(io.BytesIO(page.pdf())).pages)
    [name] = set(re.findall(r"Plan \w{8}", first))
    assert len(others) > 2 and all(re.search(f"Session [12], {name}", text) for text in others)
    labels = Path("labels.html").read_text()
    assert "warm-up" in labels and "position 0" not in labels


def test_pasted_and_uploaded_designs_are_checked(page):
    page.get_by_role("link", name="Check", exact=True).click()
    field(page, "design").fill("ABC\nAB\nCAB")
    page.get_by_role("button", name="Check it").click()
    expect(page.locator("label:has([name=design]) .error")).to_contain_text("line 2")
    field(page, "design").fill("ABC\nBCA\nCAB")
    page.get_by_role("button", name="Check it").click()
    expect(page.locator(".report")).to_contain_text("A→C, B→A and C→B never occur")
    field(page, "design").fill("Subject,Age,Sequence\nx,40,ABC\ny,41,BCA\nz,42,CAB")
    page.get_by_role("button", name="Check it").click()
    preview = page.locator("section:has(> h3:text('How it was read'))")
    expect(preview.locator("tbody tr").first).to_have_text("line 2xA-B-C")
    expect(preview).to_contain_text("Not used'Age'")
    field(page, "file").set_input_files(Path(__file__).parents[1] / "samples" / "format1_made.xlsx")
    page.get_by_role("button", name="Check it").click()
    expect(page.locator(".report h2")).to_contain_text("12 subjects")
    expect(page.locator(".report")).to_contain_text("so do the checksum and seed")
    assert shown_rows(page) == []
    page.get_by_text("Show the open list").click()
    expect(page.locator(".grid tbody tr")).to_have_count(12)


def test_the_catalog_is_browsed_at_phone_width(page, tmp_path):
    page.set_viewport_size({"width": 360, "height": 740})
    page.get_by_role("link", name="Catalog").click()
    expect(page.locator("#entries caption")).to_contain_text("found")
    field(page, "n").fill("22")
    field(page, "n").press("Enter")
    expect(page.locator("#entries caption")).to_have_text("3 found.")
    page.get_by_role("row", name="control A").get_by_role("button").click()
    expect(page.locator(".report h2")).to_contain_text("22 subjects, 3 periods, 4 treatments")
    press(page, "Randomise this design")
    field(page, "spare").press("Enter")
    assert designbuild.check(download(page, "List (workbook)", tmp_path)).contradictions == []
    for link in page.locator("nav a").all():
        link.click()
        assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_the_page_asks_for_the_token(browser, serving):
    with serving("--workers", 1, "--token", token := "a-token-of-some-length") as server:
        page = browser.new_page()
        page.goto(f"http://127.0.0.1:{server.port}/#make")
        field(page, "n").fill("36")
        field(page, "n").press("Enter")
        expect(page.locator("[name=token]")).to_be_focused()
        page.keyboard.type(token + "\n")
        expect(page.locator(".badges")).to_contain_text("optimal")
        page.close()


def test_check_writes_the_same_view_as_a_file(page, cli):
    Path("design.txt").write_text("ABCD\nBDAC\nCABD\nDCBA\n")
    assert cli("check design.txt --robustness -o report.html").code == 0
    page.goto(Path("report.html").resolve().as_uri())
    expect(page.locator(".report")).to_contain_text("Period 3 is unbalanced")
    expect(page.locator(".report")).to_contain_text("worst loss of one subject")
    assert (
        page.locator(".t0").first.evaluate("e => getComputedStyle(e).backgroundColor")
        == "rgb(119, 170, 221)"
    )


def test_an_exported_catalog_filters_and_shows_sequences(page, cli):
    cli(
        "catalog export --workers 1 -o catalog.html",
        Path(__file__).parents[1] / "samples" / "catalog1",
    )
    page.goto(Path("catalog.html").resolve().as_uri())
    expect(page.locator("#count")).to_have_text("4 of 5 designs")
    page.get_by_label("Efficiency from").fill("99.9")
    expect(page.locator("#count")).to_have_text("1 of 5 designs")
    page.locator("#map td[title]").click()
    expect(page.locator("#sequences")).to_contain_text("A-B-C × 5")


def test_only_the_fields_for_what_is_known_of_the_variability_are_shown(page):
    press(page, "A bioequivalence study")
    expect(field(page, "cv")).to_be_visible()
    expect(field(page, "sd")).to_be_hidden()
    field(page, "cv").fill("0.9")
    question = page.locator(".view:visible").get_by_label("What do you know about the variability?")
    question.select_option(label="A confidence interval from an earlier AB/BA study")
    expect(field(page, "cv")).to_be_hidden()
    field(page, "published_interval").fill("0.91,1.15")
    field(page, "published_n").fill("11,10")
    press(page, "Find n")
    expect(page.locator("blockquote")).to_contain_text("the 90% interval of 0.91 to 1.15")
    question.select_option(label="An intracluster correlation, given under Clusters")
    expect(field(page, "icc")).to_be_visible()
    expect(field(page, "correlation")).to_be_hidden()


def test_the_last_step_analyses_blinded_data(page, tmp_path):
    made = designbuild.make(6, treatments="Test,Ref", model="none")
    made.save(tmp_path / "list.xlsx")
    rows = [
        f"{subject},{k + 1},{100 + 9 * (label == 'Test') + int(subject) * k % 3}"
        for subject, sequence in made.allocation.items()
        for k, label in enumerate(sequence)
    ]
    page.get_by_role("link", name="5 Analyse").click()
    field(page, "design").fill("\n".join(["subject,period,score", *rows]))
    field(page, "list").set_input_files(tmp_path / "list.xlsx")
    press(page, "Analyse")
    expect(page.get_by_role("alert")).to_contain_text("“Response column” must name the column")
    field(page, "response").fill("score")
    press(page, "Analyse")
    expect(page.locator(".report")).to_contain_text("a difference is shown")
    expect(page.locator(".report svg")).to_have_count(3)
    assert "Test - Ref" in download(page, "CSV", tmp_path).read_text()
