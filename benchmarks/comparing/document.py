"""A comparison as JSON: putting it together, reading it back, and merging several."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from dominotsp.benchmarks.comparing.rows import against, grouped, summarise, target_of
from dominotsp.benchmarks.comparing.sets import GDP_EXACT, spelt_out
from dominotsp.benchmarks.comparing.tables import TABLES, comparison_tables
from dominotsp.benchmarks.reporting.tables import to_markdown
from dominotsp.benchmarks.running.records import Record
from dominotsp.common.errors import InputError

FORMAT, VERSION = "dominotsp-compare", 2


def assemble(about: Mapping[str, Any], rows: Sequence[Record], baseline: str | None) -> Record:
    """Solving times are given as ratios to those of `baseline`, or of the first set with any."""
    names = list(grouped(rows, "set"))
    if baseline is not None and baseline not in names:
        raise InputError(f"the baseline {baseline!r} is not one of {', '.join(names)}")
    baseline = baseline or next((row["set"] for row in rows if row["solve"]), None)
    own = {"baseline": baseline, "rows": list(rows), "summary": summarise(rows, baseline)}
    return {"format": FORMAT, **about, "version": VERSION, **own}


def parse_comparison(data: bytes, path: Path) -> Record | None:
    """A saved comparison, brought up to this version, or None if the data are something else."""
    try:
        document = json.loads(data)
    except (ValueError, RecursionError) as error:
        if json.dumps(FORMAT).encode() in data[:100]:
            raise InputError(f"{path} is damaged: {error}") from error
        return None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        return None
    if document.get("version") not in (1, VERSION):
        raise InputError(
            f"{path} has version {document.get('version')!r}, "
            f"and this dominotsp reads versions 1 to {VERSION}"
        )
    try:
        rows = document["rows"]
        if document["version"] == 1:
            rows = [_from_version_1(row, document["options"]) for row in rows]
        document = assemble({"missing": 0} | document, rows, document.get("baseline"))
        merge([document, document], None)  # reads every key that a merge needs
        for table in comparison_tables(document, TABLES):
            to_markdown(table)
        for row in rows:
            math.fsum(seconds + value for seconds, value in row["history"])
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        raise InputError(f"{path} is damaged: {type(error).__name__}: {error}") from error
    return document


def _from_version_1(row: Record, options: Mapping[str, Any]) -> Record:
    """Version 1 had no names for sets, and one seed and one choice of options for all of them."""
    own = {key: options[key] for key in GDP_EXACT if key in options}
    own = own if "gdp-exact" in row["separators"] else {}
    added = {"set": spelt_out(row["separators"], own), "options": own}
    added |= {key: options[key] for key in ("seed", "time_limit", "threads")}
    unknown = {"digest": None, "cities": None, "solve": None}
    return row | added | unknown | {"by_family": {}, "by_handles": {}}


def require_same_sets(rows: Iterable[Record]) -> None:
    spellings: dict[str, str] = {}
    for row in rows:
        spelling = spelt_out(row["separators"], row["options"])
        if spellings.setdefault(row["set"], spelling) != spelling:
            raise InputError(
                f"two different sets are called {row['set']!r}: "
                f"{spellings[row['set']]!r} and {spelling!r}"
            )


def merge(documents: Sequence[Record], baseline: str | None) -> Record:
    """One comparison of all the runs. Of several rows for one run, the last counts."""
    first = documents[0]
    if len(documents) == 1:
        return assemble(first, first["rows"], baseline or first["baseline"])
    rows = [row for document in documents for row in document["rows"]]
    require_same_sets(rows)
    merged: dict[tuple[str, str, int], Record] = {}
    for name, part in _by_instance(rows).items():
        facts = {key: _first_known(part, key) for key in ("digest", "cities")} | {"instance": name}
        best = min(part, key=_quality_of_optimum)
        ends = target_of(best) | {"subtour_bound": _first_known(part, "subtour_bound")}
        for row in part:
            run = name, row["set"], row["seed"]
            before = merged.get(run, row)
            kept = before if before["solve"] and not row["solve"] else row
            merged[run] = against(kept | facts, ends)
    about = first | {"missing": sum(document["missing"] for document in documents)}
    for key in ("options", "versions", "machine"):  # only what holds for all of them
        shared = first[key].items()
        about[key] = {k: v for k, v in shared if all(d[key].get(k) == v for d in documents)}
    about["machines"] = len({json.dumps(document["machine"]) for document in documents})
    return assemble(about, list(merged.values()), baseline or first["baseline"])


def _by_instance(rows: Sequence[Record]) -> dict[str, list[Record]]:
    """Different instances of one name are numbered."""
    instances = {}
    for name, namesakes in grouped(rows, "instance").items():
        parts: list[list[Record]] = []
        for row in namesakes:
            if part := next((p for p in parts if _same_instance(p[0], row)), None):
                part.append(row)
            else:
                parts.append([row])
        for number, part in enumerate(parts, 1):
            instances[name if len(parts) == 1 else f"{name} ({number})"] = part
    return instances


def _same_instance(first: Record, second: Record) -> bool:
    """Version 1 has no digest, but another instance has another subtour bound or optimum."""
    if first["digest"] and second["digest"]:
        return bool(first["digest"] == second["digest"])
    proved = "tour" not in (first["optimum_source"], second["optimum_source"])
    pairs = [(first[key], second[key]) for key in ["subtour_bound"] + ["optimum"] * proved]
    return all(None in pair or math.isclose(*pair, rel_tol=1e-7) for pair in pairs)


def _quality_of_optimum(row: Record) -> tuple[bool, float]:
    length = math.inf if row["optimum"] is None else row["optimum"]
    return row["optimum_source"] in ("tour", None), length


def _first_known(rows: Sequence[Record], key: str) -> Any:
    return next((row[key] for row in rows if row[key] is not None), None)
