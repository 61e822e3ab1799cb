"""The document for an approximate optimum. It is for researchers, so it hides no detail."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from designbuild.errors import marked
from designbuild.phrases import listed
from designbuild.problem import Problem
from designbuild.report.assumptions import assumptions, criterion_in_words
from designbuild.report.document import (
    Block,
    Cell,
    Document,
    Paragraph,
    Section,
    Table,
    as_notes,
    facts,
)

_MOST_SHOWN = 20
_LONGEST_FRACTION = 12
_LEGEND = (
    "A block is a pattern: 122 holds A-B-B, C-A-A and so on. Each has the parabola "
    "c11 + 2 c12 x + c22 x^2. Their maximum is least at x*, where it is y*, and Q holds the blocks "
    "that reach it. Only blocks with a sensitivity of 1 belong in an optimum."
)
_LAMBDA_LEGEND = " x0, y0 and R are their counterparts for estimating lambda."


def optimum_warnings(weights: dict[str, float]) -> list[str]:
    if any(set(name) != {"1"} for name in weights):
        return []
    return [
        "This optimum keeps each subject on one treatment, so it cannot compare treatments. It "
        "only gives the bound; make returns a design that can."
    ]


def optimum_document(problem: Problem, optimum: dict[str, Any]) -> Document:
    """`optimum` has the keys of the result's JSON."""
    criterion = ("Criterion", criterion_in_words(problem))
    sections = [
        Section("The best proportions of subjects", partial(_shares, optimum)),
        Section("Its value and certificate", lambda: [facts(_certificate(optimum))]),
        Section("The blocks", partial(_blocks, optimum)),
        Section("Assumptions", lambda: [facts([criterion, *assumptions(problem)])]),
    ]
    title = f"Approximate optimum for {problem.t} treatments in {problem.periods} periods"
    return Document(title, as_notes(optimum_warnings(optimum["weights"])), sections)


def _shares(optimum: dict[str, Any]) -> Iterator[Block]:
    exact = optimum["exact_weights"] or {}
    rows = [(name, _number(share, exact.get(name))) for name, share in optimum["weights"].items()]
    is_on_blocks = optimum["weights_on"] == "blocks"
    if is_on_blocks:
        yield Paragraph("A block holds every relabelling of a pattern, so 12 holds A-B and B-A.")
    header = ["Block" if is_on_blocks else "Sequence", "Share of subjects"]
    yield Table(header, rows, text_columns=2, most_on_screen=_MOST_SHOWN)


def _certificate(optimum: dict[str, Any]) -> Iterator[tuple[str, str]]:
    how = "in exact arithmetic" if optimum["exact_weights"] else "in floating point"
    yield "Value", f"{_number(optimum['value'], optimum['exact_value']).text} a subject"
    yield (
        "Certificate",
        f"{optimum['certificate']:.12g} {how} (the largest sensitivity; 1 is optimal)",
    )
    for name, key in (("x*", "x_star"), ("y*", "y_star"), ("x0", "x0"), ("y0", "y0")):
        if key in optimum:
            yield name, _number(optimum[key], optimum[f"exact_{key}"]).text
    yield from ((key, listed(optimum[key], _MOST_SHOWN)) for key in ("Q", "R") if key in optimum)
    if ignored := listed(map(marked, optimum["bound_ignores"])):
        yield "Left out", f"{ignored}: this is the bound, against which make shows the cost"


def _blocks(optimum: dict[str, Any]) -> Iterator[Block]:
    if "blocks" not in optimum:
        return
    traces, rows = ("c11", "c12", "c22"), []
    for block in optimum["blocks"][:_MOST_SHOWN]:
        is_short = max(map(len, block["exact"])) <= _LONGEST_FRACTION
        cells = (
            Cell(block[key], fraction if is_short else f"{block[key]:.6g}")
            for key, fraction in zip(traces, block["exact"], strict=True)
        )
        sensitivity = Cell(block["sensitivity"], f"{block['sensitivity']:.6f}")
        rows.append([block["block"], *cells, sensitivity])
    yield Table(["Block", *traces, "Sensitivity"], rows)
    if (more := optimum["block_count"] - _MOST_SHOWN) > 0:
        yield Paragraph(f"There are {more:,} more, none more sensitive.")
    if not optimum["all_blocks"]:
        yield Paragraph("Each block here stands for all that have the same c11, c12 and c22.")
    yield Paragraph(_LEGEND + (_LAMBDA_LEGEND if "R" in optimum else ""))


def _number(value: float, fraction: str | None) -> Cell:
    is_worth_showing = fraction and "/" in fraction and len(fraction) <= 2 * _LONGEST_FRACTION
    return Cell(value, f"{fraction} = {value:.9g}" if is_worth_showing else f"{value:.9g}")
