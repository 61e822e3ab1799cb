"""A header and a body, and the record of which columns have been given a role."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from designbuild.errors import InputError
from designbuild.read.grid import Line
from designbuild.read.layouts import titles
from designbuild.read.layouts.reading import NO_COLUMN, Reading, Way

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
        return [["".join(line.cells[k : k + 1]) for line in self.body] for k in range(self.width)]

    @property
    def free(self) -> list[int]:
        """The columns that hold something, and have no role yet."""
        return [c for c in range(self.width) if c not in self.taken and any(self.columns[c])]

    def title(self, column: int) -> str:
        return self.header[column] if self.header else ""

    def name(self, column: int) -> str:
        return repr(self.title(column)) if self.title(column) else f"column {column + 1}"

    def named(self, wanted: str, option: str) -> int:
        """A column by its title, in any case, or by its number: 2, or c2 if a title is 2."""
        known = {f"{c}{place + 1}": place for place in range(self.width) for c in ("", "c")}
        known |= {title.casefold(): place for place, title in enumerate(self.header)}
        if wanted.strip().casefold() not in known:
            listed = ", ".join(self.header[:40]) or f"1 to {self.width}"
            raise self.error(f"{option}: there is no column {wanted!r}. The columns are {listed}.")
        return known[wanted.strip().casefold()]

    def way(self, **roles: Iterable[int] | int | None) -> Way:
        """The options that name these columns, such as `way(count=None, periods=[1, 2])`."""
        mark, way = "c" if any(map(str.isdecimal, self.header)) else "", {}
        for role, given in roles.items():
            places = [given] if isinstance(given, int) else given or ()
            option = "period_columns" if role == "periods" else f"{role}_column"
            way[option] = ",".join(f"{mark}{place + 1}" for place in places) or NO_COLUMN
        return way

    def stated(self, role: str) -> list[int] | None:
        """The columns that the user named for a role. Most roles may have several."""
        key = "period_columns" if role == "periods" else f"{role}_column"
        if (wanted := self.reading.options.get(key)) is None:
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

    def take(self, role: str) -> int | None:
        """The column with this role. Rivals must group the rows alike."""
        found = self.candidates(role)
        for rival in found[1:] if role in _OPTION_ROLES else ():
            one, other = self.columns[found[0]], self.columns[rival]
            if one != other and self.name(found[0]) == self.name(rival):
                raise self.error(
                    f"two columns {self.name(rival)} differ. If they are lists side by side, put "
                    "one under the other."
                )
            both = f"both {self.name(found[0])} and {self.name(rival)} could be the {role} column."
            if role == "count":
                raise self.error(f"{both} Name one with `count_column`, or both to add them up.")
            if not distinct(one, other) == distinct(one) == distinct(other):
                raise self.reading.ask(both, *(self.way(**{role: place}) for place in found))
        self.taken.update(found, self.stated(role) or ())
        return found[0] if found else None

    def take_groups(self) -> list[int]:
        """The columns within which subjects may be numbered: a site, and Rep in "Rep,Cow"."""
        stated = (self.stated("subject") or [])[:-1]
        return stated if (site := self.take("stratum")) is None else [site, *stated]

    def filled_down(self, column: int) -> list[str]:
        """An empty cell continues the one above, as merged cells do."""
        above = ""
        return [above := cell or above for cell in self.columns[column]]

    def keeping(self, wanted: Iterable[bool]) -> "Table":
        body = [line for line, keep in zip(self.body, wanted, strict=True) if keep]
        return Table(self.reading, self.header, body, self.notes)

    def error(self, message: str, line: Line | None = None) -> InputError:
        return self.reading.grid.error(message, line)


def usual_width(lines: Iterable[Line]) -> int:
    widths = Counter(len(line.cells) for line in lines)
    return max(widths, key=lambda width: (widths[width], width))


def distinct(*columns: Sequence[Hashable]) -> int:
    """How many different rows these columns hold between them."""
    return len(set(zip(*columns, strict=True)))
