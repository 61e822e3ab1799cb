"""The parts of an HTML page."""

from collections.abc import Iterable
from html import escape
from pathlib import Path
from typing import BinaryIO

from designbuild.report.palette import FILLS


class Markup(str):
    """HTML that is safe as it is. Any other string is text, and `tag` escapes it."""


def tag(name: str, /, *children: object, **attributes: object) -> Markup:
    given = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escape(str(value))}"'
        for key, value in attributes.items()
    )
    inner = "".join(
        c if isinstance(c, Markup) else escape(str(c)) for c in children if c is not None
    )
    return Markup(f"<{name}{given}>" if name == "input" else f"<{name}{given}>{inner}</{name}>")


def style_sheet(*more: str) -> str:
    fills = "".join(
        f".report .t{i} {{ background: #{colour}; }}\n" for i, colour in enumerate(FILLS)
    )
    return (
        "".join(Path(__file__).with_name(x).read_text("utf-8") for x in ("report.css", *more))
        + fills
    )


def section(title: str, *children: object) -> Markup:
    return tag("section", tag("h3", title), *children)


def facts(facts: Iterable[tuple[str, str]]) -> Markup:
    return tag("dl", *(part for name, text in facts for part in (tag("dt", name), tag("dd", text))))


def table(
    titles: Iterable[object], rows: Iterable[tuple[object, Iterable[Markup]]], caption: str = ""
) -> Markup:
    """The caption is a row of the table's head, which a browser prints again on every page."""
    cells = [tag("th", title, scope="col") for title in titles]
    above = tag("tr", tag("th", caption, colspan=len(cells), class_="caption")) if caption else None
    head = tag("thead", above, tag("tr", *cells))
    body = tag("tbody", *(tag("tr", tag("th", name, scope="row"), *cells) for name, cells in rows))
    return tag("div", tag("table", head, body), class_="scroll")


def note(heading: str, text: str) -> Markup:
    kind = heading.split()[0].lower()
    return tag("p", tag("strong", f"{heading}: "), text, class_=f"note {kind}")


def for_a_notebook(content: Markup) -> str:
    """With its styles nested, so that they touch nothing else in the notebook."""
    own = "padding: 0 1rem 1rem; background: #fff; color: var(--ink);"
    style = Markup(f".designbuild {{ {own} {style_sheet().replace(':root', '&')} }}")
    return str(tag("div", tag("style", style), content, class_="designbuild"))


def write_page(title: str, content: Markup, stream: BinaryIO, *styles: str) -> None:
    """One file that needs nothing else, and can load nothing."""
    head = (
        '<!DOCTYPE html>\n<html lang="en">\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        '<meta http-equiv="Content-Security-Policy" '
        "content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
    )
    parts = tag("title", title), tag("style", Markup(style_sheet(*styles))), tag("main", content)
    stream.write("\n".join([head + parts[0], *parts[1:], "</html>\n"]).encode())
