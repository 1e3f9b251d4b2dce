import pytest

import gdpc


@pytest.fixture
def load(tmp_path):
    """Reads a model from the content of a file with this name."""

    def read(name, content):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return gdpc.load(tmp_path / name)

    return read
