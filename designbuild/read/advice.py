"""Turning a reader's question into advice. A way out is followed before it is advised."""

from collections import Counter
from collections.abc import Callable, Iterator

from designbuild.design import Design, sequence_separator
from designbuild.errors import InputError
from designbuild.read.tables.reading import QuestionError, Way
from designbuild.report.words import comma_joined, counted

# An answer may raise another question, and so on.
_MOST_QUESTIONS = 3
_MOST_WAYS = 4
_SHOWN_PERIODS = 8

Attempt = Callable[[Way], Design]


def advised(question: QuestionError, attempt: Attempt) -> InputError:
    """The question, with each set of options that gives a design, and what that design is."""
    outcomes: dict[Design, Way] = {}
    for way, design in _followed(question, {}, attempt, _MOST_QUESTIONS):
        if _is_likely(design):
            outcomes.setdefault(design, way)
    lines = [
        f"\n  {_marked(way)}\n      gives {_described(design)}"
        for design, way in list(outcomes.items())[:_MOST_WAYS]
    ]
    if not lines:
        return InputError(question.message)
    lead = "Say which reading is right:" if len(lines) > 1 else "If this reading is right, say so:"
    return InputError(f"{question.message} {lead}{''.join(lines)}")


def _followed(
    question: QuestionError, given: Way, attempt: Attempt, depth: int
) -> Iterator[tuple[Way, Design]]:
    for way in question.ways:
        contradicts = any(given.get(option, value) != value for option, value in way.items())
        if contradicts or way.keys() <= given.keys():
            continue
        try:
            yield given | way, attempt(given | way)
        except QuestionError as further:
            if depth > 1:
                yield from _followed(further, given | way, attempt, depth - 1)
        except InputError:
            continue


def _is_likely(design: Design) -> bool:
    """Options can force any cells into a design. In a real one, treatments change and recur."""
    uses = Counter(label for row in design.rows for label in row if label)
    once = sum(count == 1 for count in uses.values())
    periods = [set(column) for column in zip(*design.sequences, strict=True)]
    shared = all(any(own & other for other in periods if other is not own) for own in periods)
    crosses = len(design.sequences) > 1 and any(len(set(row)) > 1 for row in design.sequences)
    return crosses and shared and (once < 2 or len(uses) <= design.periods + 1)


def _marked(way: Way) -> str:
    texts = {k: comma_joined(x) if isinstance(x, tuple) else x for k, x in way.items()}
    return " ".join(f"`{name}={text}`" for name, text in texts.items())


def _described(design: Design) -> str:
    first = sequence_separator(design.treatments).join(design[0][:_SHOWN_PERIODS])
    more = "…" if design.periods > _SHOWN_PERIODS else ""
    size = f"{counted(design.n, 'subject')}, {design.periods} periods"
    return f"{size} and {len(design.treatments)} treatments, starting with {first}{more}"
