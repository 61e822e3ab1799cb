"""What the page is sent of a result. It holds all that the next step needs."""

import json
from dataclasses import replace
from typing import Any

from designbuild.api.allocating import Lists
from designbuild.api.analysing import Analysis
from designbuild.api.checking import Check
from designbuild.api.optimising import Optimum
from designbuild.api.result import RatedDesign
from designbuild.api.sizing import Sizes
from designbuild.phrases import counted, listed
from designbuild.report import list_words, words
from designbuild.report.words import Unblinding
from designbuild.web.downloads import BLINDED, UNBLINDED, Download
from designbuild.web.fields import in_page_words
from designbuild.write import markup
from designbuild.write.blinding import unmarked_people
from designbuild.write.html_analysis import analysis_view
from designbuild.write.html_plan import plan_view
from designbuild.write.html_report import optimum_view, view
from designbuild.write.json_writer import listing_document
from designbuild.write.markup import Markup, tag

_SHOWN_ROWS = 240
_BLINDED_NOTE = "These do not show who gets what. They are for the site or the booth."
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
    if isinstance(result, Analysis):
        return {"html": analysis_view(result._report, in_page_words)}
    if isinstance(result, Optimum):
        return {"html": optimum_view(result._problem, result.to_dict(), in_page_words)}
    return _of_list(result, blind) if isinstance(result, Lists) else _of_design(result)


def _of_design(result: RatedDesign) -> dict[str, Any]:
    """A design is shown before it is randomised. If it was read from a list, it is folded away."""
    record, checked = replace(result._record, allocation=None), isinstance(result, Check) and result
    html = view(
        record,
        result._notes(),
        checked._cases if checked else (),
        _SHOWN_ROWS,
        in_page_words,
        result._preview,
    )
    is_a_list = bool(checked and checked._is_a_list)
    if checked and is_a_list:
        verdict = [("Stored", checked._assurances())]
        if checked.contradictions:
            verdict = [("Contradiction", ["The file contradicts itself. The report says how."])]
        heading = tag("h2", words.size(record), tabindex=-1)
        html = tag(
            "div", heading, *markup.notes_shown(verdict), _folded_away(html), class_="report"
        )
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
    record, listing = lists._record, lists._record.listing
    is_panel, is_in_use = bool(listing.plan.serving), listing.plan.extensions or listing.plan.given
    kinds = {"", "blind" if is_blind else "", "panel" if is_panel else ""}
    kinds |= set() if is_in_use else {"not yet in use"}
    warnings, facts = list(lists.warnings), list_words.summary(listing)
    warnings += list_words.blinding_warnings(listing) + unmarked_people(record) if is_blind else []
    warnings += list_words.panel_warnings(record) if is_panel else []
    withheld = [text for text in warnings if is_blind and isinstance(text, Unblinding)]
    warnings = [text for text in warnings if text not in withheld]
    warnings += [text.for_the_blind for text in withheld if text.for_the_blind]
    if withheld:
        count = counted(len(withheld), "warning")
        warnings.append(f"The open list comes with {count} whose details could unblind you.")
    if is_blind and lists._preview and (unused := lists._preview.unused_columns):
        warnings.append(f"These columns of the file were not used: {listed(unused, 100)}.")
    facts = [fact for fact in facts if not (is_blind and isinstance(fact[1], Unblinding))]
    name = list_words.list_name(listing)
    open_list = view(
        record, [("Warning", withheld)], (), _SHOWN_ROWS, in_page_words, lists._preview
    )
    html = tag(
        "div",
        tag("h2", f"The list is ready: {words.size(record)}", tabindex=-1),
        *markup.notes_shown([("Warning", list(map(in_page_words, warnings)))]),
        markup.facts([*facts, ("List", name)]),
        tag(
            "div",
            _offers("Blinded", _BLINDED_NOTE, BLINDED, kinds),
            _offers("Unblinded", _UNBLINDED_NOTE, UNBLINDED, kinds),
            class_="downloads",
        ),
        _folded_away(open_list) if is_blind else open_list,
        class_="report",
    )
    return {
        "html": html,
        "list": json.dumps(listing_document(record)),
        "name": f"{name}, of {words.size(record)}",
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
