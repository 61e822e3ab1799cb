"""The document that stands behind every report, whatever its format.

Each kind of result has one builder, which makes a Document. The renderers for the terminal, HTML
and workbooks know only the classes in this file. Any sentence may mark an option as an error does,
so that each renderer can name it as its reader would type it.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from designbuild.errors import Wording, worded
from designbuild.report.plot import Plot

WARNING, CONTRADICTION, STORED = "Warning", "Contradiction", "Stored"


@dataclass(frozen=True)
class Note:
    """A sentence that the reader must not miss.

    Attributes
    ----------
    kind
        Its heading, such as "Warning" or "Finding".
    could_unblind, for_the_blind
        Whether it could help someone to work out a list; and what a blind view says in its place.
    """

    text: str
    kind: str = WARNING
    could_unblind: bool = False
    for_the_blind: str | None = None


# Most sentences need none of a note's fields, and so may be plain text until they join a report.
type Remark = str | Note


def unblinding(remark: Remark, for_the_blind: str | None = None) -> Note:
    return replace(as_note(remark), could_unblind=True, for_the_blind=for_the_blind)


def as_note(remark: Remark, kind: str = WARNING) -> Note:
    return Note(remark, kind) if isinstance(remark, str) else replace(remark, kind=kind)


def as_notes(remarks: Iterable[Remark], kind: str = WARNING) -> list[Note]:
    return [as_note(remark, kind) for remark in remarks]


def texts_of(remarks: Iterable[Remark], wording: Wording) -> list[str]:
    return [worded(as_note(remark).text, wording) for remark in remarks]


def blind_notes(notes: Iterable[Note]) -> list[Note]:
    """Return what a blind reader may be told of these notes."""
    texts = ((note.for_the_blind if note.could_unblind else note.text, note.kind) for note in notes)
    return [Note(text, kind) for text, kind in texts if text]


class Cell(NamedTuple):
    """A value, which a workbook gets, and the text that shows it anywhere else.

    Attributes
    ----------
    value
        Text, a number, nothing, or the two ends of an interval.
    is_percent
        Whether the value is a fraction that is shown in percent.
    treatment
        The number of the treatment whose colour the cell has.
    shade
        From 0 to 1, how dark the cell is in a map of counts.
    """

    value: str | float | tuple[float, float] | None
    text: str
    is_percent: bool = False
    treatment: int | None = None
    shade: float | None = None


def as_cell(value: Cell | str | int) -> Cell:
    if isinstance(value, Cell):
        return value
    return Cell(value, value if isinstance(value, str) else f"{value:,}")


@dataclass(frozen=True)
class Table:
    """A header and rows. The first column names the rows.

    Attributes
    ----------
    text_columns
        How many columns at the left hold words, and so are aligned left.
    most_on_screen
        A terminal shows only this many rows, and says how many more there are.
    is_a_list
        Whether it is long and narrow, so that a page may set its parts side by side.
    """

    header: Sequence[str]
    rows: Sequence[Sequence[Cell | str | int]]
    text_columns: int = 1
    most_on_screen: int = 120
    is_a_list: bool = False

    def columns_in_parts(self, widths: Sequence[float], room: float) -> list[list[int]]:
        """Share the columns among parts that fit the room. Each part starts with the first one."""
        parts, used = [[0]], widths[0]
        for column, width in enumerate(widths[1:], start=1):
            if used + width > room and len(parts[-1]) > 1:
                parts.append([0])
                used = widths[0]
            parts[-1].append(column)
            used += width
        return parts


class Fact(NamedTuple):
    name: str
    text: str
    could_unblind: bool = False


@dataclass(frozen=True)
class Facts:
    rows: Sequence[Fact]


def facts(rows: Iterable[Fact | tuple[str, str]]) -> Facts:
    return Facts([Fact(*row) for row in rows])


@dataclass(frozen=True)
class Paragraph:
    """With `is_to_be_quoted`, it is for the user to copy into a document of their own."""

    text: str
    is_to_be_quoted: bool = False


@dataclass(frozen=True)
class Command:
    """A line to copy, which is never wrapped."""

    text: str


@dataclass(frozen=True)
class Figure:
    """A plot, which is drawn only by a format that can show it."""

    description: str
    caption: str
    draw: Callable[[], Plot]


type Block = Facts | Table | Paragraph | Command | Figure


@dataclass(frozen=True)
class Section:
    """A part of a report. It is left out if it turns out to have no blocks.

    Attributes
    ----------
    blocks
        Makes the section's content. It is called only if the section is shown.
    is_detail
        Whether a terminal shows it only on request. Files always have it.
    is_slow
        Whether it takes too long for a page or a notebook to show it unasked.
    could_unblind
        Whether a blind view must leave it out. That is assumed unless a section says otherwise.
    sheet
        The sheet of a workbook that it belongs on, if not the main one.
    """

    title: str
    blocks: Callable[[], Iterable[Block]]
    is_detail: bool = False
    is_slow: bool = False
    could_unblind: bool = True
    sheet: str | None = None


@dataclass(frozen=True)
class Document:
    """`badges` sum the result up in a few words each, and repeat what the sections say."""

    title: str
    notes: Sequence[Note]
    sections: Sequence[Section]
    badges: Sequence[str] = ()

    def keeping(self, is_wanted: Callable[[Section], bool]) -> Document:
        return replace(self, sections=list(filter(is_wanted, self.sections)))

    def quick(self) -> Document:
        return self.keeping(lambda section: not section.is_slow)

    def blind(self) -> Document:
        """Return the document without anything that is marked as unblinding."""
        notes = blind_notes(self.notes)
        if any(note.could_unblind for note in self.notes):
            notes.append(Note("The open list comes with warnings whose details could unblind you."))
        sections = [_without_secret_facts(x) for x in self.sections if not x.could_unblind]
        return Document(self.title, list(dict.fromkeys(notes)), sections)


def _without_secret_facts(section: Section) -> Section:
    def blocks() -> Iterable[Block]:
        for block in section.blocks():
            if isinstance(block, Facts):
                yield Facts([fact for fact in block.rows if not fact.could_unblind])
            else:
                yield block

    return replace(section, blocks=blocks)
