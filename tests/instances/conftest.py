import pytest

from dominotsp import read_instance


@pytest.fixture
def read(tmp_path):
    """Reads text or bytes as an instance file."""

    def read(content, **options):
        path = tmp_path / "input"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_instance(path, **options)

    return read
