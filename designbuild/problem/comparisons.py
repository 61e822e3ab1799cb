"""What is to be estimated: contrasts, factors and their terms."""

import ast
import math
import re
from collections.abc import Mapping
from fractions import Fraction
from functools import reduce
from itertools import combinations, permutations, product
from numbers import Real
from typing import Any

import numpy as np

from designbuild import validate
from designbuild.arrays import Exact, Floats
from designbuild.design import combination
from designbuild.errors import InputError
from designbuild.problem import values

Factors = tuple[tuple[str, tuple[str, ...]], ...]
_MOST_CONTRASTS = 500
# The largest coefficient of a contrast lies within this factor of 1.
_WIDEST_SCALE = 1_000
_NUMBER = re.compile(r"\s*[-+]?[\d.]+(e[-+]?\d{1,2})?(\s*/\s*[\d.]+)?\s*", re.IGNORECASE)


def contrasts(name: str, given: Any, size: values.Size) -> tuple[tuple[float, ...], ...] | None:
    rows = values.items(name, given)
    if len(rows) > _MOST_CONTRASTS:
        raise InputError(f"{name} is limited to {_MOST_CONTRASTS} contrasts.")
    rows = [rows] if rows and all(isinstance(x, Real) for x in rows) else rows
    return tuple(_contrast(name, row, size.treatments) for row in rows) or None


def _contrast(name: str, given: Any, labels: tuple[str, ...]) -> tuple[float, ...]:
    coefficients = given
    if isinstance(given, str):
        text = validate.tidy(given).replace("−", "-")[:5000]
        parts = text.split(",")
        if len(parts) > 1 and all(map(_NUMBER.fullmatch, parts)):
            coefficients = [_by_labels(name, part, ())[-1] for part in parts]
        else:
            *coefficients, constant = _by_labels(name, text, labels)
            if constant:
                raise InputError(f"{name} has a number on its own in {given[:60]!r}.")
    row = values.numbers(name, coefficients, len(labels), "treatment")
    largest = max(map(abs, row))
    if not 1 / _WIDEST_SCALE <= largest <= _WIDEST_SCALE:
        raise InputError(
            f"{name} must have a largest coefficient from 0.001 to 1,000, not {largest:g}."
        )
    if abs(math.fsum(row)) > 1e-9 * largest:
        raise InputError(
            f"{name} must have coefficients that add up to 0, and those of {str(given)[:60]!r} add "
            f"up to {math.fsum(row):.6g}. Write a third as 1/3."
        )
    return row


def _by_labels(name: str, text: str, labels: tuple[str, ...]) -> list[float]:
    """The coefficient of each label in a sum such as "(Low + High)/2 - Placebo"; then the rest."""
    unit = np.eye(len(labels) + 1)
    choices = "|".join(map(re.escape, sorted(labels, key=len, reverse=True))) or "$^"
    code = re.sub(rf"(?<![\w.])({choices})(?![\w.])", lambda x: f"x{labels.index(x[0])}", text)

    def value(node: ast.expr) -> Floats:
        match node:
            case ast.Name(id=word) if word[1:].isdecimal() and labels[int(word[1:])] in text:
                return unit[int(word[1:])]
            case ast.Constant(value=int() | float() as number):
                return number * unit[-1]
            case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign):
                return value(node.operand) * (-1 if isinstance(sign, ast.USub) else 1)
            case ast.BinOp(op=ast.Add() | ast.Sub() as sign):
                return value(node.left) + value(node.right) * (
                    -1 if isinstance(sign, ast.Sub) else 1
                )
            case ast.BinOp(op=ast.Mult() | ast.Div() as operation):
                left, right = value(node.left), value(node.right)
                if isinstance(operation, ast.Mult) and not left[:-1].any():
                    return left[-1] * right
                if right[-1] and not right[:-1].any():
                    return left * right[-1] if isinstance(operation, ast.Mult) else left / right[-1]
        raise ValueError

    try:
        # As people write it, "2 High" has no sign for the product.
        return value(
            ast.parse(re.sub(r"(?<=\d) (?=x\d)", "*", code.strip()), mode="eval").body
        ).tolist()
    except ValueError, SyntaxError, IndexError, RecursionError, OverflowError, MemoryError:
        example = f' or "{labels[-1]} - {labels[0]}"' if labels else ""
        raise InputError(
            f"{name} must be a number for each treatment{example}, not {text[:60]!r}."
        ) from None


def factors_from(given: Any) -> Factors | None:
    """From a mapping, from pairs, or from texts such as "Light=dim,bright"."""
    found: dict[str, tuple[str, ...]] = {}
    for entry in given.items() if isinstance(given, Mapping) else values.items("`factors`", given):
        pair = entry.split("=", 1) if isinstance(entry, str) else values.items("`factors`", entry)
        if len(pair) != 2:
            raise InputError(f"`factors` must be like Light=dim,bright, not {str(entry)[:60]!r}.")
        name, levels = validate.short_text("`factors`", pair[0]), pair[1]
        if name.casefold() in map(str.casefold, found) or {*name} & {*":,="} or name == "main":
            raise InputError(f"`factors` need different names, without : or , or =, not {name!r}.")
        if isinstance(levels, str):
            levels = values.comma_parted(levels)
        found[name] = tuple(
            validate.short_text("`factors`", x) for x in values.items("`factors`", levels)
        )
        if not 2 <= len(set(found[name])) == len(found[name]):
            raise InputError(f"`factors` need two or more different levels, unlike {name}.")
    if (count := math.prod(map(len, found.values()))) > validate.MAX_TREATMENTS:
        raise InputError(
            f"`factors` give {count:,} treatments; the limit is {validate.MAX_TREATMENTS}."
        )
    return tuple(found.items()) or None


def levels_of(given: Factors) -> list[tuple[str, ...]]:
    """For each treatment, its level of each factor."""
    return list(product(*(levels for _, levels in given)))


def labels_for(given: Factors, stated: tuple[str, ...] | None) -> tuple[str, ...]:
    """The combinations' own names; or other labels for them, in their order."""
    own = values.treatment_labels(list(map(combination, levels_of(given))))
    if stated is not None and len(stated) != len(own):
        raise InputError(f"`factors` give {len(own)} treatments, but there are {len(stated)}.")
    return own if stated is None else in_their_order(given, stated) or stated


def in_their_order(given: Factors, labels: tuple[str, ...]) -> tuple[str, ...] | None:
    """If each label names the levels of one combination, with the factors in any order."""
    for order in permutations(range(len(given))):
        names = tuple(combination(levels[k] for k in order) for levels in levels_of(given))
        if set(names) == set(labels):
            return names
    return None


def terms_from(given: Any, own: Factors | None) -> tuple[str, ...] | None:
    """Each with its factors in their order, and the lower terms first."""
    if own is None:
        raise InputError("`terms` needs `factors`.")
    names, found = [name for name, _ in own], set()
    for text in (x for item in values.items("`terms`", given) for x in str(item).split(",")):
        parts = {part.strip() for part in validate.short_text("`terms`", text).split(":")}
        if parts != {"main"} and not parts <= set(names):
            raise InputError(
                f"`terms` must be main, or be made of the factors {', '.join(names)} with colons "
                f"between them, such as {':'.join(names[:2])}, not {text!r}."
            )
        found |= set(names) if parts == {"main"} else {":".join(sorted(parts, key=names.index))}
    every = (":".join(x) for k in range(len(names)) for x in combinations(names, k + 1))
    return tuple(term for term in every if term in found) or None


def of_term(term: str, own: Factors) -> Exact:
    """Orthogonal contrasts in whole numbers: Helmert's for its factors, and sums over the rest."""

    def helmert(count: int) -> Any:
        return np.array([[-1] * k + [k] + [0] * (count - k - 1) for k in range(1, count)])

    parts = (
        helmert(len(levels)) if name in term.split(":") else np.ones((1, len(levels)), dtype=int)
        for name, levels in own
    )
    return reduce(np.kron, parts).astype(object)


def exactly(row: tuple[float, ...]) -> Exact:
    """The simple fractions that these floats stand for, made to add up to just 0."""
    largest = max(row, key=abs)
    found = np.array([Fraction(x / largest).limit_denominator(10**7) for x in row], dtype=object)
    found[row.index(largest)] -= found.sum()
    return found


def in_words(row: tuple[float, ...], labels: tuple[str, ...]) -> str:
    """Such as "High - Placebo", with the positive terms first."""
    parts = sorted(
        ((x, label) for x, label in zip(row, labels, strict=True) if x), key=lambda x: x[0] < 0
    )
    texts = (
        ("- " if x < 0 else "+ ") + (label if abs(x) == 1 else f"{abs(x):.4g}*{label}")
        for x, label in parts
    )
    return " ".join(texts).removeprefix("+ ")
