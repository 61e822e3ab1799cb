"""How many threads the linear algebra uses."""

import os


def use_one_thread() -> None:
    """Call before NumPy loads. The matrices are small, so more threads only get in the way."""
    for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(name, "1")
