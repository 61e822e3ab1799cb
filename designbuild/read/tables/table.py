"""A header and a body, and the record of which columns have been given a role."""

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from designbuild.errors import InputError
from designbuild.read.grid import Line
from designbuild.read.tables import titles
from designbuild.read.tables.reading import NO_COLUMN, TURNED, Reading, Way
from designbuild.report.words import listed
from designbuild.validate import MAX_SUBJECTS

COUNT = re.compile(
    r"[x×(]?(\d{1,9}|[1-9]\d{0,2}(?:[, ]\d{3}){1,2})(?:[.,]0{1,2})?(?:[eE]\+?00?)?\)?"
)
MEND_COUNTS = "Write a row for each sequence, with a column titled count."
# This many rows stand for the whole table, where a rule need not see them all.
SAMPLE = 2000
_OPTION_ROLES = ("subject", "period", "treatment", "sequence", "count")


@dataclass(eq=False)
class Table:
    """`header` is empty if there is none. `notes` are the titles and footers around the table."""

    reading: Reading
    header: list[str]
    body: list[Line]
    notes: Sequence[Line] = ()
    taken: set[int] = field(default_factory=set, init=False)

    @cached_property
    def width(self) -> int:
        longest = max(len(line.cells) for line in self.body) if self.reading.as_run else 0
        return len(self.header) or longest or usual_width(self.body)

    @cached_property
    def columns(self) -> list[list[str]]:
        """Short rows are filled with empty cells; a long one is an error."""
        for line in self.body:
            if len(line.cells) > self.width:
                raise self.error(
                    f"has {len(line.cells)} cells, but the table has {self.width} columns. Mend "
                    "it: remove what stands beside the table, or put quotation marks around a cell "
                    "that holds the separator.",
                    line,
                )
        return [[line.cell(k) for line in self.body] for k in range(self.width)]

    @cached_property
    def first(self) -> int:
        """Under a title in the margin, a table may start with empty columns."""
        return next((c for c in range(self.width) if any(self.columns[c])), 0)

    @property
    def free(self) -> list[int]:
        """The columns that hold something, and have no role yet."""
        return [c for c in range(self.width) if c not in self.taken and any(self.columns[c])]

    def has_gap(self, left: int, right: int) -> bool:
        """Whether an empty column parts these two."""
        return not all(map(any, self.columns[left:right]))

    def title(self, column: int) -> str:
        return self.header[column] if self.header else ""

    def name(self, *columns: int) -> str:
        return listed(repr(self.title(c)) if self.title(c) else f"column {c + 1}" for c in columns)

    @cached_property
    def _places(self) -> dict[str, int]:
        """Numbers start at 1; but a turned table's first column is none of the file's rows."""
        start = 0 if self.reading.layout == TURNED else 1
        numbers = {f"{c}{k + start}": k for k in range(1 - start, self.width) for c in ("", "c")}
        return numbers | {title.casefold(): place for place, title in enumerate(self.header)}

    def named(self, wanted: str, option: str) -> int:
        """A column by its title, in any case, or by its number: 2, or c2 if a title is 2."""
        if wanted.strip().casefold() not in self._places:
            others = ", ".join(self.header[:40]) or f"1 to {self.width}"
            raise self.error(f"{option}: there is no column {wanted!r}. The columns are {others}.")
        return self._places[wanted.strip().casefold()]

    def way(self, **roles: Iterable[int] | int | None) -> Way:
        """The options that name these columns, such as `way(count=None, periods=[1, 2])`."""
        mark, turned = "c" * any(map(str.isdecimal, self.header)), self.reading.layout == TURNED
        way = {"layout": TURNED} if turned else {}
        for role, given in roles.items():
            places = [given] if isinstance(given, int) else given or ()
            names = (self.title(c) if turned else f"{mark}{c + 1}" for c in places)
            way[_option(role)] = ",".join(names) or NO_COLUMN
        return way

    def stated(self, role: str) -> list[int] | None:
        """The columns that the user named for a role. Most roles may have several."""
        key = _option(role)
        # With periods in rows, the options name rows, so they wait until the table is turned.
        waits = self.reading.layout == TURNED and self.reading.grid.unit != "column"
        if (wanted := self.reading.options.get(key)) is None or waits:
            return None
        text, option = str(wanted).strip().casefold(), f"`{key}`"
        several = role not in ("period", "sequence") and text not in map(str.casefold, self.header)
        parts = str(wanted).split(",") if several else [str(wanted)]
        places = [] if text == NO_COLUMN else [self.named(part, option) for part in parts]
        if len(set(places)) < len(places):
            raise self.error(f"{option} names a column twice.")
        return places

    def candidates(self, role: str) -> list[int]:
        """The free columns whose titles tell most for this role, or the one that the user named."""
        if (stated := self.stated(role)) is not None:
            return stated[-1:]
        claimed = self.taken.union(*(self.stated(other) or () for other in _OPTION_ROLES))
        tiers = {
            place: tier
            for place, title in enumerate(self.header)
            if place not in claimed and (tier := titles.tier(title, role)) is not None
        }
        return [place for place, tier in tiers.items() if tier == min(tiers.values())]

    def take(self, *roles: str) -> dict[str, int]:
        """The column of each of these roles that has one. Rivals must group the rows alike."""
        taken: dict[str, int] = {}
        for role in roles:
            found = self.candidates(role)
            for rival in found[1:] if role in _OPTION_ROLES else ():
                one, other = self.columns[found[0]], self.columns[rival]
                both = f"both {self.name(found[0], rival)} could be the {role} column."
                if one != other and self.name(found[0]) == self.name(rival):
                    raise self.error(f"{both} Put lists side by side one under the other.")
                if role == "count" or not distinct(one, other) == distinct(one) == distinct(other):
                    ways = [found] * (role == "count") + [[column] for column in found]
                    raise self.reading.ask(both, *(self.way(**{role: x}) for x in ways))
            self.taken.update(found, self.stated(role) or ())
            taken |= {role: found[0]} if found else {}
        return taken

    def take_groups(self) -> list[int]:
        """The columns within which subjects may be numbered: a site, and Rep in "Rep,Cow"."""
        return [*self.take("stratum").values(), *(self.stated("subject") or [])[:-1]]

    def counts(self, lines: list[Line], columns: list[int]) -> list[int]:
        """Each line's number of subjects. Several columns, as by site, are added up."""
        counts = [0 if columns else 1] * len(lines)
        for place, line in enumerate(lines if columns else ()):
            for cell in (line.cell(column) for column in columns):
                if (match := COUNT.fullmatch(cell)) is None:
                    raise self.error(
                        f"has the count {cell[:20]!r}, which is not a whole number. {MEND_COUNTS} "
                        "Only if that column holds no counts, say `count_column=none`.",
                        line,
                    )
                counts[place] += int(re.sub("[, ]", "", match[1]))
        if sum(counts) > MAX_SUBJECTS:
            raise self.error(f"it has {sum(counts):,} subjects; the limit is {MAX_SUBJECTS:,}.")
        for note in (
            x for x in self.notes if "total" in x.cells[0].casefold() and len(columns) == 1
        ):
            total = note.cell(columns[0])
            if total.isdecimal() and total != str(sum(counts)):
                raise self.error(f"has the total {total}, but the counts make {sum(counts)}.", note)
        self.reading.how += [f"counts from {self.name(*columns)}"] if columns else []
        return counts

    def filled_down(self, column: int) -> list[str]:
        """An empty cell continues the one above, as merged cells do."""
        above = ""
        return [above := cell or above for cell in self.columns[column]]

    def keeping(self, wanted: Iterable[bool]) -> "Table":
        body = [line for line, keep in zip(self.body, wanted, strict=True) if keep]
        return Table(self.reading, self.header, body, self.notes)

    def error(self, message: str, line: Line | None = None) -> InputError:
        return self.reading.grid.error(message, line)


def _option(role: str) -> str:
    return "period_columns" if role == "periods" else f"{role}_column"


def usual_width(lines: Iterable[Line]) -> int:
    widths = Counter(len(line.cells) for line in lines)
    return max(widths, key=lambda width: (widths[width], width))


def distinct(*columns: Sequence[Hashable]) -> int:
    """How many different rows these columns hold between them."""
    return len(set(zip(*columns, strict=True)))
