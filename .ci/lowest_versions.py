"""Print pip constraints that pin each dependency to the lowest version that we allow."""

import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text("utf-8"))["project"]
for requirement in project["dependencies"] + project["optional-dependencies"]["web"]:
    print(requirement.replace(">=", "=="))
