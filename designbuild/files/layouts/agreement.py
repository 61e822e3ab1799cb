"""Holding a file's sequence column against the treatments that it lists period by period."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from designbuild.design import Row
from designbuild.errors import InputError
from designbuild.files.layouts.reading import Reading
from designbuild.files.layouts.strings import spelling, spells_out


class DisagreementError(InputError):
    """The sequence column says one thing, and the periods another."""


def require_agreement(
    reading: Reading, names: Sequence[str], stated: Sequence[str], rows: Sequence[Row]
) -> bool:
    """True if the column spells the sequences out; else it holds codes, one for each sequence."""
    pairs = Counter(pair for pair in zip(stated, rows, strict=True) if pair[0])
    spelt = {pair for pair in pairs if spells_out(*pair)}
    letters = set(spelling([label for _, row in pairs for label in row]))
    # Even if most disagree, strings made of the labels' own letters are meant as sequences. If
    # they are too long, a period has been lost.
    spells = bool(pairs) and 2 * sum(
        len(text := spelling([code])) >= len(spelling(row)) and letters.issuperset(text)
        for code, row in pairs
    ) > len(pairs)
    by_code: defaultdict[str, Counter[Row]] = defaultdict(Counter)
    for (code, row), count in pairs.items():
        by_code[code][row] = count
    usual = {(code, counts.most_common(1)[0][0]) for code, counts in by_code.items()}
    right = spelt if spells else usual
    for name, code, row in zip(names, stated, rows, strict=True):
        if code and (code, row) not in right:
            others = "" if spells else ", unlike others of that sequence"
            error = reading.grid.error(
                f"{name} is in sequence {code}, but gets {', '.join(row)}{others}. Mend the file, "
                "or trust one of the two, with --sequence-column none or --layout sequences."
            )
            raise DisagreementError(*error.args)
    literal = all(label in code for code, row in pairs for label in row)
    reading.confirmed = spells and literal and all(stated)
    return spells
