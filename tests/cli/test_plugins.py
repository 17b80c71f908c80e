"""The three ways to bring a separator, and what its faults look like."""

import json
import os
import re
import shlex

import pytest

import dominotsp
from dominotsp.instances.formats.write import write_instance
from dominotsp.instances.library.generate import generate
from helpers import ROOT, run_cli

TUTORIAL = (ROOT / "docs" / "plugins.md").read_text()


def block(language):
    return re.search(rf"```{language}\n(.*?)```", TUTORIAL, re.DOTALL)[1]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "odd.py").write_text(block("python"))
    write_instance("u.tsp", generate("uniform", 40, 1))


def test_the_tutorial_works_as_written():
    make, compare = (shlex.split(line)[1:] for line in block("sh").splitlines())
    assert run_cli(*make).returncode == 0
    yours, blossom = json.loads(run_cli(*compare, "--json").stdout)["rows"]
    assert yours["cuts"]["odd:OddComponents"] > 0
    assert 0 < yours["gap_closed"] <= 1
    assert blossom["gap_closed"] > 0


def test_an_entry_point_gives_a_separator_its_short_name(tmp_path):
    metadata = tmp_path / "odd-1.0.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: odd\nVersion: 1.0\n")
    (metadata / "entry_points.txt").write_text("[dominotsp.separators]\nodd = odd:OddComponents\n")
    run = run_cli("bound", "u.tsp", "--separators", "subtour,odd", "--json")
    assert json.loads(run.stdout)["separators"]["odd"]["calls"] > 0


def test_what_a_separator_prints_stays_out_of_the_result(tmp_path):
    source = "class Chatty:\n def separate(self, graph):\n  print('hello')\n  return []"
    (tmp_path / "chatty.py").write_text(source)
    safe_path = os.environ | {"PYTHONSAFEPATH": "1"}  # as under the installed script
    run = run_cli("bound", "u.tsp", "--separators", "chatty:Chatty", "--json", env=safe_path)
    assert json.loads(run.stdout)["status"] == "exhausted"
    assert "hello" in run.stderr


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        ("1 / 0", "ZeroDivisionError"),
        ("[Cut(graph.n, [[0, 1]], [])]", "InvalidCutError"),
        ("['a cut']", "not a Cut"),
    ],
)
def test_a_faulty_separator_is_named(tmp_path, answer, cause):
    source = f"from dominotsp import Cut\nclass Bad:\n def separate(self, graph): return {answer}"
    (tmp_path / "bad.py").write_text(source)
    run = run_cli("bound", "u.tsp", "--separators", "subtour,bad:Bad")
    assert run.returncode == 1
    assert re.fullmatch(f"Error: separator 'bad:Bad' .*{cause}.*\n", run.stderr)


def test_an_object_keeps_its_exception_as_the_cause():
    class Failing:
        def separate(self, graph):
            raise KeyError("mine")

    with pytest.raises(dominotsp.SeparatorError, match="Failing") as caught:
        dominotsp.bound("u.tsp", separators=["subtour", Failing()])
    assert isinstance(caught.value.__cause__, KeyError)
