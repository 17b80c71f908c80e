"""Print the lowest version that pyproject.toml allows of each dependency, as pip constraints."""

import tomllib
from pathlib import Path

SETTINGS = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())


def requirements() -> list[str]:
    project = SETTINGS["project"]
    found = [*SETTINGS["build-system"]["requires"], *project["dependencies"]]
    for extra, listed in project["optional-dependencies"].items():
        if extra not in ("all", "test", "dev"):
            found += listed
    return found


def main() -> None:
    for requirement in requirements():
        name, has_bound, version = requirement.partition(">=")
        if not has_bound:
            raise SystemExit(f"{requirement} has no lower bound")
        print(f"{name.partition('[')[0]}=={version}")


if __name__ == "__main__":
    main()
