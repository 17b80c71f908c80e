"""Pin the path of the search, so that code can be moved without changing what it does.

With one thread and one seed, the rounds, cuts and search nodes of a solve are fixed. They depend
on the build of HiGHS, so this is a tool and not a test: on another machine, record before you edit.

    python tools/pin.py            compare with tools/pins.json
    python tools/pin.py --record   write that file, after a change that is meant to move the counts
"""

import argparse
import json
import os
import sys
from pathlib import Path

import dominotsp

PINS = Path(__file__).with_name("pins.json")
SOLVED = """
    gr24 pr76 gr96 kroA100 pr124 pr136 ch150 pr152 si175 brg180 rat195 d198 tsp225 gil262 pr299
    lin318 rd400 ftv70 ftv170 Tnm52
"""
BOUNDED = {"pr76": None, "pr136": "subtour,dp,gdp", "eil101": "subtour,blossom,comb"}


def find(name: str) -> Path:
    for folder in filter(None, os.environ.get("DOMINOTSP_DATA", "").split(os.pathsep)):
        for path in Path(folder).rglob(f"{name}.*tsp"):
            return path
    sys.exit(f"{name} is public data: set DOMINOTSP_DATA to a folder that holds it")


def work(result: dominotsp.Result | dominotsp.BoundResult) -> str:
    """Calls/found/added for each separator. The subtour separator is called once a round."""
    tallies = sorted(result.separators.items())
    return ", ".join(f"{name} {t.calls}/{t.found}/{t.cuts}" for name, t in tallies)


def measure() -> dict[str, str]:
    counts = {}
    for name in SOLVED.split():
        result = dominotsp.solve(find(name), threads=1)
        counts[f"solve {name}"] = f"{result.search_nodes} search nodes, {work(result)}"
    for name, separators in BOUNDED.items():
        root = dominotsp.bound(find(name), separators=separators, threads=1)
        counts[f"bound {name}"] = f"{root.rounds} rounds, {work(root)}"
    return counts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--record", action="store_true", help=f"write {PINS.name}")
    record, counts = parser.parse_args().record, measure()
    if record:
        PINS.write_text(json.dumps(counts, indent=1) + "\n")
        return
    pinned = json.loads(PINS.read_text())
    moved = [run for run in pinned if counts.get(run) != pinned[run]]
    for run in moved:
        print(f"{run}\n  pinned: {pinned[run]}\n  now:    {counts.get(run)}")
    print(f"{len(pinned) - len(moved)} of {len(pinned)} runs are as pinned")
    sys.exit(bool(moved))


if __name__ == "__main__":
    main()
