"""Turning a question about a table into advice. Each answer is tried before it is advised."""

from collections.abc import Callable, Iterator

from designbuild.design import Design, sequence_separator
from designbuild.errors import InputError, marked
from designbuild.phrases import counted
from designbuild.read.tables.applying.labels import label_uses
from designbuild.read.tables.spec import Answer, QuestionError, TableSpec
from designbuild.report.words import comma_joined

# An answer may raise another question, and so on.
_MOST_QUESTIONS = 3
_MOST_ANSWERS = 4
_SHOWN_PERIODS = 8

Attempt = Callable[[TableSpec], Design]


def working_answers(
    question: QuestionError, stated: TableSpec, attempt: Attempt
) -> dict[Design, Answer]:
    """Return each plausible design that further options would give, with those options."""
    outcomes: dict[Design, Answer] = {}
    for answer, design in _followed(question, stated, {}, attempt, _MOST_QUESTIONS):
        outcomes.setdefault(design, answer)
    plausible = [design for design in outcomes if _is_plausible(design)][:_MOST_ANSWERS]
    return {design: outcomes[design] for design in plausible}


def advice_on(answers: dict[Design, Answer], is_blind: bool = False) -> str:
    """Return the words that follow a question. For the blind, they show no sequence."""
    lines = [
        f"\n  {as_options(answer)}\n      gives {_described(design, is_blind)}"
        for design, answer in answers.items()
    ]
    if not lines:
        return ""
    lead = "Say which reading is right:" if len(lines) > 1 else "If this reading is right, say so:"
    return f" {lead}{''.join(lines)}"


def as_options(answer: Answer) -> str:
    """The options, marked so that the command, Python and the page can each word them."""
    values = {name: comma_joined(x) if isinstance(x, tuple) else x for name, x in answer.items()}
    return " ".join(marked(name, value) for name, value in values.items())


def _followed(
    question: QuestionError, stated: TableSpec, given: Answer, attempt: Attempt, depth: int
) -> Iterator[tuple[Answer, Design]]:
    for answer in filter(TableSpec(**given).allows, question.answers):
        options = given | answer
        try:
            yield options, attempt(stated.with_options(options))
        except QuestionError as further:
            if depth > 1:
                yield from _followed(further, stated, options, attempt, depth - 1)
        except InputError:
            continue


def _is_plausible(design: Design) -> bool:
    """Options can force any cells into a design, but in a real one the treatments recur."""
    uses = label_uses(design)
    used_once = sum(count == 1 for count in uses.values())
    periods = [set(column) for column in zip(*design.sequences, strict=True)]
    share_labels = len(uses) < sum(map(len, periods))
    return share_labels and (used_once < 2 or len(uses) <= design.periods + 1)


def _described(design: Design, is_blind: bool) -> str:
    first = sequence_separator(design.treatments).join(design[0][:_SHOWN_PERIODS])
    more = "…" if design.periods > _SHOWN_PERIODS else ""
    size = f"{counted(design.n, 'subject')}, {design.periods} periods"
    start = "" if is_blind else f", starting with {first}{more}"
    return f"{size} and {len(design.treatments)} treatments{start}"
