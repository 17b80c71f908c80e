"""The root bounds that different sets of separators reach on the same instances."""

import json
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import Any

from dominotsp.benchmarks.reporting.tables import Column, Table, to_markdown
from dominotsp.benchmarks.running.batch import completed
from dominotsp.benchmarks.running.process import run_dominotsp
from dominotsp.benchmarks.running.records import Record, environment
from dominotsp.benchmarks.running.runs import exceeds
from dominotsp.benchmarks.running.sources import Source, distinct_names
from dominotsp.common.errors import InputError
from dominotsp.instances.library.optima import known_optimum
from dominotsp.separators.registry import DEFAULT

FORMAT, VERSION = "dominotsp-compare", 1
SUBTOUR = ("subtour",)
DEFAULT_SETS = (
    SUBTOUR,
    ("subtour", "blossom", "comb"),
    ("subtour", "dp"),
    ("subtour", "dp", "gdp"),
    DEFAULT,
)
FINISHED = ("closed", "exhausted")
LP_PHASES = ("lp", "lp updates")
NO_GAP = 1e-8  # relative; below this the subtour bound is the optimum


@dataclass(frozen=True)
class Task:
    """`bound` with these separators or, without any, `solve` for the optimum."""

    source: Source
    separators: tuple[str, ...] | None
    options: Mapping[str, Any]


def execute(task: Task) -> Record:
    if task.separators is None:
        result = run_dominotsp("solve", task.source, task.options)
        return {key: result.get(key) for key in ("status", "length")}
    options = {**task.options, "separators": ",".join(task.separators)}
    return run_dominotsp("bound", task.source, options, "--history")


class Comparison:
    """The runs that a comparison needs. A bad file is refused here, before any of them starts.

    `options` are those of `bound`; `gdp_exact` holds the ones for sets with that separator.
    """

    def __init__(
        self,
        sources: Sequence[Source],
        sets: Sequence[tuple[str, ...]],
        options: Mapping[str, Any],
        gdp_exact: Mapping[str, int | None],
    ) -> None:
        self.sets = list(dict.fromkeys(sets))
        self.options = {k: v for k, v in {**options, **gdp_exact}.items() if v is not None}
        self.optima = {source: known_optimum(source.parse()) for source in sources}
        self.tasks = []
        for source, optimum in self.optima.items():
            if optimum is None:
                self.tasks.append(Task(source, None, options))
            # The gap is measured from the subtour bound, so that one is always needed.
            for names in dict.fromkeys([SUBTOUR, *sets]):
                extra = gdp_exact if "gdp-exact" in names else {}
                self.tasks.append(Task(source, names, {**options, **extra}))

    def run(self, executor: Executor, advance: Callable[[str], None]) -> dict[str, Any]:
        """The results as a JSON document, from which tables and plots are drawn."""
        results = {}
        for task, result in completed(executor, execute, self.tasks):
            results[task.source, task.separators] = result
            what = ",".join(task.separators or ["optimum"])
            advance(f"{task.source.name}, {what}: {result['status']}")
        names = distinct_names((source.name, source.sha256) for source in self.optima)
        rows = []
        for source, optimum in self.optima.items():
            target = _target(optimum, results.get((source, None), {}), results[source, SUBTOUR])
            for chosen in self.sets:
                heading = {"instance": names[source.name, source.sha256], "separators": [*chosen]}
                rows.append(heading | _row(results[source, chosen], target))
        return {
            "format": FORMAT,
            "version": VERSION,
            "options": self.options,
            **environment(),
            "rows": rows,
            "summary": summarise(rows),
        }


def _target(optimum: float | None, solved: Record, subtour: Record) -> Record:
    """The two ends of an instance's gap."""
    origin = "table"
    if optimum is None:
        optimum = solved.get("length")
        origin = "solve" if solved["status"] == "optimal" else "tour"
    return {
        "subtour_bound": subtour["lp_bound"] if subtour["status"] in FINISHED else None,
        "optimum": optimum,
        "optimum_source": None if optimum is None else origin,
    }


def _row(result: Record, target: Record) -> Record:
    bound, low, high = result.get("lp_bound"), target["subtour_bound"], target["optimum"]
    gap_closed = None
    if None not in (bound, low, high) and high - low > NO_GAP * abs(high):
        gap_closed = min(1.0, (bound - low) / (high - low))
        gap_closed = 0.0 if abs(bound - low) <= NO_GAP * abs(high) else gap_closed
    statistics = result.get("separators", {})
    row = {
        "status": result["status"],
        "lp_bound": bound,
        "lower_bound": result.get("lower_bound"),
        "gap_closed": gap_closed,
        **target,
        "rounds": result.get("rounds"),
        "cuts": {name: entry["cuts"] for name, entry in statistics.items()},
        "families": result.get("families", {}),
        "planar_share": result.get("planar_share"),
        "seconds": result.get("solver_seconds") or result.get("seconds", 0.0),
        "lp_seconds": sum(result.get("phases", {}).get(phase, 0.0) for phase in LP_PHASES),
        "separation_seconds": sum(entry["seconds"] for entry in statistics.values()),
        "notes": result.get("notes", []),
        "error": result.get("error"),
        "history": result.get("history", []),
    }
    if exceeds(row["lower_bound"], high):
        fault = f"the bound {row['lower_bound']} is above a tour of length {high}"
        row |= {"status": "wrong", "error": fault, "gap_closed": None}
    return row


def summarise(rows: Sequence[Record]) -> list[Record]:
    """For each set, the mean share of the gap closed and the totals of the rest."""
    summary = []
    for chosen in dict.fromkeys(tuple(row["separators"]) for row in rows):
        part = [row for row in rows if tuple(row["separators"]) == chosen]
        entry: Record = {"separators": [*chosen], "instances": len(part)}
        for key in ("gap_closed", "planar_share"):
            values = [row[key] for row in part if row[key] is not None]
            entry[key] = fmean(values) if values else None
        for key in ("rounds", "seconds", "lp_seconds", "separation_seconds"):
            entry[key] = sum(row[key] or 0 for row in part)
        entry["cuts"] = dict(sum((Counter(row["cuts"]) for row in part), Counter()))
        entry["finished"] = sum(row["status"] in FINISHED for row in part)
        summary.append(entry)
    return summary


def comparison_tables(document: Mapping[str, Any]) -> list[Table]:
    """The bounds and the cuts. CSV has no page to fit, so it gets both in one table."""

    def shown(row: Record) -> Record:
        cuts = {f"cuts_{name}": count for name, count in row["cuts"].items()}
        names = row["separators"]
        return row | cuts | {"separators": ",".join(names), "set": ", ".join(names)}

    rows = [shown(row) for row in document["rows"]]
    summary = [
        shown(row) | {"instance": "all", "status": f"{row['finished']}/{row['instances']} done"}
        for row in document["summary"]
    ]
    heading = [Column("instance", "instance"), Column("set", "separators")]
    bounds = [
        Column("lp_bound", "bound", ".2f"),
        Column("gap_closed", "closed", ".1%"),
        Column("rounds", "rounds", "d"),
        Column("planar_share", "planar", ".0%"),
        Column("lp_seconds", "LP s", ".2f"),
        Column("separation_seconds", "sep. s", ".2f"),
        Column("status", "status"),
    ]
    families = dict.fromkeys(name for row in rows for name in row["cuts"])
    cuts = [Column(f"cuts_{name}", name, "d") for name in families]
    keys = ["instance", "separators", *(column.key for column in bounds), "seconds"]
    keys += ["subtour_bound", "optimum", "optimum_source", *(column.key for column in cuts)]
    title = "Bounds, and the share closed of the gap from subtour bound to optimum"
    return [
        Table(title, heading + bounds, rows, summary, _notes(rows), keys),
        Table("Cuts added", heading + cuts, rows, summary),
    ]


def _notes(rows: Sequence[Record]) -> list[str]:
    cases: dict[str, Callable[[Record], bool]] = {
        "Only a tour is known, not the optimum, so the true share may be higher": lambda row: (
            row["optimum_source"] == "tour"
        ),
        "No share, as the subtour bound leaves no gap or an end of it is unknown": lambda row: (
            row["gap_closed"] is None and not row["error"]
        ),
    }
    notes = ["The rows for all instances give mean shares, and totals of the rest."]
    for case, applies in cases.items():
        if names := dict.fromkeys(row["instance"] for row in rows if applies(row)):
            notes.append(f"{case}: {', '.join(names)}.")
    return notes


def parse_comparison(data: bytes, path: Path) -> dict[str, Any] | None:
    """A saved comparison, or None if the data are something else."""
    try:
        document = json.loads(data)
    except (ValueError, RecursionError) as error:
        if json.dumps(FORMAT).encode() in data[:100]:
            raise InputError(f"{path} is damaged: {error}") from error
        return None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        return None
    if document.get("version") != VERSION:
        raise InputError(
            f"{path} has version {document.get('version')!r}, "
            f"and this dominotsp reads version {VERSION}"
        )
    try:
        for table in comparison_tables(document):
            to_markdown(table)
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{path} is damaged: {type(error).__name__}: {error}") from error
    return document
