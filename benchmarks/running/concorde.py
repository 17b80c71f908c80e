"""Concorde as the reference solver, through pyconcorde or an executable."""

import re
import shutil
import subprocess
import tempfile
import warnings
from functools import cache
from pathlib import Path
from typing import Any

from dominotsp.benchmarks.running.concorde_input import concorde_input
from dominotsp.benchmarks.running.process import PYTHON, Outcome, run_process
from dominotsp.common.errors import InputError
from dominotsp.instances.instance import Instance
from dominotsp.instances.reduction import reduce

PYCONCORDE = "pyconcorde"

# Leaves the same tour file and the same line as the executable.
PYCONCORDE_SCRIPT = """
import os, sys
from concorde.tsp import TSPSolver
os.chdir(sys.argv[1])
result = TSPSolver.from_tspfile("problem.tsp").solve(verbose=False, random_seed=int(sys.argv[2]))
if result.success and result.found_tour:
    with open("problem.sol", "w") as file:
        print(len(result.tour), *result.tour, file=file)
    print("Optimal Solution:", result.optimal_value)
"""


@cache
def find_route(executable: str | None = None) -> str:
    """The path of an executable, or else PYCONCORDE."""
    if found := shutil.which(executable or "concorde"):
        return str(Path(found).absolute())
    if executable:
        raise InputError(f"{executable} is not an executable file")
    if subprocess.run([*PYTHON, "-c", "import concorde.tsp"], capture_output=True).returncode == 0:
        warnings.warn(
            "Concorde runs through pyconcorde, which handicaps its branching: it cannot branch on "
            "sets. For fair times, put `concorde` on PATH or pass --concorde FILE",
            RuntimeWarning,
            stacklevel=1,
        )
        return PYCONCORDE
    raise InputError(
        "Concorde was not found. Install pyconcorde (pip install "
        "git+https://github.com/jvkersch/pyconcorde), or get the program from "
        "https://www.math.uwaterloo.ca/tsp/concorde.html and put `concorde` on PATH or pass "
        "--concorde FILE. It is licensed for academic research only."
    )


def run_concorde(
    route: str, instance: Instance, seed: int, seconds: float, megabytes: float | None
) -> dict[str, Any]:
    """The same keys as one of our results, as far as Concorde reports them."""
    try:
        problem = concorde_input(instance)
    except InputError as error:
        return {"status": "unsupported", "error": f"Concorde does not take {error}"}
    with tempfile.TemporaryDirectory(prefix="dominotsp-") as name:
        folder = Path(name)
        (folder / "problem.tsp").write_text(problem.text)
        if route == PYCONCORDE:
            command, cwd = [*PYTHON, "-c", PYCONCORDE_SCRIPT, name, str(seed)], None
        else:
            command, cwd = [route, "-s", str(seed), "-o", "problem.sol", "problem.tsp"], folder
        outcome = run_process(command, folder, seconds=seconds, megabytes=megabytes, cwd=cwd)
        result = _read_result(outcome, folder / "problem.sol", problem.offset)
    if instance.asymmetric and "order" in result:
        result["order"] = reduce(instance).to_order(result["order"])
    return result | outcome.measurements()


def _read_result(outcome: Outcome, tour_file: Path, offset: int) -> dict[str, Any]:
    if outcome.exceeded == "time":  # Concorde has no time limit of its own
        return {"status": "time_limit"}
    # The exit status says nothing, and a tour file also appears long before the proof.
    optimum = re.search(r"Optimal Solution: (-?\d+)", outcome.stdout)
    if outcome.exceeded or not optimum or not tour_file.exists():
        return outcome.failure()
    nodes = re.search(r"Number of bbnodes: (\d+)", outcome.stdout)
    return {
        "status": "optimal",
        "length": int(optimum[1]) - offset,
        "lower_bound": int(optimum[1]) - offset,
        "order": [int(city) for city in tour_file.read_text().split()[1:]],
        "search_nodes": nodes and int(nodes[1]),
    }
