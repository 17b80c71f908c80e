"""The arithmetic of reports and comparisons, and names that must stay text."""

import csv
import io
import json
import math
from xml.etree import ElementTree

import pytest
from markdown_it import MarkdownIt

import dominotsp
from dominotsp.benchmarks.comparing.tables import comparison_tables
from dominotsp.benchmarks.plots.curves import plot_comparison, plot_profile
from dominotsp.benchmarks.reporting.report import Report, contradictions
from dominotsp.benchmarks.reporting.tables import render
from dominotsp.benchmarks.running.records import parse_records
from dominotsp.instances.formats.write import write_instance
from dominotsp.instances.library.generate import generate
from dominotsp.instances.library.optima import DIGESTS
from dominotsp.instances.library.suites import SUITES
from helpers import TESTS, data_file, run_cli

VERSION_1 = TESTS / "data/version_1/records.jsonl"
NAMES = ["=1+1", "<b>", "[red]", "a_b&c", "$x$", "_a|\\b*"]


def record(solver, instance, seconds, status="optimal", seed=1, **more):
    template = parse_records(VERSION_1.read_bytes(), VERSION_1)[0]
    run = {"solver": solver, "instance": instance, "seconds": seconds, "status": status}
    return template | run | {"seed": seed, "options": {"time_limit": 15}} | more


def svg_texts(path):
    return {"".join(element.itertext()) for element in ElementTree.parse(path).iter()}


def test_records_of_version_1_still_open():
    run = run_cli("report", VERSION_1, "--json")
    solvers = {row["solver"]: row for row in json.loads(run.stdout)["solvers"]}
    assert (solvers["dominotsp"]["runs"], solvers["dominotsp"]["solved"]) == (2, 2)
    assert solvers["concorde"]["ratio"] == 1


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b'"version": 1', b'"version": 2', "the record has version 2"),
        (b'"seed": 1', b'"seed": "1"', "'seed' is missing or has the wrong type"),
        (b'"time_limit": 300.0', b'"time_limit": NaN', "a time or the time limit"),
    ],
)
def test_a_record_that_cannot_be_trusted_is_refused(old, new, cause):
    with pytest.raises(dominotsp.InputError, match=f"line 1: {cause}"):
        parse_records(VERSION_1.read_bytes().replace(old, new), VERSION_1)


def test_other_line_ends_are_not_taken_for_a_torn_record():
    assert len(parse_records(VERSION_1.read_bytes().replace(b"\n", b"\r"), VERSION_1)) == 4


def test_means_ratios_and_the_profile():
    """The crash costs the limit, so our mean is sqrt(4 * 16) - 1. Theirs is sqrt(2 * 8) - 1."""
    report = Report(
        [
            record("ours", "a", 3),
            record("ours", "b", 0.1, "crashed"),
            record("ours", "c", 0, "bad_input"),
            record("concorde", "a", 1),
            record("concorde", "b", 7),
            record("concorde", "a", 999, seed=2),  # ours lacks this seed, so no ratio uses it
        ]
    )
    ours = report.to_json()["solvers"][0]
    assert (ours["runs"], ours["solved"], ours["failed"]) == (2, 1, 1)
    assert [ours["mean_seconds"], ours["ratio"], ours["worst_ratio"]] == pytest.approx(
        [7, 7 / 3, 3]
    )
    assert report.performance_profile() == {"ours": [3, math.inf], "concorde": [1, 1]}


def test_two_solvers_that_disagree_are_caught_without_a_known_optimum():
    first = record("ours", "a", 1, length=100, lower_bound=100)
    assert not contradictions([first, record("theirs", "a", 1, length=101, lower_bound=100)])
    [fault] = contradictions([first, record("theirs", "a", 1, length=99, lower_bound=99)])
    assert "proves 100, but theirs with seed 1 has a tour of 99" in fault


def test_every_instance_of_a_suite_can_be_fetched():
    assert [len(names) for names in SUITES.values()] == [47, 35, 15]
    assert all(name in DIGESTS for names in SUITES.values() for name in names)


@pytest.fixture(scope="module")
def compared(tmp_path_factory):
    folder = tmp_path_factory.mktemp("compare")
    write_instance(folder / "u.tsp", generate("uniform", 120, 1))
    run = run_cli("compare", "u.tsp", "--set", "subtour,blossom", "-o", "saved.json", cwd=folder)
    assert (run.returncode, run.stderr) == (0, "")
    return folder, run.stdout, json.loads((folder / "saved.json").read_text())


def test_the_share_is_measured_from_the_subtour_bound_and_can_be_redrawn(compared):
    folder, table, document = compared
    [row] = document["rows"]
    low = dominotsp.bound(folder / "u.tsp", separators="subtour").lp_bound
    high = dominotsp.solve(folder / "u.tsp").length
    assert row["gap_closed"] == pytest.approx((row["lp_bound"] - low) / (high - low), abs=1e-5)
    assert (row["optimum"], row["optimum_source"]) == (high, "solve")
    assert 0 < row["lp_seconds"] < row["seconds"]
    assert run_cli("report", folder / "saved.json").stdout == table


def test_a_published_optimum_comes_from_the_table():
    run = run_cli("compare", data_file("st70.tsp"), "--set", "subtour", "--json")
    [row] = json.loads(run.stdout)["rows"]
    assert (row["optimum"], row["optimum_source"], row["gap_closed"]) == (675, "table", 0)


def test_an_unproved_optimum_is_declared(tmp_path):
    write_instance(tmp_path / "big.tsp", generate("uniform", 2000, 1))
    run = run_cli("compare", tmp_path / "big.tsp", "--set", "subtour", "--time-limit", 0.2)
    assert "Only a tour is known" in run.stdout


def test_names_stay_text_in_every_table(compared):
    rows = [compared[2]["rows"][0] | {"instance": name} for name in [*NAMES, "\x1b[2J\n"]]
    tables = comparison_tables(compared[2] | {"rows": rows}, ["runs"])
    shown = [*NAMES, r"\x1b[2J\n"]
    assert [line.split()[0] for line in render(tables, "table").splitlines()[3:10]] == shown
    cells = [row[0] for row in csv.reader(io.StringIO(render(tables, "csv")))]
    assert cells[1:8] == ["'=1+1", *shown[1:]]
    html = MarkdownIt().enable("table").render(render(tables, "markdown"))
    body = ElementTree.fromstring(f"<p>{html}</p>").find(".//tbody")
    assert [row[0].text for row in body][:7] == shown
    assert r"\$x\$" in render(tables, "markdown")  # which GitHub would set as mathematics
    assert [line.split(" & ")[0] for line in render(tables, "latex").splitlines()[5:11]] == [
        "=1+1",
        r"\textless{}b\textgreater{}",
        "{[}red{]}",
        r"a\_b\&c",
        r"\$x\$",
        r"\_a\textbar{}\textbackslash{}b{*}",
    ]


def test_names_stay_text_in_plots(compared, tmp_path):
    path = tmp_path / "plot.svg"
    rows = [compared[2]["rows"][0] | {"instance": name} for name in NAMES]
    plot_comparison(path, rows)
    assert set(NAMES) <= svg_texts(path)
    plot_profile(path, {name: [1.0, 3.0, math.inf] for name in NAMES})
    assert set(NAMES) <= svg_texts(path)
    plot_comparison(path, [*rows, *compared[2]["rows"]])
    assert "gap closed, mean of 7 instances" in svg_texts(path)
