"""One table, written for the terminal or as CSV, Markdown or LaTeX."""

import csv
import io
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from dominotsp.benchmarks.reporting import text
from dominotsp.common.files import csv_text


class Column(NamedTuple):
    """`key` finds the value in a row and heads it in CSV. Only numbers have a `format`."""

    key: str
    heading: str
    format: str | None = None


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[Column]
    rows: Sequence[dict[str, Any]]
    summary: Sequence[dict[str, Any]] = ()
    notes: Sequence[str] = ()
    csv_keys: Sequence[str] = ()  # if they differ from those of the columns

    def cells(self, row: dict[str, Any], escape: Callable[[str], str]) -> list[str]:
        values = ((row.get(column.key), column.format) for column in self.columns)
        return [escape("" if v is None else format(v, spec or "")) for v, spec in values]

    def headings(self, escape: Callable[[str], str]) -> list[str]:
        return [escape(column.heading) for column in self.columns]


def to_csv(table: Table) -> str:
    """Numbers keep their full precision."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    keys = table.csv_keys or [column.key for column in table.columns]
    for values in (keys, *(map(row.get, keys) for row in (*table.rows, *table.summary))):
        writer.writerow(csv_text(text.printable(v)) if isinstance(v, str) else v for v in values)
    return buffer.getvalue()


def to_markdown(table: Table) -> str:
    summary = [table.cells(row, text.markdown) for row in table.summary]
    rows = [
        table.headings(text.markdown),
        ["---:" if column.format else "---" for column in table.columns],
        *(table.cells(row, text.markdown) for row in table.rows),
        *([cell and f"**{cell}**" for cell in cells] for cells in summary),
    ]
    body = "\n".join(f"| {' | '.join(cells)} |" for cells in rows)
    title = f"**{text.markdown(table.title)}**"
    return "\n\n".join([title, body, *map(text.markdown, table.notes)]) + "\n"


def to_latex(table: Table) -> str:
    """A tabular with the rules of booktabs, to put inside the paper's own table environment."""

    def line(cells: list[str]) -> str:
        return " & ".join(cells) + r" \\"

    alignment = "".join("r" if column.format else "l" for column in table.columns)
    lines = [f"% {text.printable(table.title)}. Needs \\usepackage{{booktabs}}."]
    lines += [rf"\begin{{tabular}}{{{alignment}}}", r"\toprule", line(table.headings(text.latex))]
    for rows in filter(None, (table.rows, table.summary)):
        lines += [r"\midrule", *(line(table.cells(row, text.latex)) for row in rows)]
    lines += [r"\bottomrule", r"\end{tabular}"]
    lines += [rf"\par{{\footnotesize {text.latex(note)}}}" for note in table.notes]
    return "\n".join(lines) + "\n"


def to_terminal(table: Table) -> str:
    """Cells wrap to fit a terminal. In a pipe, each row stays on one line."""
    from rich import box
    from rich.console import Console
    from rich.table import Table as RichTable
    from rich.text import Text

    grid = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=0)
    body = [table.cells(row, text.printable) for row in (*table.rows, *table.summary)]
    for index, heading in enumerate(table.headings(text.printable)):
        words = " ".join([heading, *(cells[index] for cells in body)]).split()
        grid.add_column(
            Text(heading),
            justify="right" if table.columns[index].format else "left",
            overflow="fold",
            min_width=max(map(len, words), default=0),  # a number must never be broken
        )
    for row in table.rows:
        grid.add_row(*map(Text, table.cells(row, text.printable)))
    for row in table.summary:
        grid.add_row(*map(Text, table.cells(row, text.printable)), style="bold")
    console = Console(width=None if sys.stdout.isatty() else 10_000)
    with console.capture() as capture:
        console.print(Text(text.printable(table.title), style="bold"), grid, sep="\n", crop=False)
        for note in table.notes:
            console.print(Text(text.printable(note)))
    return "".join(line.rstrip() + "\n" for line in capture.get().splitlines())


WRITERS: dict[str, Callable[[Table], str]] = {
    "table": to_terminal,
    "csv": to_csv,
    "markdown": to_markdown,
    "latex": to_latex,
}


def render(tables: Sequence[Table], form: str) -> str:
    """A CSV file holds one table, so it gets the first."""
    return "\n".join(map(WRITERS[form], tables[:1] if form == "csv" else tables))
