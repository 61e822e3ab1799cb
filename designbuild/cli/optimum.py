"""`designbuild optimum`"""

from typing import Any

import click

from designbuild.cli import options
from designbuild.cli.command import Command
from designbuild.cli.terminal import progress_line, show_facts, show_json, show_table, show_text
from designbuild.errors import flag_of
from designbuild.phrases import listed

_MOST_SHOWN = 20
_LONGEST_FRACTION = 12
_LEGEND = (
    "A block is a pattern: 122 holds A-B-B, C-A-A and so on. Each has the parabola "
    "c11 + 2 c12 x + c22 x^2. Their maximum is least at x*, where it is y*, and Q holds the blocks "
    "that reach it. Only blocks with a sensitivity of 1 belong in an optimum."
)
_LAMBDA_LEGEND = " x0, y0 and R are their counterparts for estimating lambda."


_EXAMPLES = (
    ("Show the best proportions for three treatments in four periods:", "optimum -t 3 -p 4"),
)


@click.command(cls=Command, examples=_EXAMPLES)
@options.study_options()
@options.json_option
@options.further_problem_options
def optimum(as_json: bool, **problem: Any) -> None:
    """Show the best proportions of subjects, whatever n is."""
    from designbuild.api import optimising
    from designbuild.report.assumptions import assumptions

    with progress_line("finding the approximate optimum"):
        best = optimising.optimum(**problem)
        found = best.to_dict()
    if as_json:
        show_json(found)
        return
    size = f"{len(found['treatments'])} treatments in {found['periods']} periods"
    show_text(f"Approximate optimum for {size}")
    click.echo()
    exact = found["exact_weights"] or {}
    rows = [(name, _number(weight, exact.get(name))) for name, weight in best.weights.items()]
    show_table(
        [
            ("Block" if found["weights_on"] == "blocks" else "Sequence", "Share of subjects"),
            *rows[:_MOST_SHOWN],
        ],
        left=2,
    )
    if len(rows) > _MOST_SHOWN:
        click.echo(f"  and {len(rows) - _MOST_SHOWN:,} more; --json lists them all")
    click.echo()
    how = "in exact arithmetic" if exact else "in floating point"
    facts = [
        *assumptions(best._problem),
        ("Value", f"{_number(best.value, found['exact_value'])} a subject"),
        ("Certificate", f"{best.certificate:.12g} {how} (the largest sensitivity; 1 is optimal)"),
    ]
    for name, key in (("x*", "x_star"), ("y*", "y_star"), ("x0", "x0"), ("y0", "y0")):
        if key in found:
            facts.append((name, _number(found[key], found[f"exact_{key}"])))
    facts += [(key, listed(found[key], _MOST_SHOWN)) for key in ("Q", "R") if key in found]
    if ignored := listed(map(flag_of, found["bound_ignores"])):
        facts.append(
            ("Left out", f"{ignored}: this is the bound, against which make shows the cost")
        )
    show_facts(facts)
    if "blocks" not in found:
        return
    click.echo()
    _show_blocks(found)
    click.echo()
    show_text(_LEGEND + (_LAMBDA_LEGEND if "R" in found else ""))
    if all(set(block) == {"1"} for block in best.weights):
        show_text(
            "This optimum keeps each subject on one treatment, so it cannot compare treatments. "
            "It only gives the bound; make returns a design that can.",
            "Warning: ",
        )


def _show_blocks(found: dict[str, Any]) -> None:
    table = [("Block", "c11", "c12", "c22", "Sensitivity")]
    for block in found["blocks"][:_MOST_SHOWN]:
        short = max(map(len, block["exact"])) <= _LONGEST_FRACTION
        c11, c12, c22 = block["exact"] if short else (f"{block[key]:.6g}" for key in table[0][1:4])
        table.append((block["block"], c11, c12, c22, f"{block['sensitivity']:.6f}"))
    show_table(table)
    if found["block_count"] > _MOST_SHOWN:
        click.echo(f"  and {found['block_count'] - _MOST_SHOWN:,} more, none more sensitive")
    if not found["all_blocks"]:
        click.echo("  Each block here stands for all that have the same c11, c12 and c22.")


def _number(value: float, fraction: str | None) -> str:
    if fraction is None or "/" not in fraction or len(fraction) > 2 * _LONGEST_FRACTION:
        return f"{value:.9g}"
    return f"{fraction} = {value:.9g}"
