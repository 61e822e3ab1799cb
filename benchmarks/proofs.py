"""How far `--prove` reaches, under the default problem."""

import time
from concurrent.futures import ProcessPoolExecutor

from benchmarks.measure import header, row, target

_SECONDS = 60
# For each (p, t), the n that must all be proved; and those that are tried, for less time.
_PROMISED = {(3, 3): range(3, 101), (2, 3): range(2, 49)} | {
    (p, 2): range(2, 49) for p in range(2, 7)
}
_TRIED = dict.fromkeys([(2, 4), (4, 3), (3, 4), (4, 4)], range(8, 49, 5))
_TRIED_SECONDS = 30


def run() -> None:
    header("(p, t)", "sizes", "proved", "slowest proof, seconds", "most left to gain")
    with ProcessPoolExecutor(2) as pool:
        for sizes, seconds in ((_PROMISED, _SECONDS), (_TRIED, _TRIED_SECONDS)):
            for (p, t), numbers in sizes.items():
                found = [x for x in pool.map(_attempt, [(p, t, n, seconds) for n in numbers]) if x]
                times = [elapsed for proved, elapsed, _ in found if proved]
                left = max(gain for *_, gain in found)
                row((p, t), len(found), len(times), f"{max(times, default=0):.1f}", f"{left:.2%}")
                if sizes is _PROMISED and len(times) < len(found):
                    target(f"every size at {(p, t)} is proved in {seconds} s", False)


def _attempt(job: tuple[int, int, int, int]) -> tuple[bool, float, float] | None:
    from designbuild.threads import use_one_thread

    use_one_thread()
    from designbuild import NoDesignError, make

    (p, t, n, seconds), start = job, time.perf_counter()
    try:
        made = make(n, periods=p, treatments=t, prove=True, time_limit=seconds)
    except NoDesignError:
        return None
    return made.status == "optimal", time.perf_counter() - start, made.most_gain or 0.0
