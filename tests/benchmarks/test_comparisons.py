"""Named sets, merging and resuming, and tables that fit and compile."""

import json
import shutil
import subprocess

import pytest
from rich.cells import cell_len

import dominotsp
from dominotsp.benchmarks.comparing.document import merge
from dominotsp.benchmarks.comparing.rows import summarise
from dominotsp.benchmarks.comparing.sets import SeparatorSet, settled
from dominotsp.instances.formats.write import write_instance
from dominotsp.instances.library.generate import generate
from helpers import data_file, run_cli

SMALL = generate("uniform", 40, 2)
NAMES = ["αβΩά", "東京" * 30, "🙂", "[a]", "*b", "<b>$x$&%#_{}~^\\", "Łódź ąę ß", "a--b`'"]  # noqa: RUF001,RUF100


@pytest.fixture(scope="module")
def odd_names():
    compared = dominotsp.compare(SMALL, dict.fromkeys(NAMES, "subtour"))
    document = compared.to_json()
    rows = [row | {"instance": name} for name in NAMES for row in compared.rows]
    return dominotsp.Comparison(merge([document | {"rows": rows}], None))


def test_a_second_handle_closes_the_gap_of_pr136():
    sets = [f"--set=h{h}=subtour,dp,gdp --max-handles {h}" for h in (1, 2)]
    rows = json.loads(run_cli("compare", data_file("pr136.tsp"), *sets, "--json").stdout)["rows"]
    assert {row["set"]: round(row["lp_bound"], 1) for row in rows} == {"h1": 96714.7, "h2": 96772}


def test_sets_that_differ_in_an_option_stay_apart():
    texts = ["subtour,gdp-exact --handles=2", "subtour,gdp-exact", "a b=subtour --max-handles 1"]
    names = [each.name for each in settled(map(SeparatorSet.parse, texts), {"handles": 3})]
    assert names == ["subtour,gdp-exact --handles 2", "subtour,gdp-exact --handles 3", "a b"]
    with pytest.raises(dominotsp.InputError, match="two different sets are called 'a'"):
        settled(map(SeparatorSet.parse, ["a=dp", "a=dp --max-handles 1"]), {})


def test_merging_keeps_every_run_and_refuses_namesakes():
    first, second, other = (
        dominotsp.compare(SMALL, {"a": separators}, seeds=seed).to_json()
        for separators, seed in (("subtour", 1), ("subtour", 2), ("subtour,comb", 3))
    )
    assert [row["seed"] for row in merge([first, second, first], None)["rows"]] == [1, 2]
    with pytest.raises(dominotsp.InputError, match="two different sets are called 'a'"):
        merge([first, other], None)


def test_time_ratios_are_geometric_and_an_unsolved_run_costs_its_limit():
    [row] = dominotsp.compare(SMALL, "subtour", solve=True, time_limit=16).rows
    runs = [("a", 1, 1, "optimal"), ("a", 2, 2, "optimal"), ("b", 1, 2, "optimal")]
    rows = [
        row | {"set": name, "seed": seed, "solve": row["solve"] | {"seconds": s, "status": status}}
        for name, seed, s, status in [*runs, ("b", 2, 0.1, "crashed")]
    ]
    assert [entry["time_ratio"] for entry in summarise(rows, "a")] == pytest.approx([1, 4])


def test_resuming_repeats_no_run_and_an_import_is_not_charged(tmp_path):
    write_instance(tmp_path / "u.tsp", SMALL)
    (tmp_path / "slow.py").write_text(
        "import time\ntime.sleep(1)\nclass Slow:\n    def separate(self, graph): return []\n"
    )
    command = ["compare", "u.tsp", "--resume", "c.json", "--json"]
    [first] = json.loads(run_cli(*command, "--set=subtour,slow:Slow", cwd=tmp_path).stdout)["rows"]
    assert first["history"][0][0] < 1
    second = json.loads(run_cli(*command, "--set=subtour", cwd=tmp_path).stdout)["rows"]
    assert second[0] == first
    assert json.loads(run_cli(*command, "--set=subtour", cwd=tmp_path).stdout)["rows"] == second


def test_a_function_is_a_separator_and_ctrl_c_keeps_the_finished_runs():
    def stop(graph):
        raise KeyboardInterrupt

    sets = {"mine": ["subtour", lambda graph: []], "stopped": ["subtour", stop]}
    compared = dominotsp.compare(SMALL, sets)
    assert repr(compared) == "<Comparison: 1 set, 1 instance, 1 run, interrupted>"


def test_tables_fit_80_columns_and_html_is_escaped(odd_names):
    text = odd_names.table() + odd_names.table("runs")
    assert max(map(cell_len, text.splitlines())) <= 80
    assert "<b>" not in odd_names._repr_html_()
    assert "&lt;b&gt;" in odd_names._repr_html_()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles_whatever_the_names(odd_names, tmp_path):
    odd_names.save(tmp_path / "tables.tex")
    (tmp_path / "paper.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs}\begin{document}\input{tables}\end{document}"
    )
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, errors="replace")
    assert run.returncode == 0, run.stdout[-800:]
