"""Keeping track of which columns have been given a role, and finding columns by their titles."""

from designbuild.read.tables import titles
from designbuild.read.tables.spec import OPTION_OF_ROLE, Answer, TableSpec
from designbuild.read.tables.table import Table, distinct


class Roles:
    """The columns of each role so far. It starts from those that the user has named."""

    def __init__(self, table: Table, stated: TableSpec) -> None:
        self.table = table
        named = {role: table.columns_for(stated, role) for role in OPTION_OF_ROLE}
        self._stated = {role: columns for role, columns in named.items() if columns is not None}
        self._columns = dict(self._stated)
        # Columns that only repeat one that has a role, as a second number for each subject does.
        self._copies: set[int] = set()

    def __getitem__(self, role: str) -> list[int]:
        return self._columns.get(role, [])

    def __setitem__(self, role: str, columns: list[int]) -> None:
        self._columns[role] = columns

    def is_stated(self, role: str) -> bool:
        return role in self._stated

    def is_open(self, role: str) -> bool:
        """Whether a column may still be given this role."""
        return not self.is_stated(role) and not self[role]

    @property
    def free(self) -> list[int]:
        """The columns that hold something, and have no role yet."""
        taken = self._copies.union(*self._columns.values())
        return [column for column in self.table.filled if column not in taken]

    def titled(self, role: str) -> list[int]:
        """The columns that have this role; or else the free ones whose titles tell most for it."""
        if not self.is_open(role):
            return self[role]
        taken = self._copies.union(*self._columns.values())
        tiers = {
            column: tier
            for column, title in enumerate(self.table.header)
            if column not in taken and (tier := titles.tier(title, role)) is not None
        }
        return [column for column, tier in tiers.items() if tier == min(tiers.values())]

    def take_by_title(self, *roles: str) -> None:
        """Give each role to the column whose title says so. Two such columns must agree."""
        table = self.table
        for role in filter(self.is_open, roles):
            found = self.titled(role)
            for rival in found[1:] if role != "site" else ():
                one, other = table.columns[found[0]], table.columns[rival]
                doubt = f"both {table.name(found[0], rival)} could be the {role} column."
                if one != other and table.name(found[0]) == table.name(rival):
                    raise table.error(f"{doubt} Put lists side by side one under the other.")
                group_alike = distinct(one, other) == distinct(one) == distinct(other)
                if role == "count" or not group_alike:
                    choices = [found] * (role == "count") + [[column] for column in found]
                    raise table.question(doubt, *(table.answer(**{role: x}) for x in choices))
            self[role] = found[:1]
            self._copies.update(found[1:])

    def options(self, *roles: str) -> Answer:
        """The options that state these roles, other than those that the user has stated."""
        return self.table.answer(**{x: self[x] for x in roles if not self.is_stated(x)})
