"""Using the page as a person would."""


def field(page, name):
    return page.locator(f".view:visible [name={name}], #study-form:visible [name={name}]")


def press(page, name):
    page.get_by_role("button", name=name).click()


def shown_rows(page):
    rows = page.locator(".view:visible .grid tbody tr")
    return rows.evaluate_all(
        "rows => rows.map(row => [...row.children].map(cell => cell.textContent))"
    )


def download(page, name, folder, activate=press):
    with page.expect_download(timeout=60_000) as started:
        activate(page, name)
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path
