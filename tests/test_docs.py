"""The commands in the docs are run as they stand."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from designbuild.catalog.recipe import read_recipe
from designbuild.cli.group import group
from designbuild.read.source import Source

ROOT = Path(__file__).parents[1]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        "docs/concepts.md",
        "docs/commands.md",
        "docs/tutorial.md",
        "docs/catalogs.md",
        "docs/models.md",
        "docs/protocols.md",
        "docs/power.md",
        "docs/panels.md",
        "docs/analysis.md",
    ],
)
def test_commands_run_and_print_what_is_shown(cli, page):
    shutil.copy(ROOT / "docs" / "made_up_responses.csv", ".")
    for name, content in re.findall(
        r"```csv (\S+)\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL
    ):
        Path(name).write_text(content)
    lines = "".join(blocks(page, "sh")).replace("\\\n", "").splitlines()
    commands = [
        shlex.split(line, comments=True) for line in lines if line.startswith("designbuild")
    ]
    printed = ""
    for _, *arguments in commands:
        ran = cli("", *arguments)
        assert ran.code == 0, (arguments, ran.err)
        printed += ran.text + " "
    assert commands
    for line in "".join(blocks(page, "text")).splitlines():
        assert " ".join(line.split()) in printed


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_python_examples_run(tmp_path, monkeypatch, page):
    monkeypatch.chdir(tmp_path)
    exec("".join(blocks(page, "python")), {})
    assert list(tmp_path.iterdir())


def test_every_option_is_documented():
    manual = "".join(path.read_text("utf-8") for path in (ROOT / "docs").glob("*.md"))
    commands = list(group.commands.values())
    commands += [inner for outer in commands for inner in getattr(outer, "commands", {}).values()]
    options = {name for command in commands for option in command.params for name in option.opts}
    assert [name for name in options if name.startswith("--") and name not in manual] == []


def test_the_example_recipe_is_valid():
    [recipe] = blocks("docs/catalogs.md", "toml")
    assert len(read_recipe(Source("example", recipe.encode()))) == 28 * (1 + 6)
