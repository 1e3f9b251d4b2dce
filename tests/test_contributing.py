"""The worked examples of CONTRIBUTING.md, each followed in a copy of the package."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import gdpc

ROOT = Path(__file__).parents[1]
# Compiling the edited units would take a minute, so their kernels run in the interpreter.
INTERPRETING = """
import numpy as np
from gdpc.kernels.toolchain import linking, units

np.seterr(all="ignore")
compiled, edited = linking.kernel, ("operators", "univariate")
linking.kernel = lambda function: function if units.unit_of(function.__module__) in edited else compiled(function)
linking.find_all = lambda: None
"""
# A plugin is in no unit of kernels, so adding one must not need the compiler.
WITHOUT_COMPILING = "import sys; sys.modules['numba'] = None"


def section(title):
    return re.search(rf"^## {title}\n(.*?)(?=^## |\Z)", (ROOT / "CONTRIBUTING.md").read_text("utf-8"), re.S | re.M)[1]


def blocks(text, language):
    return re.findall(rf"```{language}\n(.*?)```", text, re.S)


def run(folder, code):
    environment = os.environ | {"PYTHONPATH": str(folder)}
    finished = subprocess.run([sys.executable, "-c", code], cwd=folder, env=environment, capture_output=True, text=True)
    assert finished.returncode == 0, finished.stdout + finished.stderr
    return finished.stdout


@pytest.fixture
def checkout(tmp_path):
    for folder in ("gdpc", "grammar", "tests/atoms"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    return tmp_path


def test_add_a_function(checkout):
    text = section("Add a function")
    (row, facts), [model] = blocks(text, "python"), blocks(text, "gdp")
    table = checkout / "gdpc" / "ir" / "functions.py"
    table.write_text(table.read_text("utf-8").replace('    "abs":', f'    {row}    "abs":'), "utf-8")
    (checkout / "gdpc" / "atoms" / "functions" / "asinh.py").write_text(facts, "utf-8")

    solving = f"import gdpc; result = gdpc.solve(gdpc.parse({model!r})); print(result.status, result.objective)"
    status, objective = run(checkout, INTERPRETING + solving).split()
    x, y = np.linspace(-4, 4, 8001), np.linspace(-4, 4, 41)[:, None]
    least = (np.arcsinh(x * y) + np.arcsinh(x) ** 2 + 0.1 * y).min()
    assert (status, float(objective)) == ("optimal", pytest.approx(least, rel=1e-4))
    assert f"`{least:.5f}`" in text

    testing = "import pytest; raise SystemExit(pytest.main(['-q', '-k', 'asinh', 'tests/atoms/test_validity.py']))"
    assert int(re.search(r"(\d+) passed", run(checkout, INTERPRETING + testing))[1]) >= 10


def add_plugin(checkout, text, listing):
    """Writes the section's file and its line in the defaults. Gives code that reads the section's model."""
    [source], [entry], [model] = (blocks(text, language) for language in ("python", "text", "gdp"))
    (checkout / re.search(r"This is `(\S+\.py)`", text)[1]).write_text(source, "utf-8")
    defaults = checkout / "gdpc" / "backend" / "defaults.py"
    before, opening, after = defaults.read_text("utf-8").partition(f"    {listing}=(\n")
    assert opening and f"`{listing}`" in text
    defaults.write_text(before + opening + entry + after, "utf-8")
    return f"{WITHOUT_COMPILING}\nimport gdpc\nmodel = gdpc.parse({model!r})\n"


def test_add_a_heuristic(checkout):
    reading = add_plugin(checkout, section("Add a heuristic"), "root_heuristics")
    solving = """
for disable in ([], ["multistart"]):
    result = gdpc.solve(model, disable=disable, time_limit=30)
    print(result.status, result.objective, result._outcome.statistics.plugins["multistart"].successes)
"""
    added, disabled = (line.split() for line in run(checkout, reading + solving).splitlines())
    assert added[0] == disabled[0] == "optimal"
    assert float(added[1]) == pytest.approx(float(disabled[1]), rel=2e-4)
    assert (added[2], disabled[2]) == ("1", "0")


def test_add_a_pass(checkout):
    text = section("Add a pass")
    reading = add_plugin(checkout, text, "passes")
    solving = """
with gdpc.audited({"angle": 0.7853981633974483, "x": 0.7071067811865, "y": 0.7071067811865}):
    print(gdpc.solve(model, time_limit=30).objective, gdpc.relax(model).bound)
"""
    objective, bound = map(float, run(checkout, reading + solving).split())
    assert (objective, bound) == pytest.approx((2**0.5, 2**0.5), rel=1e-4)
    without = gdpc.relax(gdpc.parse(*blocks(text, "gdp"))).bound
    assert f"from `{without:.3f}` to the optimum, `{bound:.3f}`" in text
