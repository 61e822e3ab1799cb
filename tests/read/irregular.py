"""Random, unbalanced designs, written as common programs print or save a table."""

import csv
import io
from collections import Counter
from typing import NamedTuple

LABELS = {
    "digits": ["1", "2", "3", "4", "5"],
    "digits from 0": ["0", "1", "2", "3", "4"],
    "bare doses": ["0", "5", "10", "20", "40"],
    "doses": ["0 mg", "2.5 mg", "5 mg", "10 mg", "50 mg"],
    "letters": ["A", "B", "C", "D", "E"],
    "words": ["Placebo", "Low", "High", "Sham", "Control"],
    "bioequivalence": ["T", "R", "T2", "R2", "P"],
}
PERIOD_TITLES = ["Period {}", "period_{}", "P{}", "V{}", "X{}", "Visit {}"]
ID_TITLES = ["Subject", "ID", "Participant", "Group", ""]
COUNT_TITLES = ["count", "n", "N", "Planned N", "Subjects", "Freq", "Number of subjects"]
BARE_COUNTS = "numbers under no title may be counts or treatments"


class Drawn(NamedTuple):
    text: str
    design: Counter
    # Why the text itself can be read in two ways, if it can.
    ambiguity: str | None


def delimited(separator, quoting=csv.QUOTE_MINIMAL):
    def write(header, rows):
        text = io.StringIO()
        csv.writer(text, delimiter=separator, quoting=quoting).writerows(
            filter(None, [header, *rows])
        )
        return text.getvalue()

    return write


def aligned(header, rows):
    table = list(filter(None, [header, *rows]))
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return "\n".join("  ".join(map(str.rjust, row, widths, strict=False)) for row in table)


def markdown(header, rows):
    table = [header, ["---"] * len(header), *rows] if header else rows
    return "\n".join(f"| {' | '.join(row)} |" for row in table)


PROGRAMS = {
    "CSV": delimited(","),
    "Excel in Europe": delimited(";"),
    "pasted from a spreadsheet": delimited("\t"),
    "R's write.csv": delimited(",", csv.QUOTE_ALL),
    "R's write.table": delimited(" ", csv.QUOTE_ALL),
    "printed by R or pandas": aligned,
    "Markdown": markdown,
}


def draw(rng):
    """One design in one form, by the `random.Random` that is given."""
    kind, t, p = rng.choice(list(LABELS)), rng.randint(2, 5), rng.randint(2, 6)
    labels, rows = LABELS[kind][:t], []
    while {label for row in rows for label in row} != set(labels) or len(set(rows)) < 3:
        rows = [tuple(rng.choices(labels, k=p)) for _ in range(rng.randint(3, 16))]
    has_titles, has_ids, has_counts, is_joined = (rng.random() < x for x in (0.65, 0.5, 0.4, 0.25))
    rows = list(dict.fromkeys(rows)) if has_counts else rows
    most = rng.choice([3, 12, 400]) if has_counts else 1
    counts = [rng.randint(1, most) for _ in rows]
    header = [rng.choice(PERIOD_TITLES)] * p
    header = [title.format(k) for k, title in enumerate(header, 1)]
    table = [list(row) for row in rows]
    if is_joined:
        joint = rng.choice(["-", "/", ""] if max(map(len, labels)) == 1 else ["-", "/"])
        header, table = ["Sequence"], [[joint.join(row)] for row in rows]
    if has_ids:
        # Beside counts, the ids are those of the sequences and not of people.
        title, name = rng.choice(ID_TITLES[3:] if has_counts else ID_TITLES), rng.choice(["", "S"])
        header = [title, *header]
        table = [[f"{name}{k}", *row] for k, row in enumerate(table, 1)]
    if has_counts:
        header = [*header, rng.choice(COUNT_TITLES)]
        table = [[*row, str(count)] for row, count in zip(table, counts, strict=True)]
    program = rng.choice(list(PROGRAMS))
    text = PROGRAMS[program](header if has_titles else [], table)
    design = Counter()
    for row, count in zip(rows, counts, strict=True):
        design[row] += count
    says_periods = has_titles and header[has_ids][0] not in "VX"
    bare_numbers = not says_periods and labels[1].isdecimal()
    ambiguities = {
        BARE_COUNTS: bare_numbers and has_counts and not has_titles,
        "numbers under no title may be ids or treatments": bare_numbers
        and len({row[0] for row in table}) == len(table) <= t + 1,
        "counts that rise may be ids": has_counts and counts == sorted(set(counts)),
        "an untitled table that is so wide may have periods in rows": not is_joined
        and p > len(rows)
        and not says_periods,
    }
    return Drawn(text, design, next((why for why, holds in ambiguities.items() if holds), None))
