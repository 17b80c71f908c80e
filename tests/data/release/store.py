"""Wrote the files of this folder. Run only with release 0.1.0 (commit a3baa96) installed:

    PYTHONPATH=tests/support python tests/data/release/store.py RELEASE_CHECKOUT

The files stand for what users have kept, so they are never made again with later code.
"""

import dataclasses
import json
import pickle
import re
import shutil
import sys
import tempfile
from pathlib import Path

import networkx as nx
import numpy as np
import public_surface

import dominotsp
from dominotsp import Instance, read_instance, solve
from dominotsp.separators.families import comb

HERE, RELEASE = Path(__file__).parent, Path(sys.argv[1])
TRIANGLE = HERE.with_name("version_1") / "triangle35.tsp"


def write_json(name, value):
    lines = [f"{json.dumps(key)}: {json.dumps(item)}" for key, item in value.items()]
    (HERE / name).write_text("{\n" + ",\n".join(lines) + "\n}\n")


def store_surface():
    write_json("names.json", public_surface.names())
    write_json("flags.json", public_surface.flags())
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copytree(RELEASE / "examples", folder / "examples")
        write_json("keys.json", public_surface.json_keys(folder))
        for file in ("records.jsonl", "comparison.json"):
            text = re.sub(r'"host": "[^"]*"', '"host": "example"', (folder / file).read_text())
            (HERE / file).write_text(text)
        shutil.copy(folder / "proof", HERE / "uniform100.proof")
    (HERE / "docs").mkdir(exist_ok=True)
    for page in [RELEASE / "README.md", *(RELEASE / "docs").glob("*.md")]:
        if blocks := re.findall(r"^```python\n(.*?)^```", page.read_text(), re.S | re.M):
            (HERE / "docs" / f"{page.stem}.txt").write_text("\n".join(blocks))


def store_searches():
    for name in ("triangle35.checkpoint", "triangle35.checkpoint.gz"):
        (HERE / name).unlink(missing_ok=True)
        stopped = solve(
            TRIANGLE,
            separators="subtour,blossom",
            threads=1,
            checkpoint=HERE / name,
            certificate=HERE / "triangle35.proof.gz",
            progress=lambda now: now.search_nodes >= 2,
        )
        assert stopped.status == "interrupted"
    return stopped


def instances():
    rng = np.random.default_rng(0)
    matrix = np.triu(rng.integers(1, 100, (9, 9)), 1) * 0.37
    big_m = matrix.copy()
    big_m[0, 1:4], big_m[2, 5] = 1e30, 1e30
    graph = nx.circular_ladder_graph(5)
    nx.set_edge_attributes(graph, {(u, v): u * v % 7 + 1 for u, v in graph.edges}, "weight")
    capitals = read_instance(RELEASE / "examples/capitals.csv")
    a, b, c, d = capitals.labels[:4]
    return {
        "points": Instance.from_points(rng.random((12, 2))),
        "tsplib": read_instance(TRIANGLE),
        "matrix": Instance.from_matrix(matrix + matrix.T, labels="abcdefghi"),
        "asymmetric": read_instance(RELEASE / "examples/streets12.atsp"),
        "graph": Instance.from_graph(graph),
        "digraph": Instance.from_graph(graph.to_directed()).constrained(forbidden=[(0, 1)]),
        "constrained": capitals.constrained(start=a, end=b, fixed=[(c, d)], forbidden=[(a, c)]),
        "big-M": Instance.from_matrix(big_m + big_m.T),
    }


def store_pickles(stopped):
    """An instance that has been used also carries what it has cached."""
    objects, facts = {}, {}
    for name, instance in instances().items():
        objects[f"fresh {name}"] = pickle.dumps(instance)
        result = solve(instance, threads=1)
        facts[f"fresh {name}"] = facts[f"used {name}"] = {
            "digest": instance.digest(),
            "scale": instance.scale,
            "tolerance": instance.tolerance,
            "length": result.length,
        }
        objects[f"used {name}"] = pickle.dumps(instance)
    write_json("instances.json", facts)

    reports = []
    results = {
        "Result": solve(TRIANGLE, threads=1, progress=reports.append),
        "stopped Result": stopped,
        "BoundResult": dominotsp.bound(TRIANGLE, threads=1),
        "Verification": dominotsp.verify(TRIANGLE, HERE / "triangle35.proof.gz"),
        "Progress": reports[-1],
    }
    write_json("results.json", {name: dataclasses.asdict(each) for name, each in results.items()})
    results["Cut"] = comb(8, [0, 1, 2], [[0, 3], [1, 4], [2, 5]])
    objects |= {name: pickle.dumps(each) for name, each in results.items()}
    (HERE / "pickles").mkdir(exist_ok=True)
    for name, data in objects.items():
        (HERE / "pickles" / f"{name.replace(' ', '-')}.pickle").write_bytes(data)


store_surface()
store_pickles(store_searches())
