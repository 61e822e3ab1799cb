"""What a row of the table of options can say."""

import ast
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal

from designbuild.problem.values import Size

# What one value is. An option may take one such value, or a list of them.
Item = Literal[
    "integer",
    "number",
    "boolean",
    "string",
    "label",
    "pair",
    "numbers",
    "factor",
    "sequence",
    "labels",
    "placement",
]


@dataclass(frozen=True)
class Option:
    """The command, the HTTP API, the page, recipes and the About sheet are all made from these.

    Attributes
    ----------
    title
        The option's name on the About sheet. It is read back from there, so it must not change.
    item, many
        The kind of one value, and whether the option takes a list of them.
    check
        Turns what a user gave into the problem's value. Without it, `item` says enough.
    needs, clashes
        The values that other options must have, and the options that must be unset.
    repeatable
        Whether the command takes each item after a flag of its own.
    help
        Whole sentences that suit every interface, and so name no flag.
    file_help
        A sentence on giving a file instead, for the interfaces that can take one.
    label
        The option's name on the page, where the title will not do.
    """

    title: str
    item: Item
    many: bool = False
    default: Any = None
    choices: tuple[str, ...] = ()
    limits: tuple[float, float] | None = None
    check: Callable[[str, Any, Size], Any] | None = None
    needs: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    clashes: tuple[str, ...] = ()
    example: str = ""
    short_flag: str | None = None
    repeatable: bool = False
    help: str = ""
    file_help: str = ""
    label: str = ""

    @property
    def full_help(self) -> str:
        """The help for the command and for Python, which can both take files."""
        return f"{self.help} {self.file_help}".strip()


@cache
def rows_of(table: type) -> dict[str, Option]:
    """Each key's Option. Its help is the key's docstring, where an editor finds it too."""
    helps = {}
    with suppress(OSError):
        module = ast.parse(Path(sys.modules[table.__module__].__file__ or "").read_text("utf-8"))
        [own] = (x for x in module.body if isinstance(x, ast.ClassDef) and x.name == table.__name__)
        for key, after in pairwise(own.body):
            if isinstance(key, ast.AnnAssign) and isinstance(after, ast.Expr):
                helps[ast.unparse(key.target)] = " ".join(ast.literal_eval(after.value).split())
    hints = table.__annotations__.items()
    return {name: replace(hint.__metadata__[0], help=helps.get(name, "")) for name, hint in hints}
