"""Showing `help()` the keywords that a function takes as `**options`."""

import inspect
import textwrap
from collections.abc import Callable
from typing import Any

from designbuild.problem.option import Option, rows_of
from designbuild.problem.run_options import RUN_OPTIONS


def explained[Function: Callable[..., Any]](*tables: type) -> Callable[[Function], Function]:
    """Add the options of these tables to a function's signature and docstring.

    They take the place of the docstring's line `**options`, together with those of the function's
    named parameters that are options of a run.
    """

    def explain(function: Function) -> Function:
        signature = inspect.signature(function)
        *named, rest = signature.parameters.values()
        rows = {name: row for table in tables for name, row in rows_of(table).items()}
        names = [name for name in rows if name not in signature.parameters]
        keywords = [inspect.Parameter(name, rest.KEYWORD_ONLY, default=None) for name in names]
        vars(function)["__signature__"] = signature.replace(parameters=[*named, *keywords])
        documented = {
            name: RUN_OPTIONS[name] for name in signature.parameters if name in RUN_OPTIONS
        }
        documented |= {name: rows[name] for name in names}
        entries = "\n".join(f"{name}\n{_text(row)}" for name, row in documented.items())
        function.__doc__ = inspect.cleandoc(function.__doc__ or "").replace("**options", entries)
        return function

    return explain


def _text(row: Option) -> str:
    choices = f" The choices are {', '.join(row.choices)}." if row.choices and not row.check else ""
    return textwrap.fill(
        row.full_help + choices, 92, initial_indent="    ", subsequent_indent="    "
    )
