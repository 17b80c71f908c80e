"""One door for every instance file."""

from contextlib import suppress

from dominotsp.common.errors import InputError
from dominotsp.common.files import FilePath, InputFile, decode, opening, stem
from dominotsp.instances.formats import guess
from dominotsp.instances.formats.doubts import doubt_metric
from dominotsp.instances.formats.neural import parse_neural, split_sample
from dominotsp.instances.formats.plain import read_plain
from dominotsp.instances.formats.request import NotPlainError, Request
from dominotsp.instances.formats.tsplib import parse_tsplib
from dominotsp.instances.instance import Instance
from dominotsp.instances.metrics import metric_name


def read_instance(
    path: FilePath,
    *,
    format: str | None = None,
    cost: str | None = None,
    metric: str | None = None,
    coordinates: FilePath | None = None,
) -> Instance:
    """Read a TSPLIB file, a table, a workbook, JSON or one of Concorde's plain files.

    The file may be packed with gzip, and "-" is standard input. Its content decides how it is
    read, unless `format` is given. `cost` chooses among several costs, `metric` is for points,
    and `coordinates` is a file of points that gives a matrix or a graph its places.

    A fault raises InputError with its line and cause, and so does an argument that cannot apply
    to the file. Doubtful but usable data gives an InputWarning.
    """
    wanted = None if format is None else guess.format_name(format)
    metric = None if metric is None else metric_name(metric)
    with opening(path) as file:
        request = Request(stem(path), wanted if wanted in guess.LAYOUTS else None, cost, metric)
        instance = _read(file, wanted, request)
        request.check_met(instance)
    doubt_metric(instance)
    if coordinates is None:
        return instance
    from dominotsp.instances.formats.places import with_places

    return with_places(instance, read_instance(coordinates), str(coordinates))


def _read(file: InputFile, wanted: str | None, request: Request) -> Instance:
    """The readers that a TSPLIB file does not need are loaded late, for a quick start."""
    if guess.is_workbook(file.head, wanted):
        from dominotsp.instances.formats.workbook import parse_workbook

        return parse_workbook(file.read(), request)
    if file.large and (head := file.head_text()):
        with suppress(NotPlainError, UnicodeError):
            return _read_large(file, head, guess.text_format(head, wanted), request)
    text = decode(file.read())
    match guess.text_format(text, wanted):
        case "tsplib":
            return parse_tsplib(text, request)
        case "plain":
            return read_plain(text, request)
        case "neural":
            return parse_neural(text, request)
        case "xml":
            from dominotsp.instances.formats.tsplib_xml import parse_xml

            return parse_xml(text, request)
        case "json":
            from dominotsp.instances.formats.json_files import parse_json

            return parse_json(text, request)
        case _:
            from dominotsp.instances.formats.tables.layout import parse_table

            try:
                return parse_table(text, request)
            except InputError:
                if wanted == "table" or (untitled := guess.without_title(text)) == text:
                    raise
            return read_plain(untitled, request)


def _read_large(file: InputFile, head: str, kind: str, request: Request) -> Instance:
    """Refuse what the head shows to be past a limit, and stream a matrix."""
    from dominotsp.instances.formats import json_files, streamed
    from dominotsp.instances.formats.tables.layout import stream_table

    match kind:
        case "tsplib":
            return streamed.stream_tsplib(file, head, request)
        case "plain":
            return streamed.stream_plain(file, head, request)
        case "table" if any(mark in head.strip() for mark in "\n,;"):  # not one long neural line
            return stream_table(file, head, request)
        case "json":
            json_files.check_size(head)
        case "neural":
            split_sample(head)
    raise NotPlainError
