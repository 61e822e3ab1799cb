"""The table of the options that say how to read a file."""

from typing import Annotated, TypedDict

from designbuild.problem.option import Option, rows_of

LAYOUTS = ("wide", "periods-in-rows", "long", "sequences")


class ReadOptions(TypedDict, total=False):
    """Each is the command's option of the same name; None has it detected."""

    layout: Annotated[str | None, Option("Layout", "string", choices=LAYOUTS)]
    """How the file is laid out."""

    sheet: Annotated[str | None, Option("Sheet", "string")]
    """A workbook's sheet, by name or number."""

    encoding: Annotated[str | None, Option("Encoding", "string", example="cp1250")]
    """The code page of a text file."""

    header: Annotated[bool | None, Option("Header", "boolean")]
    """Whether the table's first row holds titles."""

    skip_rows: Annotated[str | None, Option("Rows to skip", "string", example="1,2,40:42")]
    """Leave out these rows of the file, such as titles and footers. Give their numbers, or none."""

    site_column: Annotated[str | None, Option("Site column", "string")]
    """The column that names each subject's site. Give its title, its number, or none."""

    subject_column: Annotated[str | None, Option("Subject column", "string")]
    """The subject column: its title, its number from 1, or none."""

    period_column: Annotated[str | None, Option("Period column", "string")]
    """In long data, the period column: its title or number."""

    treatment_column: Annotated[str | None, Option("Treatment column", "string")]
    """In long data, the treatment column: its title or number; or several, one for each factor."""

    sequence_column: Annotated[str | None, Option("Sequence column", "string")]
    """The sequence column: its title, its number, or none."""

    count_column: Annotated[str | None, Option("Count column", "string")]
    """The column of each row's number of subjects: its title or number, several to add, or none."""

    period_columns: Annotated[str | None, Option("Period columns", "string", example="2,3,4")]
    """In a wide table, the periods' columns in order, with commas between them."""


READ_OPTIONS = rows_of(ReadOptions)
