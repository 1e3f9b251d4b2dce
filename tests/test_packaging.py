"""A built wheel works away from the checkout."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from gdpc.kernels.toolchain.linking import BUILT
from gdpc.kernels.toolchain.units import UNITS

ROOT = Path(__file__).parents[1]


def build(target, source, folder):
    command = [sys.executable, "-m", "hatchling", "build", "--target", target, "--directory", folder]
    subprocess.run(command, cwd=source, check=True, capture_output=True)
    [built] = folder.iterdir()
    return built


def lend_machine_code(source):
    """Leaves only the smallest unit to compile. The build takes the others only if the archive has their source."""
    folder = source / "gdpc" / "kernels" / "built"
    folder.mkdir()
    for path in sorted(BUILT.glob("*.o"), key=lambda path: path.stat().st_size)[1:]:
        shutil.copy(path, folder)


def test_a_wheel_built_from_the_source_archive_works_elsewhere(tmp_path):
    shutil.unpack_archive(build("sdist", ROOT, tmp_path / "sdist"), tmp_path / "source")
    [source] = (tmp_path / "source").iterdir()
    lend_machine_code(source)
    wheel = build("wheel", source, tmp_path / "wheel")
    assert not wheel.name.endswith("-any.whl")
    shutil.rmtree(source)
    site = tmp_path / "site"
    install = [
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-index",
        "--no-compile",
        "--target",
        site,
        wheel,
    ]
    subprocess.run(install, check=True, capture_output=True)

    def run(*command):
        environment = os.environ | {"PYTHONPATH": str(site)}
        return subprocess.run(command, cwd=tmp_path, env=environment, check=True, capture_output=True, text=True).stdout

    assert Path(run(sys.executable, "-c", "import gdpc; print(gdpc.__file__)").strip()).is_relative_to(site)
    assert (site / "gdpc" / "py.typed").is_file() and (site / "gdpc" / "language/parsing/gdp.lark").is_file()
    assert {path.name.partition("-")[0] for path in site.glob("gdpc/kernels/built/*.o")} == set(UNITS)
    [metadata] = site.glob("gdpc-*.dist-info/METADATA")
    assert all("extra ==" in line for line in metadata.read_text("utf-8").splitlines() if "Dist: numba" in line)
    (site / "numba.py").write_text("raise ImportError('a solve must not need Numba')")
    shutil.copy(ROOT / "benchmarks" / "models" / "paper" / "procnet.gdp", tmp_path)
    answer = json.loads(run(sys.executable, site / "bin" / "gdpc", "solve", "procnet.gdp", "--json"))
    assert (answer["status"], answer["objective"]) == ("optimal", pytest.approx(17.4757529, rel=2e-4))
