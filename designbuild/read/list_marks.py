"""Lists whose first cell is two: in "1: red, green, blue" no comma follows the id."""

import re

from designbuild.read.grid import Line
from designbuild.read.spellings import spelling

# "1: red", "Ann: red", "(1) red", "1. red", or a bullet: marks that end an id, and no label.
_MARKED = re.compile(r"([^:]+:|[(\[#]?[\w-]{1,9}(?:[)\]]|\.-|\.(?!\d))|[-*•](?= )) ?(.+)")
_LONGEST_ID = 40


def is_marked(cell: str) -> bool:
    return bool(_MARKED.fullmatch(cell))


def with_ids_apart(header: list[str], body: list[Line]) -> tuple[list[str], list[Line]]:
    """An id holds no treatment, so where the first cells end in one, they are cut in two."""
    first, later = [line.cells[0] for line in body], {x for line in body for x in line.cells[1:]}
    if not later or later.intersection(first):
        return header, body
    pairs = _at_marks(first, later) or _at_labels(body, later)
    if not pairs:
        return header, body
    # What is the same in every row is a bullet or a caption, and names nobody.
    start = 1 if len({mark for mark, _ in pairs}) == 1 else 0
    body = [
        Line(number, [*[mark.strip(), rest][start:], *cells[1:]])
        for (mark, rest), (number, cells) in zip(pairs, body, strict=True)
    ]
    if header:
        corner = _MARKED.fullmatch(header[0])
        header = [*(corner.groups() if corner else ("", header[0]))[start:], *header[1:]]
    return header, body


def _at_marks(first: list[str], labels: set[str]) -> list[tuple[str, str]]:
    """After such a mark there may be a name, but names are all different and are no labels."""
    pairs = [(match[1], match[2]) for cell in first if (match := _MARKED.fullmatch(cell))]
    rests = {rest for _, rest in pairs}
    return pairs if len(pairs) == len(first) and (rests & labels or len(rests) < len(first)) else []


def _at_labels(body: list[Line], labels: set[str]) -> list[tuple[str, str]]:
    """With a plain space or dash, as in "1 red"; but "Subject 1" and "2-1" are whole ids."""
    cuts = [_cut_before_label(line.cells[0], labels) for line in body]
    if 2 * sum(map(bool, cuts)) <= len(body):
        return []
    # A mistyped label hides its cut, which is then after the first word.
    cuts = [cut or line.cells[0].find(" ") + 1 for cut, line in zip(cuts, body, strict=True)]
    pairs = [(x.cells[0][:cut], x.cells[0][cut:]) for cut, x in zip(cuts, body, strict=True)]
    marks, rests = zip(*pairs, strict=True)
    numeric = all(map(str.isdecimal, rests))
    # In "A-B-C,A,B,C" the first cell is a sequence, and no id.
    spelt = [spelling(x.cells[:1]) == spelling(x.cells[1:]) for x in body]
    worded = [not numeric and not labels.isdisjoint(re.split(r"\W+|_", mark)) for mark in marks]
    if any(spelt) or all(worded):
        return []
    again = any(rest in line.cells[1:] for rest, line in zip(rests, body, strict=True))
    return pairs if len(set(marks)) == len(body) or not (numeric or again) else []


def _cut_before_label(cell: str, labels: set[str]) -> int:
    """Never inside a word or a number. 0 if no label ends the cell."""
    for cut in range(1, min(len(cell), _LONGEST_ID)):
        edge = not cell[cut - 1].isalnum() or (cell[cut - 1].isdigit() and cell[cut].isalpha())
        if edge and cell[cut:] in labels:
            # The same mark earlier on, as in 2_0_1, makes the whole cell a sequence.
            return cut if cell[cut - 1] == " " or cell[cut - 1] not in cell[: cut - 1] else 0
    return 0
