"""The commands under one name."""

import click

from designbuild.cli.allocate import allocate
from designbuild.cli.analyse import analyse
from designbuild.cli.catalog import catalog
from designbuild.cli.check import check
from designbuild.cli.extend import extend
from designbuild.cli.make import make
from designbuild.cli.optimum import optimum
from designbuild.cli.serve import serve
from designbuild.cli.sizes import sizes
from designbuild.version import __version__


class _Group(click.Group):
    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        """Accept the American spelling too, without listing the command twice."""
        return super().get_command(ctx, "analyse" if cmd_name == "analyze" else cmd_name)


@click.group(
    cls=_Group,
    commands=[make, optimum, check, allocate, extend, sizes, analyse, catalog, serve],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Start with: designbuild make --n 36 -o trial.xlsx",
)
@click.version_option(__version__, message="designbuild %(version)s")
def group() -> None:
    """Plan a crossover trial, in which each subject gets several treatments in turn.

    The usual steps are sizes, to choose the number of subjects; make, to find the best design for
    that number; allocate, for blocked or blinded lists; and analyse, once the trial is over. Each
    command has its own --help.
    """
