"""What the page is sent of a result. It holds all that the next step needs."""

import json
from dataclasses import replace
from typing import Any

from designbuild.api.allocating import Lists
from designbuild.api.checking import Check
from designbuild.api.optimising import Optimum
from designbuild.api.result import RatedDesign
from designbuild.api.sizing import Sizes
from designbuild.report import list_words, words
from designbuild.web.downloads import BLINDED, UNBLINDED, Download
from designbuild.web.fields import in_page_words
from designbuild.write import markup
from designbuild.write.html_plan import plan_view
from designbuild.write.html_report import optimum_view, view
from designbuild.write.json_writer import listing_document
from designbuild.write.markup import Markup, tag

_SHOWN_ROWS = 240
_UNBLINDED_NOTE = (
    "These show the treatments. Keep the list's workbook: it is the only record, and later "
    "changes start from it."
)


def page_reply(result: Any, blind: bool) -> dict[str, Any]:
    if isinstance(result, Sizes):
        return {
            "html": plan_view(result._table, in_page_words),
            "n": result.n_dosed or result.least_n,
        }
    if isinstance(result, Optimum):
        return {"html": optimum_view(result._problem, result.to_dict(), in_page_words)}
    return _of_list(result, blind) if isinstance(result, Lists) else _of_design(result)


def _of_design(result: RatedDesign) -> dict[str, Any]:
    """Not yet randomised, so that it can unblind nothing."""
    record, checked = replace(result._record, allocation=None), isinstance(result, Check) and result
    html = view(
        record, result._notes(), checked._cases if checked else (), _SHOWN_ROWS, in_page_words
    )
    if (checked and checked.contradictions) or record.design.completed or not result.estimable:
        return {"html": html}
    # A block of t rows can have each treatment once in each period; given sequences need them all.
    block = max(len(record.problem.sequences or ()), record.problem.t)
    return {
        "html": html,
        "design": json.dumps(record.to_dict()),
        "size": words.size(record),
        "block": block if block < record.design.n else "",
    }


def _of_list(lists: Lists, blind: bool) -> dict[str, Any]:
    record, listing = lists._record, lists._record.listing
    is_panel = bool(listing.plan.serving)
    kinds = {"", "blind" if blind else "", "panel" if is_panel else ""}
    kinds |= set() if listing.plan.extensions else {"unextended"}
    warnings = lists.warnings + (list_words.blinding_warnings(listing) if blind else [])
    warnings += list_words.panel_warnings(record) if is_panel else []
    shown = view(record, [], (), _SHOWN_ROWS, in_page_words)
    html = tag(
        "div",
        tag("h2", f"The list is ready: {words.size(record)}", tabindex=-1),
        *markup.notes_shown([("Warning", list(map(in_page_words, warnings)))]),
        markup.facts([*list_words.summary(listing), ("List", listing.checksum[:12])]),
        tag(
            "div",
            _offers(
                "Blinded",
                "These do not show who gets what. They are for the site or the booth.",
                BLINDED,
                kinds,
            ),
            _offers(
                "Unblinded",
                _UNBLINDED_NOTE,
                UNBLINDED,
                kinds,
            ),
            class_="downloads",
        ),
        tag("details", tag("summary", "Show the open list (this unblinds you)"), shown)
        if blind
        else shown,
        class_="report",
    )
    name = f"list {listing.checksum[:12]}, of {words.size(record)}"
    return {"html": html, "list": json.dumps(listing_document(record)), "name": name}


def _offers(title: str, note: str, files: dict[str, Download], kinds: set[str]) -> Markup | None:
    buttons = [
        tag("button", x.label, value=name) for name, x in files.items() if x.wanted_by in kinds
    ]
    parts = tag("h3", title), tag("p", note), tag("div", *buttons, class_="actions")
    return tag("section", *parts, class_=title.lower()) if buttons else None
