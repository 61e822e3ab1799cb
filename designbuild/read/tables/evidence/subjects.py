"""That each row is one subject, or as many as its count says, and that no subject was left out."""

import re
from collections import Counter
from itertools import takewhile

from designbuild.read.grid import Line
from designbuild.read.spellings import WORD, are_numbers, spelling
from designbuild.read.tables import times, titles
from designbuild.read.tables.plan import Plan
from designbuild.read.tables.table import COUNT, MEND_COUNTS, distinct
from designbuild.report.words import listed
from designbuild.sequence_text import spellings_in
from designbuild.trial.allocation import ADDED
from designbuild.validate import MAX_TREATMENTS

_TIMES = "(?:second|minute|min|hour|day|week|month|year)s?"
# As in "n = 4", "1 (12)", "AB x 6", "12 cows" and "Ann & Bob".
_SEVERAL = re.compile(
    r"(?i:\bn ?= ?\d)|\w ?[(\[] ?[x×]? ?\d+ ?[^\W\d]*\.?[)\]]|\w [x×] ?\d+$"
    rf"|\b\d+ (?!{_TIMES})[^\W\d]{{2,}}s\b|\w (&|and) \w"
)
# A plain name has no list in it, and no second number apart from the first.
_NO_PLAIN_NAME = re.compile(r"\w[,;/+] ?\w|\d\D* \D*\d")
# A small whole number or a share; but no part of a date, and no length of time.
_AMOUNT = re.compile(rf"(?<![\d/:.,-])(0[.,]\d+|\d{{1,3}})(?![\d/:.,-]| ?{_TIMES})")
_IN_WORDS = "zero|one|two|three|four|five|six|seven|eight|nine|ten|eleven|twelve"
_TENS = r"\w\w+teen|(?:twen|thir|for|fif|six)ty"
_NUMBER = rf"(?<![\w.,/×-])(?<!table |study )(\d{{1,6}}|{_IN_WORDS}|{_TENS})"
_PEOPLE = "subjects|patients|participants|volunteers|animals|people|panell?ists|assessors|times"
_OF_PEOPLE = re.compile(rf"(?:\bn ?= ?|^total\W+)(\d+)|{_NUMBER} (?:\w+ ){{0,2}}(?:{_PEOPLE})\b")
# A number of anything that the table does not itself count; or a word such as "replicated".
_OF_ANYTHING = re.compile(
    rf"{_NUMBER} ?(?!{_TIMES}\b|period|treatment|seq)[^\W\d]{{3}}|\w (twice)|(re\w+ated)"
)
_FOR_EACH = re.compile(r"(?i)\b(times|(per|each) (seq|order|group|arm|row))")
_UNLESS_ONE_EACH = "Only if each row is one subject, and none is lacking, say `count_column=none`."
_CUT_SHORT = re.compile(r"omitted \d|\d more rows")


def account_for_rows(plan: Plan) -> None:
    table, subject = plan.table, plan.roles.get("subject")
    visits = "period" in plan.roles or "treatment" in plan.roles
    people = subject is not None and (visits or titles.surely(table.title(subject), "subject"))
    # Where no sequence comes twice, the table may only list the sequences.
    a_list = not visits and len(set(plan.rows)) == len(plan.rows)
    _account_for_sequences_in_notes(plan)
    _account_for_remarks(plan)
    naming = table.first if subject is None else subject
    if not (visits or table.stated("subject")) and naming in (subject, *table.free):
        _account_for_names(plan, naming)
    if not visits and table.stated("count") != []:
        _account_for_counts(plan, a_list, people)
    elif visits and table.stated("count") is None and len(set(plan.rows)) == len(plan.rows):
        for column in (c for c in table.free if titles.has_role(table.title(c), "count")):
            table.reading.assume(f"{table.name(column)} holds no counts; else say --count-column.")
    if table.stated("count") is None:
        _account_for_numbers_in_notes(plan, a_list and not people and "count" not in plan.roles)


def _account_for_counts(plan: Plan, a_list: bool, people: bool) -> None:
    table, column = plan.table, plan.roles.get("count")
    if column is None:
        columns = sorted({*plan.roles.values(), *table.free})
        rest = [table.name(c) for c in columns if not _is_no_count(plan, c, a_list, people)]
        rest += [f"the sheet {x!r}" for x in table.reading.grid.other_sheets if not people]
    else:
        cells, vague = table.columns[column], titles.tier(table.title(column), "count")
        doubtful = (vague and distinct(cells) == len(cells) > 2) or (people and {*cells} != {"1"})
        if doubtful and not table.stated("count"):
            doubt = f"{table.name(column)} could hold counts or subject numbers, or a measurement."
            raise table.reading.ask(doubt, table.way(count=column), table.way(count=None))
        # The user named one column of counts, and the next may be another.
        later = [c for c in table.free if c == max(table.stated("count") or [table.width]) + 1]
        rest = [table.name(c) for c in later if are_numbers(table.columns[c])]
    if rest and a_list:
        doubt = f"there are {sum(plan.counts):,} subjects, but {listed(rest)} may tell of more."
        table.reading.assume(f"{doubt} If so, give the counts a column, named with --count-column.")


def _account_for_remarks(plan: Plan) -> None:
    """A word on only a few rows, such as "void" or "swapped", may change what they stand for."""
    table = plan.table
    for column in table.free:
        cells, is_status = table.columns[column], titles.has_role(table.title(column), "role")
        [(usual, uses)] = Counter(cells).most_common(1)
        remarks = {k: x for k, x in enumerate(cells) if x not in (usual, ADDED) and WORD.search(x)}
        if remarks and 2 * uses > len(cells) and (is_status or not WORD.search(usual)):
            where = f"{table.reading.grid.unit} {listed(table.body[k].number for k in remarks)}"
            said = listed((repr(x[:40]) for x in dict.fromkeys(remarks.values())), 3)
            table.reading.assume(f"{where} can be read like the rest, in spite of {said}.")


def _account_for_names(plan: Plan, column: int) -> None:
    """Among numbered subjects, one who is not may be a total, a reserve or an example."""
    table, shapes = plan.table, list(map(titles.shape, plan.table.columns[column]))
    [(usual, uses)] = Counter(shapes).most_common(1)
    odd = [line.number for line, shape in zip(table.body, shapes, strict=True) if shape != usual]
    if odd and "9" in usual and uses >= max(len(odd), 2):
        for line, shape, row in zip(table.body, shapes, plan.rows, strict=True):
            worded = "9" not in shape and (shape or distinct(row) == 1)
            if worded and column == plan.roles.get("subject"):
                fault = "is not numbered as the other subjects are. Remove it; or, only if it is"
                raise table.error(f"{fault} a subject, say `subject_column={column + 1}`.", line)
        if column == plan.roles.get("subject") or all(shapes):
            where = f"{table.reading.grid.unit} {listed(odd)}"
            table.reading.assume(f"a subject is in {where}, though not numbered like the others.")


def _is_no_count(plan: Plan, column: int, a_list: bool, people: bool) -> bool:
    """A number must name its row, or have a title that explains it. Likely counts are asked."""
    table, subject = plan.table, plan.roles.get("subject")
    title, cells = table.title(column), table.columns[column]
    # Labels may have amounts in them, as in "A (10mg)-B (20mg)"; but not "n=12".
    if "=" not in cells[0] and spelling(cells[:1]) == spelling(plan.rows[0]):
        return True
    naming, unknown = column in (table.first, subject), not titles.has_role(title)
    of_people = column == subject or titles.mentions(title, "subject")
    if (a_list and all(map(_SEVERAL.search, cells))) or (of_people and _list_subjects(cells)):
        doubt = f"{cells[0][:40]!r} and the like may each stand for several subjects."
        raise table.error(f"{doubt} {MEND_COUNTS} {_UNLESS_ONE_EACH}")
    ids = naming and titles.counts_up(cells) and int(cells[0]) < 2
    if ids or column == plan.roles.get("sequence"):
        return True
    if column == subject:
        # "No." after a list of sequences is as likely how many subjects each has.
        likely = a_list and column > table.first and not people and not table.stated("subject")
    else:
        likely = titles.mentions(title.replace("°", "o"), "count") and (a_list or subject is None)
        likely |= unknown and subject is None and not (naming and titles.counts_up(cells))
    if likely and all(map(COUNT.fullmatch, cells)):
        # Counts may stand in several columns, as by site, and end in their total.
        later = takewhile(table.free.__contains__, range(column + 1, table.width))
        run = [column, *takewhile(lambda c: are_numbers(table.columns[c]), later)]
        ways = [table.way(count=columns) for columns in (run[:-1], run, [column]) if columns]
        doubt = f"{table.name(column)} could hold the counts or something else."
        raise table.reading.ask(doubt, *ways, table.way(count=None))
    if naming and not (unknown and are_numbers(cells)):
        return not all(map(_NO_PLAIN_NAME.search, cells))
    explained = times.says_group(title) or titles.mentions(title, "other")
    explained = people or not unknown or (explained and not titles.numbered(title))
    return explained or not all(map(_AMOUNT.search, cells))


def _list_subjects(cells: list[str]) -> bool:
    """As in 1-4 or "1, 4, 5": more numbers than cells, and none twice."""
    numbers = [x.lstrip("0") for cell in cells for x in re.findall(r"\d+", cell)]
    lists = any(re.search(r"\d ?([-–,;]|to|and) ?\D*\d", cell) for cell in cells)
    return lists and len(cells) < len(numbers) == len(set(numbers))


def _account_for_numbers_in_notes(plan: Plan, a_list: bool) -> None:
    """A title, a footer or a comment may tell of more subjects, or of rows that were left out."""
    table, n = plan.table, sum(plan.counts)
    read = {str(n), str(len(table.body)), *_IN_WORDS.split("|")[n : n + 1], "1", "one"}
    heads = [Line(0, [title]) for title in table.header if _OF_PEOPLE.search(title.casefold())]
    for line in (*table.notes, *table.reading.grid.comments, *heads):
        text = " ".join(line.cells)[:300]
        people = {*map("".join, _OF_PEOPLE.findall(text.casefold()))}
        others = {*map("".join, _OF_ANYTHING.findall(text.casefold()))} - read
        people = people | others if a_list and _FOR_EACH.search(text) else people - read
        if (a_list and people and line in table.notes) or _CUT_SHORT.search(text):
            doubt = f"says {text[:50]!r}, but {n:,} subjects were read. Add the counts or the rows."
            raise table.error(f"{doubt} {_UNLESS_ONE_EACH}", line)
        if (people and line in table.notes) or (a_list and (people or others)):
            table.reading.assume(f"there are {n:,} subjects, but a note says {text[:80]!r}.")


def _account_for_sequences_in_notes(plan: Plan) -> None:
    """A title or a footer does not end in a sequence, unless it is a legend."""
    table, periods = plan.table, len(plan.rows[0])
    # A title often ends in numbers, such as a date.
    start = plan.lines[0].number if are_numbers(plan.labels) else 0
    for line in (note for note in table.notes if note.number > start and len(plan.rows) > 1):
        text = " ".join(line.cells)[:300]
        legend = titles.mentions(text, "treatment") or re.search(r"(?i)\b(key|total|sum)\b", text)
        if legend or titles.are_telling(line.cells[1:]) or len(plan.labels) > MAX_TREATMENTS:
            continue
        endings = (text[word.start() :] for word in re.finditer(r"\w+", text[:20]))
        if any(len(row) == periods for x in endings for row in spellings_in(x, plan.labels)):
            fault = "is outside the table, yet ends in a sequence. Make it like the other rows."
            raise table.error(f"{fault} Or else start it with #.", line)
