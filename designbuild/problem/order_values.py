"""Checking what a user gave for a rule of order. `name` is how a message marks that option."""

from typing import Any

from designbuild import validate
from designbuild.errors import InputError
from designbuild.problem import values
from designbuild.problem.values import Size

Labels = tuple[str, ...]
_MOST_RULES = 500


def groups(name: str, given: Any, size: Size) -> tuple[Labels, ...] | None:
    """Check sets of treatments, each given as "A,B,C" or as a list of labels."""
    found = (sorted(labels, key=size.treatments.index) for labels in _lists(name, given, size))
    return _in_standard_order(set(map(tuple, found)), size)


def orders(name: str, given: Any, size: Size) -> tuple[Labels, ...] | None:
    """Check ordered lists of treatments, each given as "A,B,C" or as a list of labels."""
    return _in_standard_order(set(_lists(name, given, size)), size)


def held_factors(name: str, given: Any, size: Size) -> Labels | None:
    wanted = [x for item in values.items(name, given) for x in values.comma_parted(str(item))]
    if wanted and size.factors is None:
        raise InputError(f"{name} needs `factors`. For treatments without factors, use `together`.")
    names = [factor for factor, _ in size.factors or ()]
    chosen = {validate.choice(name, factor, names) for factor in wanted}
    return tuple(factor for factor in names if factor in chosen) or None


def placements(
    name: str, given: Any, size: Size
) -> tuple[tuple[Labels, tuple[int, ...]], ...] | None:
    """Check treatments with their periods, each given as "C,D=3,4" or as a pair of lists."""
    found = set()
    for item in _rules(name, given.items() if isinstance(given, dict) else given):
        parts = item.rsplit("=", 1) if isinstance(item, str) else values.items(name, item)
        if len(parts) != 2:
            example = f"{size.treatments[-1]}={size.periods - 1},{size.periods}"
            raise InputError(
                f'{name} needs treatments and their periods, as in "{example}", '
                f"not {str(item)[:60]!r}."
            )
        labels = sorted(_labels(name, parts[0], size), key=size.treatments.index)
        # People write a range of periods as 3-4, as well as 3:4.
        typed = parts[1].replace("-", ":") if isinstance(parts[1], str) else parts[1]
        periods = validate.whole_numbers(f"{name} periods", typed, 1, size.periods)
        found.add((tuple(labels), tuple(periods)))
    in_order = sorted(found, key=lambda rule: (list(map(size.treatments.index, rule[0])), rule[1]))
    return tuple(in_order) or None


def cycles(name: str, given: Any, size: Size) -> int:
    count = validate.whole_number(name, given, 1, size.periods)
    if size.periods % count:
        raise InputError(
            f"{name} must divide the periods, which count all cycles together: {size.periods} "
            f"periods make no {count} equal cycles."
        )
    return count


def _rules(name: str, given: Any) -> list[Any]:
    rules = values.items(name, given)
    if len(rules) > _MOST_RULES:
        raise InputError(f"{name} is limited to {_MOST_RULES} rules.")
    return rules


def _lists(name: str, given: Any, size: Size) -> list[Labels]:
    rules = _rules(name, given)
    is_one_plain_list = len(rules) > 1 and all(rule in size.treatments for rule in rules)
    found = [_labels(name, rule, size) for rule in ([rules] if is_one_plain_list else rules)]
    if any(len(labels) < 2 for labels in found):
        raise InputError(
            f"{name} needs two or more treatments with commas between them, as in "
            f'"{",".join(size.treatments[:2])}".'
        )
    return found


def _labels(name: str, given: Any, size: Size) -> Labels:
    is_a_line = isinstance(given, str) and validate.tidy(given) not in size.treatments
    texts = values.comma_parted(given) if is_a_line else values.items(name, given)
    if is_a_line and len(texts) == 1 and {*given} & {*"<> "}:
        raise InputError(f"{name} needs commas between its treatments, unlike {given[:60]!r}.")
    labels = tuple(values.label(name, text, size) for text in texts)
    if not labels or len(set(labels)) < len(labels):
        raise InputError(
            f"{name} must name treatments, each just once, unlike {str(given)[:60]!r}."
        )
    return labels


def _in_standard_order(found: set[Labels], size: Size) -> tuple[Labels, ...] | None:
    """Sort the rules, so that problems are equal however their rules were listed."""
    return tuple(sorted(found, key=lambda labels: list(map(size.treatments.index, labels)))) or None
