"""Print the oldest versions that pyproject.toml allows, as requirements for pip."""

import sys
import tomllib
from pathlib import Path

# The oldest NumPy and SciPy have no wheels for later Pythons, where the bounds stay as they are.
LAST_PYTHON = (3, 12)

project = tomllib.loads(Path("pyproject.toml").read_text("utf-8"))["project"]
for requirement in project["dependencies"] + project["optional-dependencies"]["formats"]:
    print(requirement.replace(">=", "==") if sys.version_info[:2] <= LAST_PYTHON else requirement)
