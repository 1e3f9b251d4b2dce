from pathlib import Path

import pytest

import gdpc

ROOT = Path(__file__).parents[3]
FOLDERS = [ROOT / "benchmarks/models/paper", ROOT / "benchmarks/models/families", ROOT / "tests/cases"]


@pytest.fixture
def load():
    """A reference model by its name."""

    def read(name, **params):
        [path] = [path for folder in FOLDERS if (path := folder / f"{name}.gdp").exists()]
        return gdpc.load(path, params)

    return read
