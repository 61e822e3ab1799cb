"""Finding the table in a grid: its header and body, apart from titles and footers."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from designbuild.errors import InputError
from designbuild.files.grid import Line
from designbuild.files.layouts import titles
from designbuild.files.layouts.reading import NO_COLUMN, Reading
from designbuild.report.words import listed

_SEARCHED_LINES = 30
_SAMPLE = 2000
_MOST_FOOTERS = 5
_FOOTER = re.compile(
    r"(?i)(grand |sub)?(total|sum|summe|notes?|source|end)\b|[*†‡]+ ?[^\W\d_]{3}|[*†‡]$"
)
_PROSE = re.compile(r"[^\W\d_]{3,}")


@dataclass(eq=False)
class Table:
    """`header` is empty if there is none. `taken` holds the columns whose role is settled."""

    reading: Reading
    header: list[str]
    body: list[Line]
    footers: Sequence[Line] = ()

    def __post_init__(self) -> None:
        self.taken: set[int] = set()

    @cached_property
    def width(self) -> int:
        widths = Counter(len(line.cells) for line in self.body)
        return len(self.header) or max(widths, key=lambda width: (widths[width], width))

    @cached_property
    def columns(self) -> list[list[str]]:
        """Short rows are filled with empty cells; a long one is an error."""
        for line in self.body:
            if len(line.cells) > self.width:
                raise self.reading.grid.error(
                    f"has {len(line.cells)} cells, but the table has {self.width} columns. Mend "
                    "it, or put quotation marks around a cell that holds the separator.",
                    line,
                )
            line.cells.extend([""] * (self.width - len(line.cells)))
        return [[line.cells[place] for line in self.body] for place in range(self.width)]

    def name(self, column: int) -> str:
        titled = self.header and self.header[column]
        return repr(self.header[column]) if titled else f"column {column + 1}"

    def named(self, wanted: str, option: str) -> int:
        """A column by its title, in any case, or by its number."""
        known = {str(place + 1): place for place in range(self.width)}
        known |= {title.casefold(): place for place, title in enumerate(self.header)}
        if wanted.strip().casefold() not in known:
            listed = ", ".join(self.header[:40]) or f"1 to {self.width}"
            raise self.error(f"{option}: there is no column {wanted!r}. The columns are {listed}.")
        return known[wanted.strip().casefold()]

    def stated(self, role: str) -> str | None:
        wanted = self.reading.options.get(f"{role}_column")
        if wanted is None:
            return None
        return self._subject_parts()[-1] if role == "subject" else str(wanted)

    def take_groups(self) -> list[int]:
        """The columns within which subjects may be numbered: a site, and Rep in "Rep,Cow"."""
        stated = [self.named(part, "--subject-column") for part in self._subject_parts()[:-1]]
        self.taken.update(stated)
        site = self.take("stratum")
        return stated if site is None else [site, *stated]

    def filled_down(self, column: int) -> list[str]:
        """An empty cell continues the one above, as merged cells do."""
        above = ""
        return [above := cell or above for cell in self.columns[column]]

    def _subject_parts(self) -> list[str]:
        wanted = str(self.reading.options.get("subject_column") or "")
        is_title = wanted.strip().casefold() in map(str.casefold, self.header)
        return [wanted] if is_title else wanted.split(",")

    def candidates(self, role: str) -> list[int]:
        """The free columns whose titles tell most for this role, or the one that the user named."""
        wanted = self.stated(role)
        if wanted is not None:
            absent = wanted.casefold() == NO_COLUMN
            return [] if absent else [self.named(wanted, f"--{role}-column")]
        claimed = {p for r in _STATED if r != role and self.stated(r) for p in self.candidates(r)}
        tiers = {
            place: tier
            for place, title in enumerate(self.header)
            if place not in self.taken | claimed and (tier := titles.tier(title, role)) is not None
        }
        return [place for place, tier in tiers.items() if tier == min(tiers.values())]

    def take(self, role: str) -> int | None:
        """The column with this role. Rivals must group the rows alike."""
        found = self.candidates(role)
        for rival in found[1:]:
            one, other = self.columns[found[0]], self.columns[rival]
            alike = len(set(zip(one, other, strict=True))) == len(set(one)) == len(set(other))
            if role in _STATED and one != other and self.name(found[0]) == self.name(rival):
                raise self.error(
                    f"two columns {self.name(rival)} differ. If they are lists side by side, put "
                    "one under the other."
                )
            if role in _STATED and (role == "count" or not alike):
                raise self.error(
                    f"both {self.name(found[0])} and {self.name(rival)} could be the {role} "
                    f"column. Choose with --{role}-column{', or add them up' * (role == 'count')}."
                )
        self.taken.update(found)
        return found[0] if found else None

    def error(self, message: str) -> InputError:
        return self.reading.grid.error(message)


_STATED = ("subject", "period", "treatment", "sequence", "count")


def find_table(reading: Reading) -> Table:
    lines = reading.grid.lines
    if not lines:
        raise reading.grid.error("there is no design in it, only comments or empty cells.")
    later = lines[1:_SAMPLE]
    uses = Counter(cell for line in later for cell in set(line.cells))
    uses.update(set(lines[0].cells))
    stated = reading.options.get("header")
    at = None if stated is False else _titled_header(reading, lines, uses)
    start = _after_titles(lines, uses) if at is None else at
    if (
        at is None
        and stated is not False
        and (stated or _is_untitled_header(reading, lines[start:]))
    ):
        at = start
    header, body = ([], lines[start:]) if at is None else (lines[at].cells, lines[at + 1 :])
    if titles.are_telling(header):
        body = [line for line in body if line.cells != header]
    skipped = lines[:start]
    while (
        len(body) > 1
        and len(skipped) < start + _MOST_FOOTERS
        and _is_footer(body[-1], body[:-1][-_SAMPLE:])
    ):
        skipped.append(body.pop())
    if not body or (stated is None and len(lines) == 1 and titles.are_telling(lines[0].cells)):
        raise reading.grid.error("there is a header, but no rows under it.")
    if skipped:
        numbers = ", ".join(str(line.number) for line in sorted(skipped)[:10])
        reading.how.append(f"took {reading.grid.unit} {numbers} for a title or footer")
    if lost := reading.grid.commented_out:
        reading.how.append(f"left out {reading.grid.unit} {listed(lost)} as a comment")
    if at is not None:
        reading.how.append(f"header in {reading.grid.unit} {lines[at].number}")
    return Table(reading, _fitted(header, body, reading), body, skipped[start:])


def _titled_header(reading: Reading, lines: list[Line], uses: Counter[str]) -> int | None:
    """Of the lines above the data whose cells are known titles, the one with most of them."""
    named = {
        part.strip().casefold()
        for key, value in reading.options.items()
        if "_column" in key and isinstance(value, str) and not value.isdecimal()
        for part in value.split(",")
    }
    best, best_score = None, 0.0
    for place, line in enumerate(lines[:_SEARCHED_LINES]):
        repeats = sum(other.cells == line.cells for other in lines[:_SAMPLE])
        cells = [cell for cell in line.cells[:200] if cell]
        # A title that also turns up in other rows is a label, like the product P1.
        own = [cell for cell in cells if uses[cell] <= repeats]
        score = sum(titles.has_role(cell) or cell.casefold() in named for cell in own)
        periods = [n for cell in own if (n := titles.numbered(cell)) and n.says_period]
        score += len(periods) * (len(periods) > 1)
        score += (
            not line.cells[0]
            and titles.counts_up(line.cells[1:])
            and int(line.cells[1]) < 2
            and _first_column_is_full(lines[place + 1 :])
        )
        following = [len(other.cells) for other in lines[place + 1 : place + 6]]
        numbers = sum(titles.numbered(cell) is not None for cell in cells)
        fits = bool(following) and len(line.cells) >= min(following) - 1 and len(cells) > 0
        if score and fits and 3 * (score + numbers) >= len(cells) and score + numbers > best_score:
            best, best_score = place, score + numbers
        elif not score and len(own) < len(cells) and not _PROSE.search(" ".join(own)):
            break
    return best


def _first_column_is_full(lines: list[Line]) -> bool:
    return all(line.cells[0] for line in lines[:_SAMPLE])


def _after_titles(lines: list[Line], uses: Counter[str]) -> int:
    """Titles are prose, in lines of another width than the table's."""
    widths = Counter(len(line.cells) for line in lines[:_SAMPLE])
    width = max(widths, key=lambda w: (widths[w], w))
    for place, line in enumerate(lines[:-1][:_SEARCHED_LINES]):
        cells = [cell for cell in line.cells if cell]
        novel = [cell for cell in cells if uses[cell] == 1 and _PROSE.search(cell)]
        like_data = any(
            titles.shape(cells[0]) == titles.shape(o.cells[0]) for o in lines[place + 1 :][-3:]
        )
        if len(line.cells) == width == 1:
            letters = set("".join(other.cells[0] for other in lines[place + 1 : _SAMPLE]))
            is_title = bool(novel) and len(set(cells[0]) - letters) > 2
        else:
            # Over a table of two columns, "Study 12" has the table's width.
            apart = len(line.cells) != width or (
                width == 2 and _heads_no_names(lines[place:], uses)
            )
            is_title = apart and 2 * len(novel) >= len(cells) and not like_data
        if not is_title:
            return place
    return 0


def _heads_no_names(lines: list[Line], uses: Counter[str]) -> bool:
    """Whether the first line is all new, over a first column of labels or numbers."""
    names = any(uses[line.cells[0]] == 1 and _PROSE.search(line.cells[0]) for line in lines[-2:])
    return all(uses[cell] == 1 for cell in lines[0].cells) and not names


def _is_untitled_header(reading: Reading, lines: list[Line]) -> bool:
    """Whether a first row of unknown titles, or of numbers, is a header."""
    first, rest = lines[0], lines[1:_SAMPLE]
    if len(first.cells) < 2 or not rest:
        return False
    if not first.cells[0] and _first_column_is_full(rest):
        return True
    seen = {cell for line in rest for cell in line.cells}
    tail = first.cells[1:]
    if len(tail) > 1 and not seen.intersection(first.cells[-2:]) and not seen.intersection(tail):
        return True
    if not any(titles.counts_up(cells) and int(cells[0]) < 2 for cells in (first.cells, tail)):
        return False
    ids = [line.cells[0] for line in rest]
    if not first.cells[0].isdecimal() and all(cell.isdecimal() for cell in ids):
        return True
    labels = {cell for line in rest for cell in line.cells[1:]}
    if len(tail) > 1 and not labels.intersection(tail):
        return True
    if all(
        len(line.cells) == len(first.cells) + 1 and not line.cells[0].isdecimal() for line in rest
    ):
        return True
    # Numbered treatments under numbered periods: look at what the row would do to the balance.
    columns = [Counter(line.cells[-k] for line in rest if len(line.cells) >= k) for k in (1, 2)]
    balanced = all(set(c) == labels and len(set(c.values())) == 1 for c in columns)
    if titles.counts_up(first.cells) and (balanced or not seen.issuperset(first.cells)):
        raise reading.grid.error(
            "could be the periods' numbers or a subject's sequence. Say --header or --no-header.",
            first,
        )
    return False


def _is_footer(line: Line, above: list[Line]) -> bool:
    cells = [cell for cell in line.cells if cell]
    if any(cells[0] in other.cells for other in above):
        return False
    if any(titles.shape(cells[0]) == titles.shape(other.cells[0]) for other in above[-3:]):
        return False
    if _FOOTER.match(cells[0]):
        return not _holds_treatments(line, above)
    known = {cell for other in above for cell in other.cells}
    prose = " ".join(cells)
    # A string of long labels is made of the same words as the rows above.
    words = set(_PROSE.findall(" ".join(known)))
    if words and words.issuperset(_PROSE.findall(prose)):
        return False
    letters = set("".join(known))
    is_prose = sum(map(str.isalpha, prose.split())) > 1 and len(set(prose) - letters) > 2
    return (
        is_prose
        and not any(cell in known for cell in cells[1:] if not cell.isdecimal())
        and (len(cells) == 1 or len(line.cells) != len(above[-1].cells))
    )


def _holds_treatments(line: Line, above: list[Line]) -> bool:
    """Whether a cell is a label or sequence like those above it, as after the initials END."""
    if len(line.cells) not in (len(other.cells) for other in above):
        return False
    for place, cell in enumerate(line.cells[1:40], start=1):
        column = {other.cells[place] for other in above if len(other.cells) > place}
        alike = len(cell) in map(len, column) and set(cell) <= set("".join(column))
        if alike and any(map(str.isalpha, cell)):
            return True
    return False


def _fitted(header: list[str], body: list[Line], reading: Reading) -> list[str]:
    """Mend a header that spaces split at "Period 1", or that leaves out the row names' corner."""
    widths = {len(line.cells) for line in body}
    if header and len(header) > max(widths) and reading.grid.how.endswith("spaces"):
        header = re.findall(r"[^\W\d]\S* \d+(?!\S)|\S+", " ".join(header))
    ids = [line.cells[0] for line in body]
    lacks_corner = header and widths == {len(header) + 1} and len(set(ids)) == len(ids)
    return ["", *header] if lacks_corner and titles.tier(header[0], "subject") is None else header
