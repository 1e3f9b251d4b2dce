"""A structure's folder and its line in the defaults can be deleted, and the solver still works."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import gdpc
from gdpc.backend.defaults import STRUCTURES
from tests.backend.structures.sizing.sized_units import MODULES, network

ROOT = Path(gdpc.__file__).parents[1]
SOLVE = "import sys, gdpc; r = gdpc.solve(gdpc.parse(sys.stdin.read())); print(gdpc.__file__, r.status, r.objective)"


@pytest.mark.parametrize("removed", [STRUCTURES[:1], STRUCTURES[2:3], (*STRUCTURES, "curves")], ids="+".join)
def test_the_solver_works_without(removed, tmp_path):
    for folder in ("gdpc", "grammar"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    defaults = tmp_path / "gdpc/backend/defaults.py"
    for name in removed:
        shutil.rmtree(tmp_path / "gdpc/backend/structures" / name)
        defaults.write_text(re.sub(f' *"{name}",\n', "", defaults.read_text(encoding="utf-8")), encoding="utf-8")
    text = network(MODULES)
    done = subprocess.run([sys.executable, "-c", SOLVE], input=text, cwd=tmp_path, capture_output=True, text=True)
    assert done.stderr == ""
    path, status, objective = done.stdout.rsplit(maxsplit=2)
    assert Path(path).is_relative_to(tmp_path)
    assert (status, float(objective)) == ("optimal", pytest.approx(gdpc.solve(gdpc.parse(text)).objective, rel=2e-4))
