"""A command whose help groups its options under headings, and ends with examples."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import click

_LAST_HEADING = "General options"


class GroupedOption(click.Option):
    """An option that is listed under a heading of the help."""

    def __init__(self, *arguments: Any, heading: str = _LAST_HEADING, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self.heading = heading


class Command(click.Command):
    """Headings come in the order of their first options, so declare the common options first.

    Each of the `examples` is a sentence, and the arguments that follow the program's name.
    """

    def __init__(
        self, *arguments: Any, examples: Sequence[tuple[str, str]] = (), **settings: Any
    ) -> None:
        super().__init__(*arguments, **settings)
        self.examples = examples

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Warn if an option that takes one value is given several, since only the last counts."""
        values, _, in_order = self.make_parser(ctx).parse_args(list(args))
        for option, times in Counter(in_order).items():
            takes_one_value = isinstance(option, click.Option) and not (
                option.multiple or option.is_flag
            )
            if times > 1 and takes_one_value:
                is_a_list = "," in str(getattr(option, "metavar", ""))
                how_to_list = " To give a list, put commas between its items." if is_a_list else ""
                click.echo(
                    f"Warning: {max(option.opts, key=len)} takes one value, but was given "
                    f"{times} times. "
                    f"Only the last, {values[option.name or '']}, is used.{how_to_list}",
                    err=True,
                )
        return super().parse_args(ctx, args)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        groups: dict[str, list[tuple[str, str]]] = {}
        for option in self.get_params(ctx):
            if isinstance(option, click.Option) and (record := option.get_help_record(ctx)):
                groups.setdefault(getattr(option, "heading", _LAST_HEADING), []).append(record)
        for heading in sorted(groups, key=lambda heading: heading == _LAST_HEADING):
            with formatter.section(heading):
                formatter.write_dl(groups[heading], col_max=26)

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Examples"):
            for sentence, arguments in self.examples:
                formatter.write_text(sentence)
                # A command is never wrapped, so that it can be copied.
                formatter.write(f"    designbuild {arguments}\n")
