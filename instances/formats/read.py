"""One door for every instance file. The content decides the format, not the name."""

from dominotsp.common.files import FilePath, reading, stem
from dominotsp.instances.formats.plain import is_plain, parse_plain
from dominotsp.instances.formats.tsplib import is_tsplib, parse_tsplib
from dominotsp.instances.instance import Instance


def read_instance(path: FilePath) -> Instance:
    """Read a TSPLIB file, a table of points or distances, or one of Concorde's plain files.

    The file may be packed with gzip, and "-" is standard input. A fault raises InputError with its
    line and cause; doubtful but usable data gives an InputWarning.
    """
    with reading(path) as text:
        if is_tsplib(text):
            return parse_tsplib(text, stem(path))
        if is_plain(text):
            return parse_plain(text, stem(path))
        from dominotsp.instances.formats.tables.layout import parse_table  # slow to load

        return parse_table(text, stem(path))
