import compileall
import json
import os
import re
from contextlib import contextmanager
from dataclasses import dataclass

# Before NumPy loads; on small matrices threads only slow it down.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import HealthCheck, settings

import designbuild
from designbuild import InputError
from designbuild.cli import run

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_sessionstart():
    """Compile the package once, for the many tests that start another Python.

    Where PYTHONDONTWRITEBYTECODE is set, each of them would otherwise compile it anew.
    """
    compileall.compile_dir(designbuild.__path__[0], quiet=2)


@dataclass
class Ran:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)

    @property
    def text(self):
        """Both streams, with the line breaks of wrapping undone."""
        return " ".join((self.out + self.err).split())


@contextmanager
def refused(pattern):
    """An InputError whose words, as the command gives them, have the pattern."""
    with pytest.raises(InputError) as raised:
        yield raised
    assert re.search(pattern, raised.value.for_command)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs the command in an empty folder. The first argument is split at spaces."""
    monkeypatch.chdir(tmp_path)

    def invoke(line, *more):
        code = run([*line.split(), *map(str, more)])
        return Ran(code, *capsys.readouterr())

    return invoke
