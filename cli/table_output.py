"""Where the tables of `compare`, `bench` and `report` go."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from dominotsp.cli import options
from dominotsp.common.files import write_atomically

if TYPE_CHECKING:
    from dominotsp.benchmarks.reporting.tables import Table

FORMS = {".json": "json", ".csv": "csv", ".md": "markdown", ".tex": "latex"}

form = click.option(
    "--format",
    "form",
    type=click.Choice(["table", *FORMS.values()]),
    default="table",
    help="How to print the result.",
)
files = click.option(
    "--out",
    "-o",
    "files",
    type=options.OutputFile(*FORMS),
    multiple=True,
    help="Also write it as .json, .csv, .md or .tex. Repeats.",
)


def publish(
    document: Mapping[str, Any], tables: Sequence["Table"], form: str, files: Sequence[Path] = ()
) -> None:
    from dominotsp.benchmarks.reporting.tables import render

    def written_as(form: str) -> str:
        return json.dumps(document) + "\n" if form == "json" else render(tables, form)

    try:
        for path in files:
            write_atomically(path, written_as(FORMS[path.suffix.lower()]))
    finally:
        click.echo(written_as(form), nl=False)
