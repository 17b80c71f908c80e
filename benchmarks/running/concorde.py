"""Concorde as the reference solver, through pyconcorde or an executable."""

import re
import shutil
import subprocess
import tempfile
import warnings
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from dominotsp.benchmarks.running.process import PYTHON, Outcome, run_process
from dominotsp.common.arrays import as_edges
from dominotsp.common.errors import InputError
from dominotsp.instances.instance import Instance
from dominotsp.instances.reduction import reduce

PYCONCORDE = "pyconcorde"
# Only the metrics in which Concorde agrees with us. The others are sent as a matrix.
WEIGHT_TYPES = {"euc": "EUC_2D", "ceil": "CEIL_2D", "att": "ATT", "geo": "GEO", "geom": "GEOM"}
MOST_MATRIX_CITIES = 5000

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
        text = _problem_text(instance)
    except InputError as error:
        return {"status": "unsupported", "error": f"Concorde does not take {error}"}
    with tempfile.TemporaryDirectory(prefix="dominotsp-") as name:
        folder = Path(name)
        (folder / "problem.tsp").write_text(text)
        if route == PYCONCORDE:
            command, cwd = [*PYTHON, "-c", PYCONCORDE_SCRIPT, name, str(seed)], None
        else:
            command, cwd = [route, "-s", str(seed), "-o", "problem.sol", "problem.tsp"], folder
        outcome = run_process(command, folder, seconds=seconds, megabytes=megabytes, cwd=cwd)
        return _read_result(outcome, folder / "problem.sol") | outcome.measurements()


def _read_result(outcome: Outcome, tour_file: Path) -> dict[str, Any]:
    if outcome.exceeded == "time":  # Concorde has no time limit of its own
        return {"status": "time_limit"}
    # The exit status says nothing, and a tour file also appears long before the proof.
    optimum = re.search(r"Optimal Solution: (-?\d+)", outcome.stdout)
    if outcome.exceeded or not optimum or not tour_file.exists():
        return outcome.failure()
    nodes = re.search(r"Number of bbnodes: (\d+)", outcome.stdout)
    return {
        "status": "optimal",
        "length": int(optimum[1]),
        "lower_bound": int(optimum[1]),
        "order": [int(city) for city in tour_file.read_text().split()[1:]],
        "search_nodes": nodes and int(nodes[1]),
    }


def _problem_text(instance: Instance) -> str:
    """The instance in the part of TSPLIB that Concorde reads correctly.

    The user's file will not do: Concorde refuses some layouts, and misreads decimal weights and
    asymmetric matrices without a word.
    """
    problem, n = reduce(instance).problem, instance.n
    if instance.path or instance.asymmetric:
        raise InputError("asymmetric costs or open paths")
    if len(problem.fixed) or len(problem.listed):
        raise InputError("fixed, forbidden or missing edges")
    if instance.scale != 1 or instance.tolerance:
        raise InputError("fractional costs")
    if n < 4:
        raise InputError("fewer than 4 cities")
    header = f"NAME: problem\nTYPE: TSP\nDIMENSION: {n}\nEDGE_WEIGHT_TYPE: "
    if n >= 10 and problem.metric in WEIGHT_TYPES and problem.points.shape[1] == 2:
        if np.ptp(problem.points) >= 2**30:
            raise InputError("costs beyond 32 bits")
        rows = [f"{i} {x!r} {y!r}" for i, (x, y) in enumerate(problem.points.tolist(), 1)]
        return "\n".join(
            [header + WEIGHT_TYPES[problem.metric], "NODE_COORD_SECTION", *rows, "EOF\n"]
        )
    if n > MOST_MATRIX_CITIES:
        raise InputError(f"this metric on more than {MOST_MATRIX_CITIES} cities")
    limit = 2**15 if n < 10 else 2**31  # it has a routine of its own for tiny instances
    lines = [header + "EXPLICIT", "EDGE_WEIGHT_FORMAT: UPPER_ROW", "EDGE_WEIGHT_SECTION"]
    for i in range(n - 1):
        costs = problem.costs.of(as_edges([(i, j) for j in range(i + 1, n)]))
        if np.abs(costs).max() >= limit:
            raise InputError(f"missing edges, or costs of {limit} or more, on {n} cities")
        lines.append(" ".join(map(str, costs.tolist())))
    return "\n".join([*lines, "EOF\n"])
