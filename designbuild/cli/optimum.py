"""`designbuild optimum`"""

from typing import Any

import click

from designbuild.cli import options
from designbuild.cli.command import Command
from designbuild.cli.terminal import progress_line

_EXAMPLES = (
    ("Show the best proportions for three treatments in four periods:", "optimum -t 3 -p 4"),
)


@click.command(cls=Command, examples=_EXAMPLES)
@options.study_options()
@options.json_option
@options.details_option
@options.further_problem_options
def optimum(as_json: bool, details: bool, **problem: Any) -> None:
    """Show the best proportions of subjects, whatever n is."""
    from designbuild.api import optimising
    from designbuild.cli.showing import show_result

    with progress_line("finding the approximate optimum"):
        best = optimising.optimum(**problem)
    show_result(best, as_json, details, written=())
