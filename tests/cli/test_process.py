"""What shows only in a real process: imports, signals and the terminal."""

import os
import re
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


def interrupted(folder, request, activity):
    """What a terminal shows if Ctrl-C is pressed once the progress line names the activity."""
    ours, theirs = os.openpty()
    with subprocess.Popen(COMMAND + request.split(), cwd=folder, stderr=theirs) as process:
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
    assert b"Traceback" not in seen and os.listdir(folder) == []
    return seen.decode().replace("\r\n", "\n")


@posix
def test_ctrl_c_stops_the_solver_and_leaves_no_file(tmp_path):
    request = "make --n 24 -p 4 -t 6 --symmetry require --effort 5000 -o trial.xlsx"
    assert "Interrupted" in interrupted(tmp_path, request, b"CP-SAT")


@posix
@pytest.mark.parametrize(
    ("request_", "activity"),
    [
        ("--n 23 -t 5 --model classical --effort 5000", b"best 9"),
        ("--n 23 -t 4 --model classical --effort 0.1 --prove", b"proving"),
    ],
)
def test_ctrl_c_shows_the_best_design_so_far_and_a_command_that_gives_it(
    cli, tmp_path, request_, activity
):
    shown = interrupted(tmp_path, f"make {request_} -o trial.xlsx", activity)
    efficiency = re.search(r"It is ([\d.]+)% efficient", shown)[1]
    (tmp_path / "design.csv").write_text(re.search(r"Period 1,.*?\n\n", shown, re.DOTALL)[0])
    listed = cli(re.search(r"designbuild (allocate .*)", shown)[1], "--json").json
    assert (listed["n"], listed["model"]) == (23, "classical")
    assert 100 * listed["efficiency"] == pytest.approx(float(efficiency), abs=0.01)


def test_long_work_is_silent_without_a_terminal():
    arguments = ["make", "--n", "23", "-t", "5", "--json"]
    assert subprocess.run(COMMAND + arguments, capture_output=True, check=True).stderr == b""
