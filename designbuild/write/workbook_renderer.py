"""A document as the sheets of a workbook, in which every figure is a number."""

from collections import defaultdict
from collections.abc import Collection, Iterator

from designbuild.errors import Wording, worded
from designbuild.report import document as model
from designbuild.write.sheets import Book, Cell, Sheet, figure, fitted

_NAME_WIDTH, _MOST_NAME_WIDTH, _TEXT_WIDTH = 16, 50, 84
_FIGURE_WIDTH = 13

type _Parts = list[tuple[str, list[model.Block]]]


def add_document(
    book: Book,
    document: model.Document,
    wording: Wording,
    main_sheet: str,
    written_already: Collection[str] = (),
) -> None:
    """Add the main sheet, and any other that a section asks for.

    `written_already` names the sheets of a fixed format, which hold their sections' content.
    """
    sheets: dict[str, _Parts] = defaultdict(list)
    notes = model.facts((note.kind, note.text) for note in document.notes)
    sheets[main_sheet].append((document.title, [notes]))
    for section in document.sections:
        if section.sheet not in written_already:
            blocks = [x for x in section.blocks() if not isinstance(x, model.Figure)]
            if blocks:
                sheets[section.sheet or main_sheet].append((section.title, list(blocks)))
    # Beside fixed sheets the main one comes last, so that the others keep their places.
    is_main_last = bool(written_already)
    for name in sorted(sheets, key=lambda name: (name == main_sheet) == is_main_last):
        sheet = Sheet(book, name, _widths(sheets[name]))
        for title, blocks_of_section in sheets[name]:
            sheet.add_section(title)
            for block in blocks_of_section:
                _add_block(sheet, block, wording)


def _add_block(sheet: Sheet, block: model.Block, wording: Wording) -> None:
    match block:
        case model.Facts(rows):
            for fact in rows:
                sheet.add_fact(fact.name, worded(fact.text, wording))
        case model.Paragraph(text) | model.Command(text):
            sheet.add_paragraph(worded(text, wording))
        case model.Table():
            for row in _rows(block):
                sheet.add(*row)


def _rows(table: model.Table) -> Iterator[list[Cell]]:
    """Yield the header and the rows. An interval takes a column for each of its ends."""
    rows = [list(map(model.as_cell, row)) for row in table.rows]
    intervals = {k for row in rows for k, cell in enumerate(row) if isinstance(cell.value, tuple)}
    yield [
        Cell(title + end, "header")
        for column, title in enumerate(table.header)
        for end in ((", from", ", to") if column in intervals else ("",))
    ]
    for row in rows:
        cells = []
        for column, cell in enumerate(row):
            copies = 2 if column in intervals else 1
            values = cell.value if isinstance(cell.value, tuple) else (cell.value,) * copies
            cells += [_cell(value, cell) for value in values]
        yield cells


def _cell(value: object, shown: model.Cell) -> Cell:
    if shown.treatment is not None:
        return Cell(value, f"fill {shown.treatment}")
    cell = figure(shown.text if value is None else value)
    return cell._replace(style="percent") if shown.is_percent and cell.style != "cell" else cell


def _widths(parts: _Parts) -> list[float]:
    """Make each column fit its tables, and all but the first together fit a sentence."""
    tables = [block for _, blocks in parts for block in blocks if isinstance(block, model.Table)]
    columns: dict[int, list[object]] = defaultdict(list)
    for row in (row for table in tables for row in _rows(table)):
        for column, cell in enumerate(row):
            columns[column] += [cell.value] if isinstance(cell.value, str) else []
    names = min(fitted(columns.pop(0, ()), _NAME_WIDTH), _MOST_NAME_WIDTH)
    others = [fitted(texts, _FIGURE_WIDTH) for texts in columns.values()]
    lacking = _TEXT_WIDTH - sum(others)
    return [names, *others, *([lacking] if lacking > 0 else [])]
