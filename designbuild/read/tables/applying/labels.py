"""Deciding which treatment each cell names, and refusing cells that can name none."""

from collections import Counter
from itertools import permutations

from designbuild.design import UNOBSERVED, Design
from designbuild.read import spellings
from designbuild.read.grid import DATE
from designbuild.read.tables.spec import TableSpec
from designbuild.read.tables.table import Table
from designbuild.sequence_text import natural
from designbuild.validate import MAX_TREATMENTS

# A label that occurs once is taken for a typing slip only of one that occurs at least this often.
_USES_OF_THE_ORIGINAL = 4


def meanings_of_cells(
    table: Table, spec: TableSpec, where: dict[str, str], knows_labels: bool
) -> dict[str, str]:
    """For each different cell, the treatment that it names, or UNOBSERVED.

    `where` has the place at which each cell first occurs, for messages.
    """
    if len(where) > MAX_TREATMENTS:
        raise table.error(
            f"read as {spec.layout}, it has {len(where):,} treatments, and the limit is "
            f"{MAX_TREATMENTS}. If it was misread, give `layout` or name the columns."
        )
    return {cell: _meaning(table, spec, cell, at, knows_labels) for cell, at in where.items()}


def label_uses(design: Design) -> Counter[str]:
    uses: Counter[str] = Counter()
    for row, count in design.sequences.items():
        for label in filter(None, row):
            uses[label] += count
    return uses


def require_one_spelling(table: Table, design: Design, where: dict[str, str]) -> None:
    """Refuse two spellings of one label, such as Placebo and placebo, or a single typing slip."""
    uses, copies = label_uses(design), dict[str, str]()
    for label, other in permutations(sorted(design.treatments, key=uses.__getitem__), 2):
        is_the_same = spellings.plain(label) == spellings.plain(other) and other not in copies
        may_be_a_slip = uses[label] == 1 and uses[other] >= _USES_OF_THE_ORIGINAL
        if is_the_same or (may_be_a_slip and spellings.is_slip(label, other)):
            copies[label] = other
    for label, other in copies.items():
        kept = tuple(x for x in sorted(design.treatments, key=natural) if x not in copies)
        choices = [kept]
        if 2 * uses[label] > uses[other]:
            choices.append(tuple(label if x == other else x for x in kept))
        raise table.question(
            f"{where[label]} has {label!r}, but {where[other]} has {other!r}. Spell a treatment "
            "one way; if both are meant, list the labels with `treatments`.",
            *({"treatments": labels} for labels in choices),
        )


def _meaning(table: Table, spec: TableSpec, cell: str, place: str, knows_labels: bool) -> str:
    if cell.endswith(DATE):
        raise table.error(
            f"{place} has a date for a treatment. Format the cells as text, and type them again."
        )
    labels = spec.treatments or ()
    is_lacking = not cell or (cell.casefold() in spellings.MISSING and cell not in labels)
    if spec.as_run and is_lacking:
        return UNOBSERVED
    if labels:
        alike = [label for label in labels if spellings.plain(label) == spellings.plain(cell)]
        if cell not in labels and len(alike) != 1:
            raise table.error(
                f"{place} has {cell!r}, which is not among the `treatments` {', '.join(labels)}."
            )
        return cell if cell in labels else alike[0]
    if table.grid.guessed_encoding and not spellings.looks_western(cell):
        raise table.error(
            f"{place} has {cell!r} if it is Windows-1252. {spellings.NAME_THE_ENCODING}"
        )
    if is_lacking and not (cell and knows_labels):
        raise table.error(
            f"{place} has {cell!r} for a treatment. Fill in the planned one; or `as_run` has "
            "check rate the rest. If that really is a label, list the labels with `treatments`."
        )
    if spellings.is_code(cell) and not knows_labels:
        raise table.error(
            f"{place} has {cell!r}, with a program's brackets or quotation marks. Remove them, or "
            "list the labels with `treatments`."
        )
    return cell
