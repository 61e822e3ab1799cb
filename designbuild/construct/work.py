"""The model of cost: how much work each operation of a search is counted as.

A search never looks at the clock, so that the same call always gives the same design. Instead each
operation estimates its time from the sizes of its arrays. NumPy spends time in three ways: on each
call, on each number that a call goes over, and on each multiplication within a matrix product. The
functions here count those three, roughly, for one operation each. A unit of work is about a second.

An estimate that is wrong by half only shifts some work from one kind of trial to another.
"""

_CALL, _NUMBER, _PRODUCT = 2e-6, 1e-9, 4e-11
# Inverting or decomposing a small matrix costs as much as going over each entry this many times.
_PASSES_TO_INVERT, _PASSES_TO_DECOMPOSE = 25, 50
# Looking up a sequence's columns costs as much as going over this many numbers.
_NUMBERS_FOR_A_SEQUENCE = 400


def _work(calls: float, numbers: float, products: float = 0) -> float:
    return calls * _CALL + numbers * _NUMBER + products * _PRODUCT


def _of_features(count: float, periods: int, width: int, orbit_width: float) -> float:
    """Computing the guide's features of `count` sequences, and projecting them for a group."""
    each = _NUMBERS_FOR_A_SEQUENCE + width * (3 + periods / 3)
    return _work(30, count * each, count * width * orbit_width)


def of_a_pool(sample: int, periods: int, width: int, order: int) -> float:
    """Finding a group's projection from twice `width` sequences, and projecting the sample."""
    orbits = 2 * width / order
    products = 8 * orbits**2 * (width + orbits) + sample * width * width / order
    return _of_features(2 * width, periods, width, 0) + _work(300, sample * width, products)


def of_nearest_in_a_pool(rows: float, pool: int, width: int) -> float:
    """Finding, for each of so many rows, the nearest sequences in a pool."""
    return _work(0, 4 * rows * pool, rows * pool * width)


def of_neighbours(count: float, periods: int, width: int, orbit_width: int) -> float:
    """Choosing `count` of some rows' neighbours, and computing their features."""
    return _work(75, 0) + _of_features(1.3 * count, periods, width, orbit_width)


def of_a_guided_step(walkers: int, size: int, breadth: int, paired: int, width: int) -> float:
    """A step of several walks, each of `size` rows with `breadth` moves, some tried in pairs."""
    moves = size * breadth
    numbers = 6 * moves + 2 * paired**2 + breadth * (100 + 3 * width)
    return _work(75, walkers * numbers, walkers * width * (4 * moves + paired**2))


def of_picking(count: int, features: int) -> float:
    """Picking `count` sequences one by one, from a pool with so many features in all."""
    return _work(5 * count, count * features / 3)


def of_scores(designs: int, columns: int, cells: int = 0, prior: int = 0) -> float:
    """Scoring designs on the criterion. `prior` is the size of the proportional model's prior."""
    each = _PASSES_TO_DECOMPOSE * (columns**2 + prior) + 8 * cells * columns
    return _work(150, designs * each)


def of_offers(designs: int) -> float:
    """Drafting some designs, and comparing them with the best."""
    return _work(20 * designs, 0)


def of_an_exchange_step(rows: int, breadth: int, rank: int, columns: int, quotas: int) -> float:
    """Scoring `breadth` exchanges for each row. `rank` is that of one subject's information."""
    entries = rows * breadth * rank * columns
    numbers = _PASSES_TO_INVERT * rows * columns**2 + entries * (rank + 1)
    return _work(110, numbers + 5 * rows * breadth * quotas, entries * columns)


def of_an_interchange_step(
    vectors: int, periods: int, rows: int, moves: int, columns: int
) -> float:
    """Scoring the interchanges in each period.

    A move changes the information by products of `vectors` vectors. `rows` includes the phantom
    rows that `search.interchange_scores` adds.
    """
    pairs = vectors * (vectors + 1)
    numbers = _PASSES_TO_INVERT * columns**2 + periods * pairs * (rows**2 + 5 * moves)
    return _work(45 + 6 * pairs, numbers, periods * pairs * rows**2 * columns)
