"""Finite fields GF(q), as tables on the elements 0 … q − 1."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import numpy as np

from designbuild.arrays import Ints


@dataclass(frozen=True, eq=False)
class Field:
    """`add[a, b]` and `multiply[a, b]`; `powers[k]` is the k-th power of a primitive element."""

    add: Ints
    multiply: Ints
    powers: Ints


@lru_cache
def field(order: int) -> Field | None:
    """Return GF(order), or None unless the order is a prime power.

    An element's digits in base p are the coefficients of its polynomial.
    """
    if order < 2:
        return None
    prime = next(divisor for divisor in range(2, order + 1) if order % divisor == 0)
    degree = round(np.log(order) / np.log(prime))
    if prime**degree != order:
        return None
    places = prime ** np.arange(degree)
    digits = np.arange(order)[:, None] // places % prime
    add = (digits[:, None] + digits) % prime @ places
    shifted = np.column_stack([np.zeros(order, dtype=int), digits[:, :-1]])
    # Try each rule for reducing x^degree until x generates every non-zero element.
    for rule in product(range(prime), repeat=degree):
        times_x = (shifted + digits[:, -1:] * np.array(rule)) % prime @ places
        powers = [1]
        for _ in range(order - 2):
            powers.append(int(times_x[powers[-1]]))
        if len(set(powers) - {0}) == order - 1 and times_x[powers[-1]] == 1:
            break
    exponents = np.arange(order - 1)
    multiply = np.zeros((order, order), dtype=int)
    multiply[np.ix_(powers, powers)] = np.array(powers)[
        (exponents[:, None] + exponents) % (order - 1)
    ]
    return Field(add, multiply, np.array(powers))
