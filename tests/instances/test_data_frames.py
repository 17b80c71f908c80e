"""`Instance.from_table` against the CSV reader."""

import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from dominotsp import InputError, Instance

pytestmark = pytest.mark.filterwarnings("error::dominotsp.InputWarning")

MATRIX = [[0, 1, 2], [3, 0, 4], [5, 6, 0]]


@pytest.mark.parametrize(
    "text",
    [
        "x,y\n1.5,2\n3,4",
        "name,x,y\nA,1.5,2\nB,3,4\nC,5,0",
        "name,x,y\nx,1.5,2\ny,3,4",
        "Longitude,country,City,Latitude\n2.35,F,Paris,48.86\n4.83,F,Lyon,45.76",
        "id,x,y,z\n7,0,0,1\n9,3,4,1",
        "from,A,B,C\nC,5,6,0\nA,0,1,2\nB,3,0,4",
        ",X,Y,Z,W\nX,0,1,2,3\nY,1,0,4,5\nZ,2,4,0,6\nW,3,5,6,0",
        "A,B,C\n0,1,2\n3,0,inf\n5,6,0",
        "name,zone,A,B,C\nA,north,0,,\nB,north,1,0,\nC,south,2,3,0",
        "origin,destination,minutes,km\nA,B,9,1\nA,C,9,2\nB,C,9,3",
    ],
)
def test_a_table_is_read_as_its_file_is(read, text):
    expected, frame = read(text), pd.read_csv(io.StringIO(text))
    tables = [frame, frame.convert_dtypes(), frame.to_dict("list"), frame.to_dict("records")]
    if frame.columns[0] in ("name", "from", "id", "origin"):
        tables.append(frame.set_index(frame.columns[0]))
    for table in tables:
        instance = Instance.from_table(table)
        assert (instance.digest(), list(instance.labels), instance.cost_name) == (
            expected.digest(),
            list(expected.labels),
            expected.cost_name,
        )


@pytest.mark.parametrize("labels", [[0, 1, 2], [30, 10, 20], ["a", "b", "c"]])
def test_rows_are_aligned_with_columns(labels):
    frame = pd.DataFrame(MATRIX, index=labels, columns=labels).iloc[:, [2, 0, 1]]
    instance = Instance.from_table(frame)
    at = [instance.position(label) for label in labels]
    assert instance.weights[np.ix_(at, at)].tolist() == MATRIX


def test_a_wide_frame_keeps_every_bit():
    matrix = np.random.default_rng(0).random((80, 80)) * (1 - np.eye(80))
    names = ["x", "y", *(f"c{k}" for k in range(78))]
    for frame in pd.DataFrame(matrix), pd.DataFrame(matrix, names, names)[::-1]:
        assert np.array_equal(Instance.from_table(frame).weights, matrix)


def test_an_index_names_the_points_and_options_apply():
    frame = pd.DataFrame([[0, 0], [3, 4]], index=["A", "B"])
    instance = Instance.from_table(frame, metric="manhattan")
    assert (instance.labels, instance.length([0, 1])) == (("A", "B"), 14)
    pairs = pd.DataFrame({"from": ["A"], "to": ["B"], "km": [1], "min": [5]})
    assert Instance.from_table(pairs.set_index(["from", "to"]), cost="min").length([0, 1]) == 10


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        ({"x": [1, None], "y": [1, 2]}, {}, "row 2, column 1: the value is missing"),
        ({"x": [1], "y": [1, 2]}, {}, "'y' has 2 values"),
        ({"x": 1, "y": 2}, {}, "list of values"),
        ({"a": [1, 2, 3], "b": [4, 5, 6]}, {}, "no columns are called"),
        ({"x": [1], "y": [2]}, {"cost": "km"}, "no named costs"),
        (pd.DataFrame(MATRIX), {"metric": "euclidean"}, "is for points"),
        (pd.DataFrame(MATRIX, list("abc"), list("abd")), {}, "'c' has no column"),
        (pd.DataFrame(), {}, "empty"),
        (np.zeros((3, 2)), {}, "from_points"),
    ],
)
def test_faults_are_named(table, options, message):
    with pytest.raises(InputError, match=message):
        Instance.from_table(table, **options)


def test_pandas_is_not_imported():
    code = "import sys, dominotsp; dominotsp.Instance.from_table({'x': [1], 'y': [2]})"
    subprocess.run([sys.executable, "-c", code + "; sys.exit('pandas' in sys.modules)"], check=True)
