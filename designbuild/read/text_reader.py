"""Delimited text as a grid: finds the separator, and follows the quoting."""

import csv
import re
from collections.abc import Iterator
from dataclasses import replace

from designbuild.read.grid import Grid, Line, cleaned, trimmed
from designbuild.read.pasted import SAMPLE_LINES, as_table
from designbuild.read.source import LAST_GUESS, Source
from designbuild.validate import MAX_SUBJECTS

# By rank: commas come late, since they also turn up inside cells, as in "0,5 mg".
SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
_MOST_LINES_IN_A_CELL = 4
_DECLARED = re.compile(r'\s*"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
# Marks part no cells inside quotation marks, or in R's [1,] and [,1].
_QUOTED = re.compile(r'"[^"]*"|\[\d*,\d*\]')
_COMMENT = re.compile(r"^[ \t]*(?:#+ (?!\d)|//|```).*$", re.MULTILINE)
END_COMMENT = re.compile(r"(?<![ \t])[ \t]+# [^\t;,|\"\n]*$", re.MULTILINE)
_DOSE_COMMA = re.compile(r"(?<=\d),(?=\d+ ?[^\W\d_])")
_DOSE_SPACE = re.compile(r"(?i)(?<=\d) (?=(?:[mµμunk]?[glm]|mcg|i?u|ppm|hz|min|h)(?![a-z]))")
_ARROW = re.compile("(?<! ) +(?:-+>|=>|→) +")
_ALIGNED = re.compile(r" {2,}")
_TWO_NUMBERS = re.compile(r"(?:^| )[-+−]?[\d.,]+ [-+−]?[\d.,]+(?: |$)")
_FULL_WIDTH = str.maketrans({"，": ",", "：": ": "})
_CAPTION = re.compile(r"^([^\W\d]+ \w+:)(?= )")


def read_text(source: Source, encoding: str | None = None, separator: str | None = None) -> Grid:
    """Read text that may have been pasted from anywhere. `plain.py` reads a plain table."""
    stated, (text, encoding) = encoding, source.text(encoding)
    text = as_table(text)
    if "，" in text and not any(mark in text for mark in ",;\t|"):
        text = text.translate(_FULL_WIDTH)
    text, declared = without_declaration(text)
    separator = separator or declared
    comments: list[Line] = []
    if any(mark in text for mark in ("#", "//", "```")):
        numbered = enumerate(text.split("\n"), start=1)
        comments = [Line(k, [line.strip()]) for k, line in numbered if _COMMENT.match(line)]
        text = _COMMENT.sub("", text)
        without_notes = END_COMMENT.sub("", text)
        # If such a mark is still left, it is part of a label, like "Dose # 1".
        text = text if " # " in without_notes else without_notes
    sample = [line for line in text.split("\n", SAMPLE_LINES)[:SAMPLE_LINES] if line.strip()]
    separator = separator or _likely_separator(sample)
    if separator == "," and _has_decimal_commas(sample):
        text, separator, how = text.replace(", ", "\t"), "\t", "commas"
    elif separator == " ":
        text, separator = _spaced(text, sample)
        how = "spaces"
    else:
        how = SEPARATORS.get(separator, repr(separator))
    lines = trimmed(rows_in(source, text, separator), guards=True)
    grid = cleaned(source, lines, "line", f"{encoding} text")
    guessed = not stated and encoding == LAST_GUESS
    grid = replace(grid, guessed_encoding=guessed, comments=(*comments, *grid.comments))
    several = any(len(line.cells) > 1 for line in grid.lines)
    if not several:
        return grid
    return replace(
        grid, how=f"{grid.how} with {how}", is_split_at_spaces=how == "spaces", separator=separator
    )


def without_declaration(text: str) -> tuple[str, str | None]:
    """Blank out Excel's first line "sep=;", and return the text with the separator it names."""
    if (declared := _DECLARED.match(text)) is None:
        return text, None
    return "\n" * declared[0].count("\n") + text[declared.end() :], declared[1]


def _likely_separator(sample: list[str]) -> str:
    """The first mark that most lines hold, unless a later one alone fits the header too."""
    bare = [line.strip() or line for line in _QUOTED.sub("q", "\n".join(sample)).split("\n")]
    tail = bare[len(bare) // 2 :]
    found = [mark for mark in list(SEPARATORS)[:-1] if _runs_through(mark, bare, tail)]
    if len(found) > 1 and "," not in _DOSE_COMMA.sub("", "".join(tail)):
        found = [mark for mark in found if mark != ","]
    for line in bare[:10]:
        marks = [mark for mark in found if mark in line]
        if len(marks) == 1 and (re.search("(?i)seq|order", line) or re.fullmatch(r"[^\d ]+", line)):
            width = line.count(marks[0])
            if all(other.count(marks[0]) == width for other in tail):
                return marks[0]
    if found:
        return found[0]
    # Spaces belong to the cells under the lone title "Sequence", and in doses such as "5 mg".
    has_lone_title = any(re.fullmatch('(?i)"?sequences?"?', line.strip()) for line in sample[:5])
    has_gaps = all(_ALIGNED.search(line) for line in tail)
    has_only_doses = " " in "".join(tail) and " " not in _DOSE_SPACE.sub("", "".join(tail))
    return "\t" if (has_lone_title and not has_gaps) or has_only_doses else " "


def _runs_through(mark: str, lines: list[str], tail: list[str]) -> bool:
    """Most lines hold it, or the later ones do; or all do alike, but for a title and a footer."""
    inner = {line.count(mark) for line in lines[1:-1]}
    return (
        2 * sum(mark in line for line in lines) > len(lines)
        or (len(tail) > 1 and all(mark in line for line in tail))
        or (len(lines) > 3 and len(inner) == 1 and 0 not in inner)
    )


def _has_decimal_commas(sample: list[str]) -> bool:
    """In "Placebo, 0,5 mg, 1 mg" only a comma before a space parts the cells."""
    rest, doses = _DOSE_COMMA.subn("", "\n".join(sample))
    return doses > 0 and '"' not in rest and 0 < rest.count(", ") == rest.count(",")


def _spaced(text: str, sample: list[str]) -> tuple[str, str]:
    """The text made ready for its separator, which is a space unless cells have spaces in them."""
    tail = [line.strip() for line in sample[len(sample) // 2 :]]
    lines = (line.strip() for line in text.replace("\xa0", " ").replace("\t", "  ").split("\n"))
    if any(" " in cell for line in tail for cell in _ARROW.split(line)[1:]):
        return "\n".join(_ARROW.sub("\t", line) for line in lines), "\t"
    if _is_aligned([line.strip() for line in sample], tail):
        return "\n".join(_ALIGNED.sub("\t", line) for line in lines), "\t"
    return "\n".join(_CAPTION.sub(r'"\1"', line) for line in lines), " "


def _is_aligned(sample: list[str], tail: list[str]) -> bool:
    """Whether wide gaps part the columns, while single spaces lie within cells such as "5 mg"."""
    widths = {len(_ALIGNED.split(line)) for line in tail}
    # A program that quotes its cells, or numbers its rows as R does, parts them by any space.
    if len(widths) != 1 or any(map(_QUOTED.search, tail)) or any(map(_TWO_NUMBERS.search, sample)):
        return False

    def has_phrases(lines: list[str]) -> bool:
        return any(" " in cell for line in lines for cell in _ALIGNED.split(line))

    [width], first_width = widths, len(_ALIGNED.split(sample[0]))
    # R and pandas print no title over their row names.
    lacks_one_title = first_width == width - 1 and (first_width > 1 or not has_phrases(sample[:1]))
    has_doses = all(
        " " not in _DOSE_SPACE.sub("", x) for line in tail for x in _ALIGNED.split(line)
    )
    if width > 2 and has_phrases(tail):
        return True
    return (
        width > 1
        and has_doses
        and (first_width == width or lacks_one_title)
        and has_phrases(sample)
    )


def rows_in(source: Source, text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Yield each row's cells, with the number of the line on which it starts."""
    lines = [line + "\n" for line in text.split("\n")]
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for row in reader:
            spanned = lines[number - 1 : reader.line_num] if reader.line_num > number else []
            if spanned and _has_a_stray_quote(spanned, separator, len(row)):
                raise source.error(f"line {number} opens a quotation mark that is not closed.")
            if len(row) > MAX_SUBJECTS + 1000:
                raise source.error(
                    f"line {number} has over {MAX_SUBJECTS:,} cells, which is the limit."
                )
            yield number, row
            number = reader.line_num + 1
    except csv.Error:
        raise source.error(
            f"line {number} has an unclosed quotation mark or a huge cell."
        ) from None


def _has_a_stray_quote(lines: list[str], separator: str, width: int) -> bool:
    """Say whether these lines were joined into one row by mistake, as two ditto marks join them."""
    are_rows_themselves = width > 2 and all(line.count(separator) == width - 1 for line in lines)
    is_unclosed = "".join(lines).count('"') % 2 == 1
    return are_rows_themselves or is_unclosed or len(lines) > _MOST_LINES_IN_A_CELL
