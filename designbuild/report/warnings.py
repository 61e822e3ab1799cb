"""What a user may not expect of a design, and which option would change it."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

from designbuild.errors import marked
from designbuild.phrases import listed
from designbuild.problem import Problem
from designbuild.problem.restrictions import leaving_out_the_run_in, on_sequence
from designbuild.record.record import Record
from designbuild.report.document import Remark, unblinding
from designbuild.report.words import percent, stray_quotes
from designbuild.verify.existence import only_ab_ba

# More different sequences than this are hard to pack.
_MANY_SEQUENCES = 12
# A design is well short of its bound below the first efficiency, and weak below the second.
_POOR, _WEAK = 0.9, 0.5


def design_warnings(record: Record) -> list[Remark]:
    found: list[Remark] = [*stray_quotes(record.problem.treatments), *_on_repeats(record)]
    found += _on_opposite_orders(record.problem)
    if unheld := listed(map(marked, leaving_out_the_run_in(record.problem))):
        found.append(
            f"The run-in gives the last period's treatment first, and is not held to {unheld}. "
            "Check that the protocol allows that."
        )
    if record.method and not record.problem.sequences:
        found += _on_chosen_sequences(record)
    found += [*_on_what_is_unused(record), *_on_the_analysis(record)]
    was_chosen_as_it_is = record.method and not record.design.is_as_run
    return found + list(_on_efficiency(record) if was_chosen_as_it_is else ())


def _on_opposite_orders(problem: Problem) -> Iterator[str]:
    pairs = {pair for order in problem.in_order or () for pair in combinations(order, 2)}
    for first, then in sorted(pair for pair in pairs if pair[::-1] in pairs)[:1]:
        yield (
            f"`in_order` puts {first} both before and after {then}, so nobody gets both. Check "
            "that this is meant."
        )


def _on_repeats(record: Record) -> Iterator[str]:
    problem, repeating = record.problem, record.rating.repeating_subjects
    # Beside a rule of order, the sequences may be "all", which a user may take to have no repeats.
    were_named = problem.sequences and not on_sequence(problem)
    if not repeating or were_named or problem.per_subject or problem.cycles:
        return
    who = f"{repeating:,} of the {record.design.n:,} subjects"
    verb = "gets" if repeating == 1 else "get"
    what = "the same treatment more than once"
    if problem.periods > problem.t:
        what = "the treatments less evenly than the periods allow"
    way_out = " If that is not acceptable, `no_repeats` avoids it."
    if only_ab_ba(replace(problem, no_repeats=True)):
        way_out = (
            " Two periods cannot otherwise tell treatment from carryover. The usual AB/BA design "
            "needs `model=none`."
        )
    yield f"{who} {verb} {what}.{way_out if record.method else ''}"


def _on_chosen_sequences(record: Record) -> Iterator[Remark]:
    """These are for sequences that the search chose, and so could choose otherwise."""
    problem, count = record.problem, len(record.sequences)
    for period, counts in enumerate(record.rating.period_counts, start=1):
        if counts.max() == record.design.n:
            yield unblinding(
                f"In period {period} every subject gets {problem.treatments[counts.argmax()]}. "
                "The model allows that; for balanced periods, use `balanced_periods`."
            )
    if record.design.completed:
        return
    if not problem.max_sequences and count > max(_MANY_SEQUENCES, 2 * problem.t):
        yield (
            f"It has {count:,} different sequences. If that is too many to pack or serve, "
            "`max_sequences` sets a cap, often at little cost."
        )
    first_period_tells_all = len({row[0] for row in record.sequences}) == count
    if problem.periods > problem.t and first_period_tells_all:
        yield (
            f"It has only {count} sequences, so a subject's first treatment reveals the other "
            f"{problem.periods - 1}. If someone could guess a treatment from its effects, that "
            "endangers the blinding. To use every order instead, say `sequences=all`."
        )


def _on_what_is_unused(record: Record) -> Iterator[str]:
    problem, rating = record.problem, record.rating
    uses = zip(problem.treatments, rating.period_counts.sum(axis=0), strict=True)
    if rating.estimable and (unused := [label for label, cells in uses if not cells]):
        yield f"Nobody gets {listed(unused, 30)}: what is to be estimated does not need it."
    left = len(problem.sequences or ()) - len(record.sequences)
    if left > 0 and not record.design.kept:
        yield f"With so few subjects, nobody gets {left:,} of the given sequences."


def _on_the_analysis(record: Record) -> Iterator[str]:
    rating = record.rating
    if rating.estimable and not rating.least_favourable.estimates(record.problem.comparisons):
        yield (
            "For some true treatment effects, this design cannot tell a difference from its "
            "carryover. Use more subjects, or `model=classical` to rule that out."
        )
    if rating.estimable and rating.residual_df == 0:
        yield (
            "No degrees of freedom are left within subjects, so the usual analysis could give no "
            "tests or confidence intervals. Use more subjects."
        )


def _on_efficiency(record: Record) -> Iterator[str]:
    rating, score = record.rating, record.score
    if rating.scores["A"].efficiency < _WEAK <= score.efficiency:
        yield (
            f"This design suits the criterion {record.problem.criterion}, but compares the "
            f"treatments poorly: its efficiency under A is {percent(rating.scores['A'])}."
        )
    is_bound_within_reach = score.basis.is_tight and not record.ignored_by_bound
    if score.efficiency < _POOR and is_bound_within_reach:
        hint = "`symmetry=ignore` or another n" if rating.pseudo_symmetric else "another n"
        yield f"This design is well short of the bound; {hint} may come closer."
