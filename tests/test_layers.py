import ast
import re
from pathlib import Path

import designbuild

LAYERS = [
    "problem",
    "core",
    "verify",
    "construct",
    "trial",
    "record",
    "inference",
    "report",
    "write",
    "read",
    "catalog",
    "api",
    "web",
    "cli",
]


def test_imports_go_one_way():
    root = Path(designbuild.__file__).parent
    checked = 0
    for path in root.rglob("*.py"):
        folder = path.relative_to(root).parts[0]
        if folder.startswith("__"):
            continue
        later = LAYERS[LAYERS.index(folder) + 1 :] if folder in LAYERS else LAYERS
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("designbuild."):
                assert node.module.split(".")[1] not in later, f"{path} imports {node.module}"
                checked += 1
    assert checked > 100


def test_the_command_and_the_page_use_no_private_attribute_of_another_object():
    root = Path(designbuild.__file__).parent
    for path in (*root.glob("cli/*.py"), *root.glob("web/*.py")):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Attribute) and re.match("_[a-z]", node.attr):
                assert ast.unparse(node.value) == "self", f"{path} uses {node.attr}"
