"""Showing `help()` the keywords that a function takes as `**options`."""

import inspect
import textwrap
from collections.abc import Callable
from typing import Any, TypeVar

from designbuild.problem.option import Option, rows_of

Function = TypeVar("Function", bound=Callable[..., Any])


def explained(*tables: type) -> Callable[[Function], Function]:
    """Lists them in its signature, and in its docstring in place of the line `**options`."""

    def explain(function: Function) -> Function:
        signature = inspect.signature(function)
        *named, rest = signature.parameters.values()
        rows = {name: row for table in tables for name, row in rows_of(table).items()}
        names = [name for name in rows if name not in signature.parameters]
        keywords = [inspect.Parameter(name, rest.KEYWORD_ONLY, default=None) for name in names]
        vars(function)["__signature__"] = signature.replace(parameters=[*named, *keywords])
        entries = "\n".join(f"{name}\n{_text(rows[name])}" for name in names)
        function.__doc__ = inspect.cleandoc(function.__doc__ or "").replace("**options", entries)
        return function

    return explain


def _text(row: Option) -> str:
    choices = f" One of {', '.join(row.choices)}." if row.choices and not row.check else ""
    return textwrap.fill(row.help + choices, 92, initial_indent="    ", subsequent_indent="    ")
