"""What the declaration of a restriction must say.

A restriction is stated twice on purpose. The builder's rule works on arrays of treatment numbers,
and is written for speed. The verifier's check works on the labels of the bare table, and is written
to be plainly right. Neither may call the other.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from designbuild.design import Design, Row
from designbuild.problem.restrictions.design_rules import Quotas
from designbuild.problem.restrictions.sequence_rules import SequenceRule

if TYPE_CHECKING:
    from designbuild.problem import Problem


@dataclass(frozen=True, kw_only=True)
class OnSequence:
    """A restriction on each subject's sequence. The bound respects it.

    Attributes
    ----------
    rules
        Gives the builder's rules, which also say which relabellings they allow.
    is_obeyed_by
        The verifier's check of one sequence.
    words
        Says what the problem requires, as a clause such as "A is always followed by B".
    example
        Options that use it with the treatments A to D in 4 periods, for the tests to try.
    suits_symmetry
        Whether a pseudo symmetric design is worth looking for under it.
    counts_run_in
        Whether the run-in of a circular design must obey it too.
    needs_stretch_moves
        Whether changing one cell or swapping two will mostly break it, so that the search must
        also move whole stretches of a sequence.
    """

    rules: Callable[[Problem], Sequence[SequenceRule]]
    is_obeyed_by: Callable[[Problem, Row], bool]
    words: Callable[[Problem], str]
    example: Mapping[str, Any]
    suits_symmetry: bool = False
    counts_run_in: bool = False
    needs_stretch_moves: bool = False


@dataclass(frozen=True, kw_only=True)
class OnDesign:
    """A restriction on the design as a whole. The bound ignores it, and so shows what it costs.

    Attributes
    ----------
    fault
        The verifier's check. It gives a few words on what is wrong, or else nothing.
    words, example
        As for OnSequence.
    quotas
        Gives the builder's rule, if that is linear in the counts of the cells.
    signature
        Gives a number for each treatment, which a relabelling must preserve.
    """

    fault: Callable[[Problem, Design], str]
    words: Callable[[Problem], str]
    example: Mapping[str, Any]
    quotas: Callable[[Problem], Quotas] | None = None
    signature: Callable[[Problem], Sequence[int]] | None = None
