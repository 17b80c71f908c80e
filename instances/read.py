"""One door for every instance file. The content decides the format, not the name."""

from dominotsp.instances.files import FilePath, reading, stem
from dominotsp.instances.instance import Instance
from dominotsp.instances.tsplib import parse_tsplib


def read_instance(path: FilePath) -> Instance:
    """Read a TSPLIB file, perhaps packed with gzip. "-" is standard input."""
    with reading(path) as text:
        return parse_tsplib(text, stem(path))
