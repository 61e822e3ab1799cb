"""Many treatments, periods or subjects."""

from benchmarks.measure import header, make, row, target

# The seconds allowed, and whether the design must be pseudo symmetric.
_LARGE = {
    (12, 12, 24): (10, True),
    (16, 16, 16): (10, True),
    (15, 15, 30): (10, True),
    (6, 11, 110): (10, True),
    (6, 24, 120): (60, False),
    (16, 8, 20): (60, False),
    (4, 4, 100_000): (10, False),
}
_GROWING = ((4, 4, 100), (3, 5, 99), (5, 7, 98))


def run() -> None:
    fine = True
    header("(p, t, n)", "symmetry", "efficiency", "pseudo symmetric", "seconds", "MB")
    for size, (seconds, symmetric) in _LARGE.items():
        for symmetry in ("ignore", "prefer"):
            made = make(*size, f"--symmetry {symmetry}")
            found = made.json
            figures = (f"{found['efficiency']:.7f}", "yes" if found["pseudo_symmetric"] else "no")
            row(size, symmetry, *figures, f"{made.seconds:.1f}", f"{made.megabytes:.0f}")
            fine &= made.seconds < seconds and made.megabytes < 1000
            fine &= found["pseudo_symmetric"] or not symmetric
    target("each large size is within its time and 1 GB, and symmetric where it must be", fine)
    header("(p, t, n)", "seconds", "MB")
    steepest = 0.0
    for p, t, least in _GROWING:
        before = None
        for n in (least * 10**power for power in range(4)):
            made = make(p, t, n, "--symmetry ignore")
            row((p, t, n), f"{made.seconds:.1f}", f"{made.megabytes:.0f}")
            if before is not None:
                growth = (made.seconds / before.seconds, made.megabytes / before.megabytes)
                steepest = max(steepest, *growth)
            before = made
    target(f"ten times the n costs at most {steepest:.1f} times the time or memory", steepest <= 10)
