"""The interfaces that stand in for networkx's, pyconcorde's and Concorde's own."""

import itertools
import re

import networkx as nx
import numpy as np
import pytest

from dominotsp import InputError, networkx_tsp
from dominotsp.cli.concorde import main
from dominotsp.compat import TSPSolver
from helpers import TESTS

XS, YS = [0, 30, 30, 0, 15], [0, 40, 0, 40, 0]  # a rectangle with a city on one side: length 140
BEST = ([0, 3, 1, 2, 4], [0, 4, 2, 1, 3])
NODES = "".join(f"{k} {x:e} {y:e}\n" for k, (x, y) in enumerate(zip(XS, YS, strict=True)))
PROBLEM = f"DIMENSION: 5\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION:\n{NODES}EOF"


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_networkx_method_finds_the_shortest_cycle(kind):
    random, nodes = np.random.default_rng(0), ["a", (1, 2), 3, "d", 5.5, "f"]
    graph = nx.complete_graph(nodes, kind)
    for _, _, data in graph.edges(data=True):
        data["km"] = random.uniform(10, 19)  # no detour is shorter than the direct way
    cycle = nx.approximation.traveling_salesman_problem(graph, "km", method=networkx_tsp, source=3)
    best = min(nx.path_weight(graph, [*p, p[0]], "km") for p in itertools.permutations(nodes))
    assert (cycle[0], cycle[-1], len(cycle)) == (3, 3, 7)
    assert nx.path_weight(graph, cycle, "km") == pytest.approx(best)


def test_the_petersen_graph_has_no_cycle_through_all_nodes():
    with pytest.raises(InputError, match="no cycle"):
        networkx_tsp(nx.petersen_graph(), weight=None)


def test_pyconcordes_solver(capsys):
    solver = TSPSolver.from_data(XS, YS, norm="EUC_2D")
    tour, value, success, found_tour, hit_timebound = solver.solve(verbose=False)
    assert (tour.dtype, tour.tolist() in BEST) == (np.int32, True)
    assert (value, success, found_tour, hit_timebound) == (140.0, True, True, False)
    assert (solver.x.tolist(), solver.y.tolist(), solver.z) == (XS, YS, None)
    assert capsys.readouterr().out == ""
    assert TSPSolver.from_tspfile(TESTS / "data/inputs/crlf.tsp").solve().optimal_value == 532


def test_pyconcordes_errors(tmp_path):
    with pytest.raises(RuntimeError, match="No such file"):
        TSPSolver.from_tspfile(tmp_path / "none.tsp")
    with pytest.raises(ValueError, match="unknown metric"):
        TSPSolver.from_data(XS, YS, "DSJRAND")
    with pytest.raises(ValueError, match="same length"):
        TSPSolver.from_data(XS, YS[1:], "ATT")


@pytest.mark.parametrize(
    ("command", "solution"),
    [
        ("problem.v2.dat", "problem.sol"),
        ("-x -v -V -o result.sol problem.v2.dat", "result.sol"),
        ("problem.v2.dat -s 7 -xo tour", "tour"),
        ("-N 2 plain", "plain.sol"),
    ],
)
def test_concordes_command_line(tmp_path, monkeypatch, capsys, command, solution):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "problem.v2.dat").write_text(PROBLEM)
    (tmp_path / "plain").write_text("5\n" + re.sub(r"(?m)^\d ", "", NODES))
    assert main(command.split()) == 0
    count, cities = (tmp_path / solution).read_text().splitlines()
    assert (count, list(map(int, cities.split(" ")[:-1])) in BEST) == ("5", True)
    output = capsys.readouterr().out
    assert "\nOptimal Solution: 140.00\n" in output
    assert re.search(r"\nTotal Running Time: \d+\.\d\d \(seconds\)", output)
    assert len(list(tmp_path.iterdir())) == 3


@pytest.mark.parametrize(
    ("command", "status", "message"),
    [
        ("", 2, "Usage"),
        ("-I star", 2, "flag -I is not supported"),
        ("--fast star", 2, "flag --fast is not supported"),
        ("star -o", 2, "-o needs a value"),
        ("-s x star", 2, "-s needs an integer"),
        ("-N 11 star", 2, "-N 11"),
        ("-o star star", 2, "overwrite the input"),
        ("missing", 2, "No such file"),
        ("star", 1, "no tour exists"),
    ],
)
def test_failures_write_no_tour(tmp_path, monkeypatch, capsys, command, status, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "star").write_text("4 3\n0 1 1\n0 2 1\n0 3 1\n")
    assert main(command.split()) == status
    output = capsys.readouterr()
    assert message in output.err and "Optimal" not in output.out
    assert [path.name for path in tmp_path.iterdir()] == ["star"]
