"""TSPLIB files against published lengths, and in the forms that other programs give them."""

import numpy as np
import pytest

from dominotsp import InputError, InputWarning, read_instance
from dominotsp.instances.formats.tours import read_tour
from dominotsp.instances.library.optima import DIGESTS, known_optimum
from dominotsp.instances.reduction import reduce
from helpers import data_file

TOURS = """a280 att48 bayg29 bays29 berlin52 brg180 ch130 ch150 eil101 eil51 eil76 fri26 gr120 gr202
gr24 gr48 gr666 gr96 kroA100 kroC100 kroD100 lin105 pa561 pcb442 pr1002 pr2392 pr76 rd100 st70
tsp225 ulysses16 ulysses22"""
HEAD = "NAME : a\nTYPE : TSP\nDIMENSION : 4\nEDGE_WEIGHT_TYPE : EUC_2D\nNODE_COORD_SECTION\n"
NODES = "1 0 0\n2 30.5 0\n3 30 40\n4 0 -40\n"
CLEAN = HEAD + NODES + "EOF\n"
EXPLICIT = (
    "DIMENSION: {}\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {}\nEDGE_WEIGHT_SECTION\n"
)


@pytest.mark.parametrize("name", TOURS.split())
def test_published_tours_measure_the_published_optima(name):
    instance = read_instance(data_file(f"{name}.tsp"))
    order = read_tour(data_file(f"{name}.opt.tour"), instance)
    reduction = reduce(instance)
    assert instance.length(order) == known_optimum(instance)
    assert reduction.problem.length(reduction.to_tour(order)) == known_optimum(instance)


@pytest.mark.parametrize(
    ("name", "length"), [("pcb442", 221440), ("gr666", 423710), ("att532", 309636)]
)
def test_check_values_of_the_specification(name, length):
    instance = read_instance(data_file(f"{name}.tsp"))
    assert instance.length(range(instance.n)) == length


def test_optima_go_by_content_and_not_by_name(read):
    plain, fixed = (read_instance(data_file(f"{name}.tsp")) for name in ("lin318", "linhp318"))
    assert plain.name == fixed.name
    assert (known_optimum(plain), known_optimum(fixed)) == (42029, 45214)
    assert known_optimum(read(CLEAN.replace("NAME : a", "NAME : lin318"))) is None
    assert known_optimum(plain.constrained(path=True)) is None
    assert DIGESTS["br17"] == read_instance(data_file("br17.atsp")).digest()


@pytest.mark.parametrize("part", ["UPPER", "LOWER", "UPPER_DIAG", "LOWER_DIAG", "FULL"])
@pytest.mark.parametrize("direction", ["ROW", "COL"])
def test_matrix_layouts(read, part, direction):
    matrix = [[(i != j) * (2**i + 2**j) for j in range(5)] for i in range(5)]
    cells = [(a, b) if direction == "ROW" else (b, a) for a in range(5) for b in range(5)]
    kept = [
        matrix[i][j]
        for i, j in cells
        if part == "FULL" or ("DIAG" in part if i == j else (j > i) == ("UPPER" in part))
    ]
    layout = "FULL_MATRIX" if part == "FULL" else f"{part}_{direction}"
    assert read(EXPLICIT.format(5, layout) + " ".join(map(str, kept))).weights.tolist() == matrix


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.lower(),
        CLEAN.replace(" : ", "="),
        CLEAN.replace(" : ", " "),
        CLEAN.replace("\n", " \r"),
        CLEAN.replace("\n", "\n\n  "),
        CLEAN.replace(" ", "\xa0"),
        CLEAN.replace(".", ","),
        CLEAN.replace("-", "\u2212"),
        CLEAN.replace("DIMENSION : 4\n", ""),
        CLEAN.replace("TYPE : TSP", "TYPE: TSP (M.~Hofmeister)\nCOMMENT: EOF: NODE_COORD_SECTION"),
        "Our depots\nAUTHOR: me\n" + CLEAN + "Thanks!",
        HEAD + NODES.replace(" ", ","),
        HEAD + NODES.replace(" ", ", "),
        HEAD + NODES.replace(" ", ";").replace(".", ","),
        HEAD + NODES.replace("\n", " "),
        HEAD + NODES.replace("\n", " # a stop\n") + "-1\n",
        HEAD + "0003 0 0\n0 3.05e+01 0\n7 30 40\n1.0 0 -40",
        CLEAN.replace("EUC_2D", "EUC 2D").replace("EOF", "END"),
        HEAD + "id x y\n" + NODES.strip() + " EOF",
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("utf-32"),
        CLEAN + "\x1a",
    ],
)
def test_other_spellings_give_the_same_instance(read, text):
    assert read(text).digest() == read(CLEAN).digest()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("3 30 40", "3 30"), "line 8: expected 3 numbers"),
        (CLEAN.replace("3 30 40", "3 30 4O"), "line 8: '4O' is not a number"),
        (CLEAN.replace("3 30 40", "2 30 40"), "line 8: the id 2 is used twice"),
        (CLEAN.replace("3 30 40", "3 inf 40"), "line 8: a coordinate is infinite"),
        (CLEAN.replace("3 30 40", "3 1e30 40"), "too far apart"),
        (CLEAN.replace("30.5", "30,500"), "line 7: '30,500' is ambiguous"),
        (CLEAN.replace(": 4", ": 3"), "line 9: .* 4 cities, but DIMENSION is 3"),
        (CLEAN.replace(": 4", ": four"), "line 3: DIMENSION must be a count"),
        (CLEAN.replace(": 4", ": 1000000000"), "line 3: .*too many"),
        (CLEAN.replace("TSP", "CVRP"), "line 2: TYPE 'CVRP' is not supported"),
        (CLEAN.replace("EUC_2D", "SPECIAL"), "line 4: .*'SPECIAL'"),
        (CLEAN.replace("EOF", "FIXED_EDGES_SECTION\n1 9\n-1"), "line 10: .*no city 9"),
        (CLEAN.replace("EOF", "DEMAND_SECTION\n1 9"), "line 10: DEMAND_SECTION"),
        (CLEAN + CLEAN, "line 10: more TSPLIB data follows"),
        (EXPLICIT.format(100_000, "FULL_MATRIX") + "1", "limit for a matrix"),
        (EXPLICIT.format(3, "FULL_MATRIX") + "1 2 3", "has 3 numbers.*UPPER_ROW.* would fit"),
        (EXPLICIT.format(3, "UPPER_ROW") + "1e20 2e20 3e20", "past the limit"),
        ("TYPE : TOUR\nTOUR_SECTION\n1 2 3 -1", "a tour file"),
    ],
)
def test_faults_are_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_drawing_data_changes_no_distance(read):
    text = EXPLICIT.format(3, "UPPER_ROW") + "1 2 3\nDISPLAY_DATA_SECTION\n2 5 5\n1 0 0\n"
    instance = read(text + "3 9 0")
    assert instance.length([0, 1, 2]) == 6
    assert instance.display.tolist() == [[0, 0], [5, 5], [9, 0]]
    with pytest.warns(InputWarning, match="only for drawing"):
        assert read(text).display is None


@pytest.mark.parametrize(
    ("layout", "data"), [("EDGE_LIST", "1 2\n1 3\n3 4\n-1"), ("ADJ_LIST", "1 2 3 -1\n4 3 -1\n-1")]
)
def test_hamiltonian_cycle_files(read, layout, data):
    instance = read(
        f"TYPE: HCP\nDIMENSION: 4\nEDGE_DATA_FORMAT: {layout}\nEDGE_DATA_SECTION\n{data}"
    )
    assert instance.distances([1, 0, 2, 0], [0, 2, 3, 3]).tolist() == [1, 1, 1, np.inf]
