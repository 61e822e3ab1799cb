"""The table of the options that say how to read a file."""

from typing import Annotated, TypedDict

from designbuild.problem.option import Option, rows_of

LAYOUTS = ("wide", "periods-in-rows", "long", "sequences")
SEPARATOR_MARKS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "space": " "}


class ReadOptions(TypedDict, total=False):
    """The options for reading a file. Each is the command's option of the same name, and None has
    it detected.
    """

    layout: Annotated[str | None, Option("Layout", "string", choices=LAYOUTS)]
    """Say how the table is laid out. By default that is detected."""

    sheet: Annotated[str | None, Option("Sheet", "string")]
    """Read this sheet of a workbook. Give its name or its number."""

    encoding: Annotated[str | None, Option("Encoding", "string", example="cp1250")]
    """Name the code page of a text file that is not in Unicode."""

    separator: Annotated[str | None, Option("Separator", "string", choices=tuple(SEPARATOR_MARKS))]
    """Say what parts the cells of a text file. By default that is detected."""

    header: Annotated[bool | None, Option("Header", "boolean")]
    """Say whether the table's first row holds titles. By default that is detected."""

    skip_rows: Annotated[str | None, Option("Rows to skip", "string", example="1,2,40:42")]
    """Leave out these rows of the file, such as titles and footers. Give their numbers, or none."""

    site_column: Annotated[str | None, Option("Site column", "string")]
    """Name the column that holds each subject's site. Give its title, its number, or none."""

    subject_column: Annotated[str | None, Option("Subject column", "string")]
    """Name the column that holds the subjects. Give its title, its number from 1, or none."""

    period_column: Annotated[str | None, Option("Period column", "string")]
    """Name the column of long data that holds the periods. Give its title or its number."""

    treatment_column: Annotated[str | None, Option("Treatment column", "string")]
    """Name the column of long data that holds the treatments. Give its title or its number, or give
    one column for each factor.
    """

    sequence_column: Annotated[str | None, Option("Sequence column", "string")]
    """Name the column that holds whole sequences. Give its title, its number, or none."""

    count_column: Annotated[str | None, Option("Count column", "string")]
    """Name the column that says how many subjects have each row. Give its title, its number, or
    none. Several columns are added up.
    """

    period_columns: Annotated[str | None, Option("Period columns", "string", example="2,3,4")]
    """Name the columns of a wide table that are the periods, in order and with commas between them.
    """


READ_OPTIONS = rows_of(ReadOptions)
# An analysis takes only long data, so these mean nothing to it.
OF_WIDE_TABLES = ("layout", "period_columns", "count_column")
