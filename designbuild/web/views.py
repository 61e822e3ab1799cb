"""What the page is sent of a result. It holds all that the next step needs."""

import json
from dataclasses import replace
from typing import Any

from designbuild.api.allocating import Lists
from designbuild.api.analysing import Analysis
from designbuild.api.checking import Check
from designbuild.api.presenting import (
    add_warnings,
    design_before_its_list,
    document_of,
    is_of_a_list,
    next_study_of,
    record_of,
)
from designbuild.api.result import RatedDesign, Reported
from designbuild.api.sizing import Sizes
from designbuild.phrases import counted, listed
from designbuild.report import list_words, words
from designbuild.report.document import CONTRADICTION, STORED, Document, Note
from designbuild.web.downloads import BLINDED, UNBLINDED, Download
from designbuild.web.fields import as_field
from designbuild.web.studies import fields_of
from designbuild.write.blinding import unmarked_people
from designbuild.write.html_renderer import html_of
from designbuild.write.json_writer import json_text, listing_document
from designbuild.write.markup import Markup, tag

_SHOWN_ROWS = 240
_BLINDED_NOTE = "These do not show who gets what. They are for the site or the booth."
_UNBLINDED_NOTE = (
    "These show the treatments. Keep the list's workbook: it is the only record, and later "
    "changes start from it."
)


def page_reply(result: Reported, blind: bool) -> dict[str, Any]:
    if isinstance(result, Lists):
        return _of_list(result, blind)
    if isinstance(result, RatedDesign):
        return _of_design(result)
    reply: dict[str, Any] = {"html": _html(document_of(result))}
    if isinstance(result, Analysis):
        pilot = next_study_of(result)
        reply["next_study"] = fields_of(pilot.problem, pilot.test)
    if isinstance(result, Sizes):
        plan, n = result.to_dict(), result.n_dosed or result.least_n
        size = counted(n or 0, "cluster" if plan["cluster_size"] else "subject")
        reply |= {"plan": json_text(plan), "n": n, "size": size}
    return reply


def _html(document: Document) -> Markup:
    return html_of(document.quick(), as_field, _SHOWN_ROWS)


def _of_design(result: RatedDesign) -> dict[str, Any]:
    """A design is shown before it is randomised. If it was read from a list, it is folded away."""
    record = replace(record_of(result), allocation=None)
    checked = result if isinstance(result, Check) else None
    document = design_before_its_list(result)
    html, is_a_list = _html(document), checked is not None and is_of_a_list(checked)
    if checked and is_a_list:
        verdict = [note for note in document.notes if note.kind == STORED]
        if checked.contradictions:
            verdict = [Note("The file contradicts itself. The report says how.", CONTRADICTION)]
        html = tag("div", _html(Document(document.title, verdict, ())), _folded_away(html))
    if (checked and checked.contradictions) or record.design.completed or not result.estimable:
        return {"html": html, "blind": is_a_list}
    # A block of t rows can have each treatment once in each period; given sequences need them all.
    block = max(len(record.problem.sequences or ()), record.problem.t)
    return {
        "html": html,
        "blind": is_a_list,
        "design": json.dumps(record.to_dict()),
        "size": words.size(record),
        "block": block if block < record.design.n else "",
    }


def _of_list(lists: Lists, is_blind: bool) -> dict[str, Any]:
    record = record_of(lists)
    listing = record.listing
    is_panel, is_in_use = bool(listing.plan.serving), listing.plan.extensions or listing.plan.given
    kinds = {"", "blind" if is_blind else "", "panel" if is_panel else ""}
    kinds |= set() if is_in_use else {"not yet in use"}
    if is_blind:
        add_warnings(lists, [*list_words.blinding_warnings(listing), *unmarked_people(record)])
    if is_blind and lists.preview and (unused := lists.preview["unused_columns"]):
        add_warnings(lists, [f"These columns of the file were not used: {listed(unused, 100)}."])
    if is_panel:
        add_warnings(lists, list_words.panel_warnings(record))
    name, document = list_words.list_name(listing), document_of(lists)
    if is_blind:
        summary, open_list = document.blind(), _folded_away(_html(document))
    else:
        summary = document.keeping(lambda section: not section.could_unblind)
        open_list = _html(replace(document.keeping(lambda x: x.could_unblind), notes=()))
    html = tag(
        "div",
        _html(replace(summary, title=f"The list is ready: {words.size(record)}", badges=())),
        tag(
            "div",
            _offers("Blinded", _BLINDED_NOTE, BLINDED, kinds),
            _offers("Unblinded", _UNBLINDED_NOTE, UNBLINDED, kinds),
            class_="downloads",
        ),
        open_list,
    )
    return {
        "html": html,
        "list": json.dumps(listing_document(record)),
        "name": f"{name}, of {words.size(record)}",
        "file_tag": name.lower().replace(" ", "-"),
        "blind": is_blind,
    }


def _folded_away(content: Markup) -> Markup:
    """The script unpacks the template on request. Until then, not even a search can reveal it."""
    summary = tag("summary", "Show the open list (this unblinds you)")
    return tag("details", summary, tag("template", content), class_="unblinding")


def _offers(title: str, note: str, files: dict[str, Download], kinds: set[str]) -> Markup | None:
    buttons = [
        tag("button", x.label, value=name) for name, x in files.items() if x.wanted_by in kinds
    ]
    parts = tag("h3", title), tag("p", note), tag("div", *buttons, class_="actions")
    return tag("section", *parts, class_=title.lower()) if buttons else None
