"""Every restriction on a design, each declared once.

The rest of the package derives all that it needs from RESTRICTIONS: the builder's rules, the
verifier's checks, the bound, and the words of the reports. docs/development.md says how to add one.
"""

from typing import TYPE_CHECKING

from designbuild.problem.restrictions.declaration import OnDesign, OnSequence
from designbuild.problem.restrictions.on_design import ON_DESIGN
from designbuild.problem.restrictions.on_order import ON_ORDER
from designbuild.problem.restrictions.on_uses import ON_USES

if TYPE_CHECKING:
    from designbuild.problem import Problem

ON_SEQUENCE: dict[str, OnSequence] = ON_USES | ON_ORDER
RESTRICTIONS: dict[str, OnSequence | OnDesign] = {**ON_SEQUENCE, **ON_DESIGN}


def on_sequence(problem: Problem) -> dict[str, OnSequence]:
    """The problem's restrictions on each subject's sequence, by the names of their options."""
    in_use = problem.in_use
    return {name: declared for name, declared in ON_SEQUENCE.items() if name in in_use}


def on_design(problem: Problem) -> dict[str, OnDesign]:
    """The problem's restrictions on the design as a whole, by the names of their options."""
    in_use = problem.in_use
    return {name: declared for name, declared in ON_DESIGN.items() if name in in_use}


def restrictions_of(problem: Problem) -> dict[str, OnSequence | OnDesign]:
    return {**on_sequence(problem), **on_design(problem)}


def leaving_out_the_run_in(problem: Problem) -> list[str]:
    """Name the restrictions that the problem's run-in, if it has one, is not held to."""
    declared = on_sequence(problem) if problem.circular else {}
    return [name for name in declared if not declared[name].counts_run_in]
