"""Ctrl-C at the worst moments. Each case has its own process, as a failure is a deadlock."""

import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends signals")

# Signals right after the main thread has taken its k-th lock, for the first 30 that `work` takes.
AFTER_EVERY_LOCK = """
import itertools, signal, sys

for k in itertools.count():
    locks = itertools.count()

    def profile(frame, event, called):
        taken = event == "c_return" and called.__name__ in ("acquire", "__enter__")
        if taken and frame.f_code.co_name == "__enter__" and next(locks) == k:
            sys.setprofile(None)
            signal.raise_signal(signal.SIGINT)

    try:
        work(lambda: sys.setprofile(profile))
        sys.setprofile(None)
        assert next(locks) <= k, "the interrupt was lost"
        break
    except KeyboardInterrupt:
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if k == 30:
        break
print(k)
"""
POOL = """
import time
from designbuild.parallel import finished, local_executor

def work(arm):
    with local_executor(2) as executor:
        arm()
        list(finished(executor, time.sleep, [5] * 3, lambda: 3))
"""
SOLVER = """
import numpy as np
from designbuild.construct.budget import Budget
from designbuild.construct.cpsat.solver import IntegerModel

def work(arm):
    model = IntegerModel(np.array([5, 5]))
    model.add_equal(np.array([2, 3]), 7)
    arm()
    model.solve(Budget(1.0))
"""


def python(code, **settings):
    command = [sys.executable, "-c", code]
    return subprocess.run(command, capture_output=True, text=True, timeout=120, **settings)


@pytest.mark.parametrize("work", [POOL, SOLVER], ids=["pool", "solver"])
def test_an_interrupt_leaves_no_lock_held(work):
    ran = python(work + AFTER_EVERY_LOCK)
    assert (ran.returncode, ran.stderr) == (0, "") and int(ran.stdout) >= 3


def test_a_starting_worker_does_not_hear_ctrl_c():
    ran = python("""
import multiprocessing, os, signal
from designbuild.parallel import local_executor

with local_executor(2) as executor:
    future = executor.submit(abs, -7)
    os.kill(multiprocessing.active_children()[0].pid, signal.SIGINT)
    print(future.result())
""")
    assert (ran.stdout, ran.stderr) == ("7\n", "")


def test_an_interrupt_inside_a_finaliser_still_stops_the_command():
    ran = python("""
import signal, time
from designbuild import cli

class Finalised:
    def __del__(self):
        signal.raise_signal(signal.SIGINT)

def run(arguments):
    Finalised()
    while True:
        time.sleep(0.01)

cli.run = run
cli.main()
""")
    assert (ran.returncode, ran.stderr) == (130, "Interrupted.\n")
