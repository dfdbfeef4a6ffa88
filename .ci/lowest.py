"""Print pip constraints that hold each dependency at the lowest version that pyproject.toml declares."""

import tomllib
from pathlib import Path

from packaging.requirements import Requirement


def requirements(environment=None):
    """The dependencies that apply here, or in a marker environment."""
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    declared = map(Requirement, project["dependencies"])
    return [one for one in declared if not one.marker or one.marker.evaluate(environment)]


if __name__ == "__main__":
    for requirement in requirements():
        (floor,) = [part.version for part in requirement.specifier if part.operator == ">="]
        print(f"{requirement.name}=={floor}")
