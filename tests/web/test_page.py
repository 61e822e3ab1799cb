"""The page, and the HTML files, in headless Chromium."""

import os
import shlex
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

import designbuild

expect.set_options(timeout=60_000)
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def page(browser, server):
    """Fails the test if a script breaks, or anything is asked of another address."""
    page, home, faults = browser.new_page(), f"http://127.0.0.1:{server.port}/", []
    page.on("pageerror", faults.append)
    page.on(
        "request",
        lambda r: r.url.startswith((home, "file:", "blob:", "data:")) or faults.append(r.url),
    )
    page.goto(home)
    yield page
    page.close()
    assert faults == []


def field(page, name):
    return page.locator(f".view:visible [name={name}]")


def shown_rows(page):
    rows = page.locator(".view:visible .grid tbody tr")
    return rows.evaluate_all(
        "rows => rows.map(row => [...row.children].map(cell => cell.textContent))"
    )


def download(page, name, folder):
    with page.expect_download(timeout=60_000) as started:
        page.get_by_role("button", name=name).click()
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


def test_from_the_form_to_a_workbook_that_passes_check_by_keyboard(page, cli, tmp_path):
    labels = "<img src=x>,=1+1,Placébo"
    for _ in range(4):
        page.keyboard.press("Tab")
    page.keyboard.type(labels)
    page.keyboard.press("Enter")
    expect(page.locator(".report h2")).to_be_focused()
    expect(page.locator(".badges")).to_contain_text("100% efficient")
    assert page.locator(".report img").count() == 0
    shown = shown_rows(page)
    assert len(shown) == 36 and {cell for row in shown for cell in row[1:]} == set(
        labels.split(",")
    )
    for name in ("Workbook", "JSON"):
        path = download(page, name, tmp_path)
        assert "so do the checksum and seed" in cli("check", path).text
        assert [
            [e.subject, *e.sequence] for e in designbuild.allocate(path, keep_list=True).entries
        ] == shown
    assert designbuild.check(download(page, "CSV", tmp_path)).value == 29
    command = shlex.split(page.locator(".report pre").last.inner_text())
    assert cli("", *command[1:], "--force", "--json").json["treatments"] == labels.split(",")


def test_progress_is_shown_and_folded_options_count(page):
    field(page, "treatments").fill("5")
    field(page, "n").fill("23")
    page.get_by_text("More options").first.click()
    field(page, "model").select_option("classical")
    field(page, "no_repeats").check()
    page.get_by_role("button", name="Make the design").click()
    expect(page.locator("#make-view .status")).to_contain_text("Best so far")
    expect(page.locator(".report pre").last).to_contain_text("--model classical --no-repeats")
    expect(page.locator(".report")).to_contain_text("Nearby sizes")


def test_an_error_stands_beside_its_field_even_a_folded_one(page):
    field(page, "n").fill("62.99")
    field(page, "n").press("Enter")
    expect(page.locator("label:has([name=n]) .error")).to_contain_text("whole number")
    field(page, "n").fill("6")
    field(page, "rho").evaluate("field => field.value = '0.5'")
    field(page, "n").press("Enter")
    expect(field(page, "rho")).to_be_focused()
    expect(page.locator(".error")).to_have_text("--rho needs --covariance ar1 or --covariance ma1.")


def test_pasted_and_uploaded_designs_are_checked(page):
    page.get_by_role("link", name="Check").click()
    field(page, "design").fill("ABC\nAB\nCAB")
    page.get_by_role("button", name="Check it").click()
    expect(page.locator("label:has([name=design]) .error")).to_contain_text("line 2")
    field(page, "design").fill("ABC\nBCA\nCAB")
    page.get_by_role("button", name="Check it").click()
    expect(page.locator(".report")).to_contain_text("A→C, B→A and C→B never occur")
    field(page, "file").set_input_files(Path(__file__).parents[1] / "samples" / "format1_made.xlsx")
    page.get_by_role("button", name="Check it").click()
    expect(page.locator(".report h2")).to_contain_text("12 subjects")


def test_the_catalog_is_browsed_at_phone_width(page, tmp_path):
    page.set_viewport_size({"width": 360, "height": 740})
    page.get_by_role("link", name="Catalog").click()
    expect(page.locator("#entries caption")).to_contain_text("found")
    field(page, "n").fill("22")
    field(page, "n").press("Enter")
    expect(page.locator("#entries caption")).to_have_text("1 found.")
    page.get_by_role("button", name="Open").click()
    expect(page.locator(".report h2")).to_contain_text("22 subjects, 3 periods, 4 treatments")
    assert designbuild.check(download(page, "Workbook", tmp_path)).contradictions == []
    for view in ("Catalog", "Check", "Make"):
        page.get_by_role("link", name=view).click()
        assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_the_page_asks_for_the_token(browser, serving):
    with serving("--workers", 1, "--token", token := "a-token-of-some-length") as server:
        page = browser.new_page()
        page.goto(f"http://127.0.0.1:{server.port}/")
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
