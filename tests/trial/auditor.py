"""Randomisation algorithm 1, written from docs/randomisation.md alone.

It shares no code with designbuild, and follows the page's words rather than being fast.
"""

import hashlib
from collections import Counter
from itertools import count, pairwise


class Stream:
    def __init__(self, seed, purpose):
        texts = (f"designbuild/1\n{seed}\n{purpose}\n{counter}" for counter in count())
        digests = (hashlib.sha256(text.encode("utf-8")).digest() for text in texts)
        self.words = (int.from_bytes(d[i : i + 8], "big") for d in digests for i in (0, 8, 16, 24))

    def below(self, m):
        return next(word for word in self.words if word < 2**64 - 2**64 % m) % m

    def shuffle(self, items):
        items = list(items)
        for i in range(len(items) - 1, 0, -1):
            j = self.below(i + 1)
            items[i], items[j] = items[j], items[i]
        return items


def the_list(
    rows, seed, strata=(), block_sizes=(), spare=0, replace=(),
    subject_prefix="", first_subject=1, subject_digits=1, extensions=(),
):  # fmt: skip
    """Each row's (subject, sequence, stratum, block, role). Strata are (name, size) or a dict.

    An extension is (the number of replacements before it, its strata, its rows).
    """
    rows, strata = [tuple(row) for row in rows], dict(strata)
    n, listed, counted, blocks = len(rows), [], Counter(), count(1)

    def add(sequences, stratum, block="", role=""):
        prefix = subject_prefix.replace("{stratum}", stratum)
        for sequence in sequences:
            number = str(first_subject + counted[prefix]).zfill(subject_digits)
            counted[prefix] += 1
            listed.append((prefix + number, sequence, stratum, block, role))

    if strata:
        parts = split(rows, strata.values(), n, Stream(seed, "strata"))
        rows_of = dict(zip(strata, parts, strict=True))
    else:
        rows_of = {"": Stream(seed, "subjects").shuffle(sorted(rows))}
    for name, own in rows_of.items():
        if block_sizes:
            stream = Stream(seed, "blocks/" + name)
            for part in split(own, draw_sizes(len(own), block_sizes, stream), n, stream):
                add(part, name, block=str(next(blocks)))
        else:
            add(own, name)
    if spare > 0:
        for name, own in rows_of.items():
            times = next(times for times in count(1) if times * len(own) >= spare)
            (part,) = split(own * times, [spare], n, Stream(seed, "spares/" + name))
            add(part, name, role="spare")
    done = 0
    for number, (before, sizes, added) in enumerate([*extensions, (len(replace), {}, [])], 1):
        for subject in replace[done:before]:
            (row,) = (row for row in listed if row[0] == subject)
            add([row[1]], row[2], role="replaces " + subject)
        done, stream = before, Stream(seed, f"added/{number}")
        parts = split(added, sizes.values(), len(added), stream) if added else []
        for name, part in zip(sizes, parts, strict=True):
            add(part, name, role="added")
    return listed


def draw_sizes(total, block_sizes, stream):
    reachable = {0}
    for amount in range(1, total + 1):
        if any(amount - s in reachable for s in block_sizes):
            reachable.add(amount)
    left, sizes = max(reachable), []
    while left > 0:
        options = [s for s in sorted(block_sizes) if left - s in reachable]
        sizes.append(options[stream.below(len(options))])
        left -= sizes[-1]
    return sizes if sum(sizes) == total else [*sizes, total - sum(sizes)]


def checksum(listed):
    text = ""
    for subject, sequence, *rest in listed:
        named = zip(("stratum=", "block=", "role="), rest, strict=True)
        text += "\t".join([subject, *sequence, *(k + v for k, v in named if v)]) + "\n"
    return hashlib.sha256(text.encode("utf-8")).hexdigest()


def kits(listed, seed):
    purpose, used = "kits/" + checksum([row for row in listed if not row[4]]), set()
    shared = Stream(seed, purpose)
    streams = [Stream(seed, f"{purpose}/{checksum([row])}") if row[4] else shared for row in listed]

    def code(stream):
        number = stream.below(10**8)
        while number in used:
            number = stream.below(10**8)
        used.add(number)
        return f"K{number:08d}"

    return [[code(stream) for _ in row[1]] for row, stream in zip(listed, streams, strict=True)]


def run_in_kits(listed, seed):
    """For lists so short that no number is drawn twice."""
    purpose = "run-in/" + checksum([row for row in listed if not row[4]])
    return [f"R{Stream(seed, f'{purpose}/{checksum([row])}').below(10**8):08d}" for row in listed]


def serving_codes(listed, seed, kind, digits, sessions, warm_up):
    runs = ("0123456789", "9876543210")

    def stands_out(code):
        triples = [code[k : k + 3] for k in range(digits - 2)]
        odd = (len(set(x)) == 1 or x == "911" or any(x in run for run in runs) for x in triples)
        return code.endswith("00") or any(odd)

    pool = [x for x in map(str, range(10 ** (digits - 1), 10**digits)) if not stands_out(x)]
    stream = Stream(seed, f"codes/{kind}/" + checksum([row for row in listed if not row[4]]))
    drawn, found = {}, []
    for subject, sequence, *_ in listed:
        length = len(sequence) // sessions
        for session in range(sessions):
            labels = sequence[session * length : (session + 1) * length]
            for position in range(0 if warm_up else 1, length + 1):
                product = labels[position - 1] if position else None
                time = labels[:position].count(product)
                shared = {"product": product, "session": (product, session, time)}
                key = shared.get(kind, (subject, session, position))
                if key not in drawn:
                    at = stream.below(len(pool))
                    drawn[key], pool[at] = pool[at], pool[-1]
                    del pool[-1]
                found.append(drawn[key])
    return found


def cells(rows):
    """The number of occurrences of each (period, label)."""
    return Counter(cell for row in rows for cell in enumerate(row))


def likeness(a, b):
    periods = sum(x == y for x, y in zip(a, b, strict=True))
    return periods + sum(x == y for x in pairwise(a) for y in pairwise(b)) + (a == b)


def split(rows, sizes, n, stream):
    labels = {label for row in rows for label in row}
    parts = deal(stream.shuffle(sorted(rows)), sizes, len(labels), n)
    if len(parts) > 1:
        parts = mend(parts, labels, n, stream)
    return [stream.shuffle(part) for part in parts]


def deal(original, sizes, t, n):
    N, p, queue, parts = len(original), len(original[0]), list(original), []
    copies = Counter(original)  # in the order of first copies
    to_all = {s: sum(k * likeness(s, row) for row, k in copies.items()) for s in copies}
    to_taken = dict.fromkeys(to_all, 0)

    def take(sequence):
        queue.remove(sequence)
        parts[-1].append(sequence)
        for s in to_taken:
            to_taken[s] += likeness(s, sequence)

    def ranked():
        place = {s: i for i, s in enumerate(dict.fromkeys(queue))}
        candidates, r = [s for s in to_all if s in place][:500], N - len(queue)
        return sorted(candidates, key=lambda s: (N * to_taken[s] - r * to_all[s], place[s]))

    def run(sequences, m):
        nonlocal tries
        if m == 0:
            return []
        if len(cells(sequences)) < m * p:
            return None
        for i, s in enumerate(sequences):
            if tries == 0:
                return None
            tries -= 1
            apart = [o for o in sequences[i + 1 :] if set(enumerate(s)).isdisjoint(enumerate(o))]
            if (rest := run(apart, m - 1)) is not None:
                return [s, *rest]
        return None

    for size in sizes:
        parts.append([])
        while len(parts[-1]) < size:
            m = min(t, size - len(parts[-1]))
            tries = 2 * m + 200000 * m // n
            if (found := run(ranked(), m)) is not None:
                for sequence in found:
                    take(sequence)
            else:
                for _ in range(m):
                    so_far = cells(parts[-1])
                    take(min(ranked(), key=lambda s: sum(so_far[cell] for cell in enumerate(s))))
    return parts


def weight(part):
    return sum(occurrences**2 for occurrences in cells(part).values())


def uneven(part, labels):
    periods = zip(*part, strict=True)
    counts = ([period.count(label) for label in labels] for period in periods)
    return any(max(each) - min(each) > 1 for each in counts)


def mend(parts, labels, n, stream):
    N = sum(map(len, parts))
    best, least = list(parts), sum(map(weight, parts))
    U = [k for k, part in enumerate(parts) if uneven(part, labels)]
    for attempt in range(min(100 * N**2, 400000 * N // n)):
        if not U:
            break
        a = U[stream.below(len(U))]
        b = U[stream.below(len(U))] if attempt % 2 else stream.below(len(parts))
        if a == b:
            continue
        A, B = list(parts[a]), list(parts[b])
        i, j = stream.below(len(A)), stream.below(len(B))
        A[i], B[j] = B[j], A[i]
        d = (weight(A) + weight(B) - weight(parts[a]) - weight(parts[b])) // 2
        if d <= 0 or (d <= 4 and stream.below(16**d) == 0):
            parts[a], parts[b] = A, B
            U = [k for k, part in enumerate(parts) if uneven(part, labels)]
            if (total := sum(map(weight, parts))) < least:
                best, least = list(parts), total
    return best
