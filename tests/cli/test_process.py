"""What shows only in a real process: imports, signals and the terminal."""

import os
import signal
import subprocess
import sys

import pytest

posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and a pseudo terminal")
COMMAND = [sys.executable, "-m", "designbuild"]


def test_help_loads_no_solver():
    ran = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], "make", "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert "--symmetry" in ran.stdout and "click" in ran.stderr
    assert not any(name in ran.stderr for name in ("ortools", "scipy", "openpyxl", "networkx"))


@posix
@pytest.mark.parametrize(
    ("request_", "activity"),
    [("--n 23 -t 5", b"best 9"), ("--n 24 -p 4 -t 6 --symmetry require", b"CP-SAT")],
)
def test_progress_shows_on_a_terminal_and_ctrl_c_leaves_nothing(tmp_path, request_, activity):
    ours, theirs = os.openpty()
    arguments = ["make", *request_.split(), "--effort", "5000", "-o", "trial.xlsx"]
    with subprocess.Popen(COMMAND + arguments, cwd=tmp_path, stderr=theirs) as process:
        os.close(theirs)
        try:
            seen = b""
            while activity not in seen:
                seen += os.read(ours, 4096)
            process.send_signal(signal.SIGINT)
            while b"Interrupted" not in seen:
                seen += os.read(ours, 4096)
            assert process.wait(timeout=60) == 130
        finally:
            process.kill()
            os.close(ours)
    assert b"Traceback" not in seen and os.listdir(tmp_path) == []


def test_long_work_is_silent_without_a_terminal():
    arguments = ["make", "--n", "23", "-t", "5", "--json"]
    assert subprocess.run(COMMAND + arguments, capture_output=True, check=True).stderr == b""
