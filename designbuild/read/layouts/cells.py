"""Periods' columns whose cells may be no treatments, but subjects, responses or washouts."""

from collections import Counter

from designbuild.design import Row
from designbuild.read.layouts import titles
from designbuild.read.layouts.table import Table, distinct
from designbuild.read.spellings import MISSING, are_numbers, spells_out
from designbuild.report.words import listed
from designbuild.sequence_text import natural, pieces
from designbuild.validate import MAX_TREATMENTS


def doubt_cells(table: Table, rows: list[Row], periods: list[int]) -> None:
    if table.reading.knows_labels:
        return
    every = Counter(label for row in rows for label in row)
    uses = Counter({x: count for x, count in every.items() if x and x.casefold() not in MISSING})
    if not 0 < len(uses) <= MAX_TREATMENTS:
        return
    ask, meant = table.reading.ask, {"treatments": tuple(sorted(uses, key=natural))}
    if all(map(titles.names_subject_or_period, uses)):
        raise ask("its cells seem to name subjects or periods. Put the treatments in them.", meant)
    if washouts := _washouts(table, periods, uses):
        doubt = f"everyone has the same in {listed(map(table.name, washouts))}, as in a washout."
        raise ask(doubt, table.way(periods=[c for c in periods if c not in washouts]), meant)
    repeats = any(len(set(row)) < len(row) for row in set(rows))
    # Scores take many values, and unevenly.
    like_scores = are_numbers(uses) and len(uses) > len(periods) + 1
    like_scores &= max(uses.values()) > min(uses.values()) + 1
    for column in table.free:
        cells, name = table.columns[column], table.name(column)
        kinds = distinct(cells)
        if repeats and _are_sequences({*cells}, len(periods)) and distinct(cells, rows) > kinds:
            doubt = f"{name} seems to hold the sequences, and the periods responses."
            raise ask(doubt, {"layout": "sequences"} | table.way(sequence=column), meant)
        is_group = titles.says_group(table.title(column)) and 1 < kinds < len(uses)
        if repeats and like_scores and is_group:
            raise ask(f"its numbers may be responses, with the sequences coded in {name}.", meant)
        if kinds == len(rows) <= len(uses) and _names_treatments(table, column, rows):
            table.reading.findings.append(
                f"{name} was left aside. If it holds the treatments, and the cells say who gets "
                "them, write a row for each subject instead."
            )


def _washouts(table: Table, periods: list[int], uses: Counter[str]) -> list[int]:
    """The columns that hold one label throughout, which is in no column that varies."""
    same = {c: table.columns[c][0] for c in periods if distinct(table.columns[c]) == 1}
    fixed, n = Counter(same.values()), len(table.body)
    found = [column for column, label in same.items() if uses[label] == n * fixed[label]]
    return found if len(same) < len(periods) else []


def _are_sequences(cells: set[str], periods: int) -> bool:
    """As AB and BA are, and initials are not: those that come first are those that come last."""
    if not 1 < len(cells) <= MAX_TREATMENTS or are_numbers(cells):
        return False
    rows = pieces([cell for cell in cells if cell]).values()
    whole = all(len(row) == periods for row in rows)
    return whole and {row[0] for row in rows} == {row[-1] for row in rows}


def _names_treatments(table: Table, column: int, rows: list[Row]) -> bool:
    """By its title; but not if it only numbers the sequences, or spells them."""
    cells = table.columns[column]
    of_sequences = titles.counts_up(cells) or all(map(spells_out, cells, rows))
    return titles.has_role(table.title(column), "treatment") and not of_sequences
