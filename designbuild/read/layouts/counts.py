"""How many subjects share a row: a column that says so, and the other places where people do."""

import re
import unicodedata
from itertools import pairwise, takewhile

from designbuild.design import Design, Row
from designbuild.read.grid import Line
from designbuild.read.layouts import titles
from designbuild.read.layouts.reading import Way
from designbuild.read.layouts.table import Table, distinct
from designbuild.report.words import listed
from designbuild.validate import MAX_SUBJECTS

COUNT = re.compile(
    r"[x×(]?(\d{1,9}|[1-9]\d{0,2}(?:[, ]\d{3}){1,2})(?:[.,]0{1,2})?(?:[eE]\+?00?)?\)?"
)
_WHOLE = re.compile(r"\d{1,6}")
_IN_A_CELL = re.compile(r"(?i)\bn ?= ?\d")
_RUN = re.compile(r"(?:[^\W\d]+ ?)?(\d{1,6})(?: ?(?:-|–|to) ?[^\W\d]*(\d{1,6}))?:?")
# As in "1 (12)", "12 cows" and "Ann & Bob".
_SEVERAL = re.compile(
    r"\w ?[(\[] ?[x×]? ?\d+ ?[^\W\d]*\.?[)\]]|\w [x×] ?\d+$"
    r"|\b\d+ (?!days|weeks|hours|months|years)([^\W\d]{2,}s|people|men|women)\b|\w (&|and) \w"
)
# As in "12", "15명" and "6M/6F"; and as in "101/201" and "Rex, Max".
_SMALL_NUMBERS = re.compile(r"(?:\d{1,3}(?!\d)[^\d.,:-]*){1,2}")
_LIST = re.compile(r"\w[^,;/+]*([,;/+] ?\w[^,;/+]*)+")
_STATED_NUMBER = re.compile(
    r"(?i)\b(\d{1,6}) (?:more )?(?:rows|subjects|patients|participants|volunteers|animals|people)\b"
    r"|^total \W*(\d{1,6})\b"
)
# As in "n = 6 per sequence", "each was used six times" and "Twelve healthy volunteers".
_IN_WORDS = "zero one two three four five six seven eight nine ten eleven twelve"
_NUMBER = rf"\b(\d+|{_IN_WORDS.replace(' ', '|')}|\w\w+teen|(?:twen|thir|for|fif|six)ty)\b"
_ANY_NUMBER = re.compile(
    rf"(?i)\bn ?= ?(\d+)|{_NUMBER} (?:\w+ ){{0,2}}"
    r"(?:times|replicates|each|per (?:seq|order|group|arm|row)\w*|subjects|patients|participants"
    r"|volunteers|animals|people|panell?ists|assessors)\b"
)
MEND_COUNTS = "Write a row for each sequence, with a column titled count."


def counts_of_rows(
    table: Table,
    column: int | None,
    subject: int | None,
    naming: list[int],
    rows: list[Row],
    repeats: bool,
) -> list[int]:
    """`repeats` says that a subject has a row for each period, so that no row is a group.

    `naming` are the columns that name the rows.
    """
    all_differ = len(set(rows)) == len(rows)
    if table.stated("count") is None and not repeats:
        if column is None and all_differ:
            _doubt_groups(table, [*naming, *table.free])
        _doubt_counts(table, column, subject, all_differ)
        if column is None and all_differ:
            _mention_possible_groups(table, subject)
    if column is None or (repeats and not table.stated("count")):
        return [1] * len(rows)
    beside = column + 1
    may_count = all_differ and table.stated("count") == [column] and beside in table.free
    if may_count and all(map(COUNT.fullmatch, table.columns[beside])):
        table.reading.findings.append(f"If {table.name(beside)} holds counts too, add them in.")
    return whole_counts(table, table.body, table.stated("count") or [column])


def whole_counts(table: Table, lines: list[Line], columns: list[int]) -> list[int]:
    """Several columns, such as one for each site, are added up."""
    counts = list(map(sum, zip(*(_counts_in(table, lines, c) for c in columns), strict=True)))
    if sum(counts) > MAX_SUBJECTS:
        raise table.error(f"the counts add up to {sum(counts):,}; the limit is {MAX_SUBJECTS:,}.")
    table.reading.how.append(f"counts from {listed(map(table.name, columns))}")
    return counts


def _counts_in(table: Table, lines: list[Line], column: int) -> list[int]:
    counts = []
    for line in lines:
        cell = "".join(line.cells[column : column + 1])
        if (match := COUNT.fullmatch(cell)) is None:
            fault = f"has the count {cell[:20]!r}, which is not a whole number."
            if len(re.findall(r"\d[\d.]*", cell)) > 1:
                raise table.error(f"{fault} {MEND_COUNTS}", line)
            raise table.reading.ask(fault, table.way(count=None), line=line)
        counts.append(int(re.sub("[, ]", "", match[1])))
    for note in table.notes:
        total = "".join(note.cells[column : column + 1])
        if "total" in note.cells[0].casefold() and total.isdecimal() and total != str(sum(counts)):
            raise table.error(f"has the total {total}, but the counts make {sum(counts)}.", note)
    return counts


def _doubt_groups(table: Table, columns: list[int]) -> None:
    for column in columns:
        title, cells = table.title(column), table.columns[column]
        plural = title.endswith("s") and titles.says_subjects(title)
        texts = (unicodedata.normalize("NFKC", cell) for cell in cells)
        if all(_SEVERAL.search(text) or (plural and ", " in text) for text in texts):
            doubt = f"{table.name(column)} may stand for several subjects a row. {MEND_COUNTS}"
            raise table.reading.ask(doubt, table.way(count=None))


def _mention_possible_groups(table: Table, subject: int | None) -> None:
    """In any language, a list of different sequences may have its counts in what was left aside."""
    aside = [] if _names_people(table, subject) else table.free
    untitled = (column for column in aside if not titles.has_role(table.title(column)))
    unknown = (column for column in untitled if not titles.says_group(table.title(column)))
    for column in (*unknown, *([] if subject is None else [subject])):
        cells = table.columns[column]
        lists = column in (0, subject) and all(map(_LIST.fullmatch, cells))
        numbers = column not in (0, subject) and all(map(_SMALL_NUMBERS.fullmatch, cells))
        if lists or (numbers and not titles.counts_up(cells)):
            table.reading.findings.append(
                f"Each row was read as one subject, but {table.name(column)} may tell of more. "
                "If so, give the numbers of subjects a column, and name it with --count-column."
            )
            return


def _names_people(table: Table, subject: int | None) -> bool:
    rank = None if subject is None else titles.tier(table.title(subject), "subject")
    return rank is not None and rank < titles.VAGUE


def _doubt_counts(table: Table, count: int | None, subject: int | None, all_differ: bool) -> None:
    """If the sequences `all_differ`, even named rows may be groups."""
    ask, uncounted = table.reading.ask, table.way(count=None)
    if _IN_A_CELL.search(" ".join(table.body[0].cells[:100])):
        raise table.error(f"has a count inside a cell. {MEND_COUNTS}", table.body[0])
    rank = 0 if subject is None else titles.tier(table.title(subject), "subject")
    names_people = _names_people(table, subject)
    if count is not None:
        cells = table.columns[count]
        vague = titles.tier(table.title(count), "count") not in (0, None)
        if not all(map(COUNT.fullmatch, cells)):
            _refuse_lists_of_subjects(table, count)
        if (vague and distinct(cells) == len(cells) > 2) or (names_people and {*cells} != {"1"}):
            doubt = f"{table.name(count)} could hold counts or subject numbers, or a measurement."
            raise ask(doubt, table.way(count=count), uncounted)
        return
    for column in table.free if subject is None else (subject, *table.free):
        title, cells = table.title(column), table.columns[column]
        if column == subject or titles.says_subjects(title):
            _refuse_lists_of_subjects(table, column)
        if column == subject:
            # "No." after a list of different sequences is as likely how many subjects each has.
            doubtful = bool(column and rank and not names_people and all_differ)
            doubtful &= not table.stated("subject")
        else:
            unknown = subject is None and not titles.has_role(title)
            doubtful = unknown or (titles.says_count(title) and (subject is None or all_differ))
        numbering = titles.counts_up(cells) and (
            column == 0 or (column, cells[0]) == (subject, "1")
        )
        if doubtful and not numbering and all(map(COUNT.fullmatch, cells)):
            other = "or subject numbers" if column == subject else "or something else"
            doubt = f"{table.name(column)} could hold the counts {other}."
            raise ask(doubt, *_ways_to_count(table, column), uncounted)


def _refuse_lists_of_subjects(table: Table, column: int) -> None:
    if _list_subjects(table.columns[column]):
        name = table.name(column)
        raise table.error(f"{name} seems to list several subjects a row. {MEND_COUNTS}")


def _ways_to_count(table: Table, first: int) -> list[Way]:
    """By this column; or by all that stand in a run with it, short of one that is their total."""
    whole = {c for c in table.free if all(_WHOLE.fullmatch(cell) for cell in table.columns[c])}
    run = list(takewhile(whole.__contains__, range(first, table.width)))
    rows = zip(*(map(int, table.columns[column]) for column in run), strict=True)
    if len(run) > 2 and all(sum(parts) == total for *parts, total in rows):
        return [table.way(count=run[:-1])]
    return [table.way(count=columns) for columns in (run, [first]) if columns]


def refuse_counts_of_columns(table: Table) -> None:
    """With periods in rows, a column may stand for a group of subjects."""
    if table.stated("count") is not None:
        return
    heads = table.header[1:]
    if _list_subjects(heads) or any(_IN_A_CELL.search(x) or _SEVERAL.search(x) for x in heads):
        raise table.error(
            f"the header seems to say how many subjects each column has. {MEND_COUNTS}"
        )
    for line in (*table.body, *table.notes):
        is_footer = line.number > table.body[-1].number or titles.says_count(line.cells[0])
        is_footer |= titles.has_role(line.cells[0], "count")
        if is_footer and len(line.cells) > 2 and all(map(COUNT.fullmatch, line.cells[1:])):
            raise table.error(f"could hold counts. {MEND_COUNTS} Or else remove it.", line)


def doubt_numbers_in_notes(table: Table, design: Design) -> None:
    """A title or a footer may tell of more subjects than were read, or of rows left out."""
    n, as_digits = design.n, {word: k for k, word in enumerate(_IN_WORDS.split())}
    if not table.notes or table.stated("count") is not None:
        return
    all_differ = len(design.sequences) == n
    for line in table.notes:
        text = " ".join(line.cells)[:300]
        stated = [int(match[1] or match[2]) for match in _STATED_NUMBER.finditer(text)]
        # Where no two rows are alike, each may be a group, and any number of people is a doubt.
        for match in _ANY_NUMBER.finditer(text) if all_differ else ():
            word = (match[1] or match[2]).casefold()
            stated.append(int(word[:9]) if word.isdecimal() else as_digits.get(word, n + 1))
        if not stated or max(stated) < 2:
            continue
        for_each = all_differ and re.search(r"(?i)\b(per|each|times)\b", text)
        if n not in stated or for_each or re.search("omitted|more rows", text):
            doubt = f"says {text[:50]!r}, but {n:,} subjects were read. Add the counts or the rows."
            raise table.reading.ask(doubt, table.way(count=None), line=line)


def _list_subjects(cells: list[str]) -> bool:
    """As in 1-4 or "1, 4, 5": more numbers than cells, and none twice."""
    runs = []
    for cell in cells:
        for part in re.split(r" ?[,;] ?| and ", cell):
            if (run := _RUN.fullmatch(part)) is None:
                return False
            runs.append((int(run[1]), int(run[2] or run[1])))
    apart = all(one[1] < other[0] for one, other in pairwise(sorted(runs)))
    rising = all(first <= last for first, last in runs)
    return apart and rising and sum(last - first + 1 for first, last in runs) > len(cells)
