"""Prints the dependencies and those of users' extras. With --lowest, each is at its lower bound."""

import sys
import tomllib
from pathlib import Path

project = tomllib.loads(Path(__file__).parents[1].joinpath("pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
for_users = [line for name in extras.keys() - {"test", "lint", "docs"} for line in extras[name]]
for requirement in project["dependencies"] + sorted(for_users):
    print(requirement.replace(">=", "==") if "--lowest" in sys.argv else requirement)
