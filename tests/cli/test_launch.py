"""What surrounds every command: early signals, plug-ins' tracebacks and narrow encodings."""

import os
import signal
import subprocess
import sys

import numpy as np
import pytest

from helpers import ROOT, run_cli

EXAMPLE = ROOT / "examples/uniform100.tsp"
# Raises a signal while a module is imported, and treats the exception as careless libraries do.
SIGNAL_IN_IMPORT = """
import runpy, signal, sys
class Finder:
    def find_spec(self, name, *rest):
        if name == {module!r}:
            sys.meta_path.remove(self)
            try:
                signal.raise_signal({number})
            except KeyboardInterrupt as error:
                raise ImportError("cannot initialise") from error
sys.meta_path.insert(0, Finder())
"""
DOMINOTSP = "sys.argv.insert(1, 'solve'); runpy.run_module('dominotsp', run_name='__main__')"
CONCORDE = "from dominotsp.cli.launch import concorde; concorde()"


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize(
    ("program", "module"),
    [(DOMINOTSP, "click"), (DOMINOTSP, "numpy"), (CONCORDE, "getopt"), (CONCORDE, "numpy")],
    ids=["click", "numpy", "concorde", "concorde-numpy"],
)
@pytest.mark.posix
def test_a_signal_during_an_import_ends_the_program_quietly(tmp_path, program, module, stop):
    code = SIGNAL_IN_IMPORT.format(module=module, number=int(stop)) + program
    command = [sys.executable, "-c", code, "-"]  # its input never comes
    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=tmp_path, **pipes) as process:
        assert process.wait(timeout=30) == 130
        assert "Traceback" not in process.stderr.read()


@pytest.mark.parametrize("command", ["bound", "solve-many"])
def test_verbose_shows_where_a_plugin_failed(tmp_path, command):
    (tmp_path / "mine.py").write_text("class Bad:\n    def separate(self, graph):\n        1 / 0\n")
    for flags in ([], ["-v"]):
        more = ["-o", f"o{len(flags)}.jsonl"] if command == "solve-many" else []
        run = run_cli(command, EXAMPLE, "--separators", "mine:Bad", *more, *flags, cwd=tmp_path)
        assert run.returncode == 1
        assert ('mine.py", line 3' in run.stderr) == bool(flags)


def test_names_survive_a_legacy_code_page(tmp_path):
    points = np.array([(0, 0), (0, 2), (2, 2), (2, 0)])
    rows = [f"{n},{x},{y}\n" for n, (x, y) in zip(["Łódź", *"abc"], points, strict=True)]
    (tmp_path / "p.csv").write_text("name,x,y\n" + "".join(rows), encoding="utf-8")
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    run = run_cli("solve", tmp_path / "p.csv", env=environment, encoding="cp1252")
    assert run.returncode == 0
    assert r"\u0141ód\u017a" in run.stdout
