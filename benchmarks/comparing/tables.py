"""The tables of a comparison. The wide ones have instances by sets, as papers print them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from statistics import geometric_mean
from typing import Any

from dominotsp.benchmarks.comparing.rows import FINISHED, SOLVED, grouped, mean, solve_seconds
from dominotsp.benchmarks.comparing.sets import spelt_out
from dominotsp.benchmarks.reporting.tables import Column, Table
from dominotsp.benchmarks.running.records import Record
from dominotsp.common.errors import InputError

Document = Mapping[str, Any]
TABLES = ("bounds", "closed", "times", "sets", "cuts", "runs")
_STOPPED = "* A run was stopped before its separators were exhausted."


def comparison_tables(document: Document, names: Iterable[str] = (), form: str = "") -> list[Table]:
    """By default all but the long table of runs. CSV has no page to fit, so it gets that one."""
    makers = dict(zip(TABLES, (_bounds, _closed, _times, _sets, _cuts, _runs), strict=True))
    names = list(names)
    for name in set(names) - set(TABLES):
        raise InputError(f"there is no table {name!r}: choose from {', '.join(TABLES)}")
    if not names:
        solves = any(row["solve"] for row in document["rows"])
        names = ["runs"] if form == "csv" else [n for n in TABLES[:-1] if n != "times" or solves]
    return [makers[name](document) for name in names]


def _wide(
    document: Document,
    value: Callable[[list[Record]], float | None],
    spec: str,
    is_whole: Callable[[Record], bool],
) -> tuple[list[Column], list[Record]]:
    """A column for each set, with a value for each instance, starred unless its runs are whole."""
    columns = [Column("instance", "instance"), Column("cities", "n", "d")]
    columns += [Column(_key(entry), entry["set"], spec) for entry in document["summary"]]
    rows = []
    for runs in grouped(document["rows"], "instance").values():
        row: Record = {key: runs[0][key] for key in ("instance", "cities", "optimum")}
        row["marked"] = []
        for part in grouped(runs, "set").values():
            row[_key(part[0])] = value(part)
            row["marked"] += [_key(part[0])] * (not all(map(is_whole, part)))
        rows.append(row)
    return columns, rows


def _key(row: Record) -> str:
    """Of a set's column. It is the set's name unless that would hide another column."""
    name = str(row["set"])
    return (
        f"set {name}" if name.split()[-1] in ("instance", "cities", "optimum", "marked") else name
    )


def _finished(row: Record) -> bool:
    return row["status"] in FINISHED


def _bounds(document: Document) -> Table:
    runs = document["rows"]
    whole_numbers = all(isinstance(row["optimum"], int | None) for row in runs)
    spec = ".1f" if whole_numbers else ".7g"
    columns, rows = _wide(document, lambda part: mean(part, "lp_bound"), spec, _finished)
    columns.insert(2, Column("optimum", "optimum", "d" if whole_numbers else spec))
    notes = [_STOPPED] * any(row["marked"] for row in rows) + _about(document)
    if names := grouped((row for row in runs if row["optimum_source"] == "tour"), "instance"):
        case = "Only a tour is known, not the optimum, so the true share may be higher"
        notes.append(f"{case}: {', '.join(names)}.")
    return Table("Root bounds", columns, rows, notes=notes)


def _about(document: Document) -> list[str]:
    """What a reader must know before setting the columns against each other."""
    runs, notes = document["rows"], []
    if document["missing"]:
        notes.append(f"The comparison is not complete: {document['missing']} runs are missing.")
    if len(seeds := grouped(runs, "seed")) > 1:
        notes.append(f"Values are means over up to {len(seeds)} seeds.")
    made = {frozenset((r["instance"], r["seed"]) for r in p) for p in grouped(runs, "set").values()}
    if len(made) > 1:
        notes.append("The sets did not all run on the same instances and seeds.")
    if len({(row["time_limit"], row["threads"]) for row in runs}) > 1:
        notes.append("The runs differ in their time limits or their threads.")
    if document.get("machines", 1) > 1:
        notes.append("The runs were made on different machines.")
    return notes


def _closed(document: Document) -> Table:
    columns, rows = _wide(document, lambda part: mean(part, "gap_closed"), ".1%", _finished)
    means = {"instance": "mean"} | {_key(s): s["gap_closed"] for s in document["summary"]}
    notes = [_STOPPED] * any(row["marked"] for row in rows)
    without = (row for row in document["rows"] if row["gap_closed"] is None and not row["error"])
    if names := grouped(without, "instance"):
        case = "No share, as the subtour bound leaves no gap or an end of it is unknown"
        notes.append(f"{case}: {', '.join(names)}.")
    title = "Share closed of the gap from subtour bound to optimum"
    return Table(title, columns, rows, [means], notes)


def _times(document: Document) -> Table:
    def seconds(part: list[Record]) -> float | None:
        times = [solve_seconds(row) for row in part if row["solve"]]
        return geometric_mean(times) if times else None

    def is_solved(row: Record) -> bool:
        return not row["solve"] or row["solve"]["status"] in SOLVED

    columns, rows = _wide(document, seconds, ".2f", is_solved)
    summary = [
        {"instance": label} | {_key(entry): entry[key] for entry in document["summary"]}
        for label, key in (("mean", "solve_seconds"), ("ratio", "time_ratio"))
    ]
    notes = ["* A run was not solved, and counts as its time limit."]
    notes *= any(row["marked"] for row in rows)
    if document["baseline"] is None:
        notes.append("No instance was solved: use `compare --solve`.")
    else:
        notes.append(f"Means are geometric, and ratios are to {document['baseline']}, run by run.")
    return Table("Seconds to solve", columns, rows, summary, notes)


def _sets(document: Document) -> Table:
    rows = []
    for entry in document["summary"]:
        low, high = entry["gap_closed_range"] or (None, None)
        done = {"done": f"{entry['finished']}/{entry['runs']}", "least": low, "most": high}
        rows.append(entry | done | {"solved": f"{entry['solved']}/{entry['solves']}"})
    columns = [Column("set", "set"), Column("gap_closed", "closed", ".1%")]
    notes = ["Shares are means. Counts and seconds are totals over all runs."]
    if len(grouped(document["rows"], "seed")) > 1:
        columns += [Column("least", "least", ".1%"), Column("most", "most", ".1%")]
        notes.append("Least and most are the mean shares of the worst and the best seed.")
    columns += [
        Column("rounds", "rounds", "d"),
        Column("planar_share", "planar", ".0%"),
        Column("lp_seconds", "LP s", ".2f"),
        Column("separation_seconds", "sep. s", ".2f"),
        Column("done", "done", "s"),
    ]
    if any(row["solves"] for row in rows):
        columns += [Column("solved", "solved", "s"), Column("search_nodes", "nodes", "d")]
        columns.append(Column("time_ratio", "time ratio", ".2f"))
    for row in rows:
        if (spelling := spelt_out(row["separators"], row["options"])) != row["set"]:
            notes.append(f"{row['set']} is {spelling}.")
    return Table("Sets", columns, rows, notes=notes)


def _with_cuts(rows: Sequence[Record]) -> tuple[list[Column], list[Record]]:
    names = dict.fromkeys(name for row in rows for name in row["cuts"])
    flat = [row | {f"cuts_{name}": count for name, count in row["cuts"].items()} for row in rows]
    return [Column(f"cuts_{name}", name, "d") for name in names], flat


def _cuts(document: Document) -> Table:
    columns, rows = _with_cuts(document["summary"])
    return Table("Cuts added at the root, over all runs", [Column("set", "set"), *columns], rows)


def _runs(document: Document) -> Table:
    def shown(row: Record) -> Record:
        solved = {f"solve_{key}": value for key, value in (row.get("solve") or {}).items()}
        return row | solved | {"separators": ",".join(row["separators"])}

    cuts, rows = _with_cuts(document["rows"])
    summary = [
        shown(row) | {"instance": "all", "status": f"{row['finished']}/{row['runs']} done"}
        for row in _with_cuts(document["summary"])[1]
    ]
    heading = [Column("instance", "instance"), Column("set", "set"), Column("seed", "seed", "d")]
    bounds = [
        Column("lp_bound", "bound", ".2f"),
        Column("gap_closed", "closed", ".1%"),
        Column("rounds", "rounds", "d"),
        Column("planar_share", "planar", ".0%"),
        Column("lp_seconds", "LP s", ".2f"),
        Column("separation_seconds", "sep. s", ".2f"),
        Column("status", "status"),
    ]
    keys = ["instance", "separators", *(column.key for column in bounds), "seconds"]
    keys += ["subtour_bound", "optimum", "optimum_source", *(column.key for column in cuts)]
    keys += ["set", "seed", "cities", "solve_status", "solve_seconds", "solve_search_nodes"]
    notes = ["The rows for all instances give mean shares, and totals of the rest."]
    return Table("Runs", heading + bounds, [*map(shown, rows)], summary, notes, keys, stub=3)
