"""The table of the options that steer a run, as opposed to those that state its problem.

Several functions take these as named parameters. Their flags, fields, schemas and docstrings all
come from here.
"""

from designbuild.problem.option import Option

SYMMETRY_MODES = ("prefer", "require", "ignore")

RUN_OPTIONS = {
    "symmetry": Option(
        "Pseudo symmetry",
        "string",
        default="prefer",
        choices=SYMMETRY_MODES,
        help="Say how much a fully balanced (pseudo symmetric) design matters. The default is to "
        "prefer one, unless another design is over 0.5% more efficient.",
    ),
    "effort": Option(
        "Effort",
        "number",
        default=1.0,
        help="Search this many times as long as usual. The same effort always gives the same "
        "design. The default is 1.",
    ),
    "prove": Option(
        "Prove",
        "boolean",
        default=False,
        help="Go on to settle whether any design of this size is better. That can take very long, "
        "so set a time limit too.",
    ),
    "time_limit": Option(
        "Time limit",
        "number",
        help="Stop searching after this many seconds, and keep the best design so far.",
    ),
    "seed": Option(
        "Seed",
        "string",
        help="Seed the randomisation of subjects to sequences. The design does not depend on it. "
        "By default a seed is drawn at random, which is safest.",
    ),
    "power": Option(
        "Power wanted",
        "number",
        example="0.8",
        help="Give the power that you want. The default is 0.8.",
    ),
    "robustness": Option(
        "Robustness",
        "boolean",
        default=False,
        help="Also rate the design under other assumptions, and after the loss of a subject.",
    ),
    "as_run": Option(
        "As run",
        "boolean",
        default=False,
        help="Rate only the periods that were observed, so that a subject may lack some.",
    ),
}


def run_options(*names: str) -> dict[str, Option]:
    """Pick these rows of the table, in this order."""
    return {name: RUN_OPTIONS[name] for name in names}
