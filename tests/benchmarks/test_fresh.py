import pytest
from click.testing import CliRunner

import gdpc
from benchmarks import fresh
from benchmarks.instances import read_folder


def written(folder):
    result = CliRunner().invoke(fresh.main, [str(folder), "--count", "2"])
    assert result.exit_code == 0, result.output
    return {instance.name: instance.path.read_text() for instance in read_folder(folder)}


def test_the_models_differ_from_each_other_and_not_between_runs(tmp_path):
    models = written(tmp_path / "first")
    assert len(set(models.values())) == 2 * len(fresh.KINDS)
    assert written(tmp_path / "second") == models


@pytest.mark.parametrize("kind", fresh.KINDS)
def test_each_kind_has_a_finite_bound(kind):
    result = gdpc.solve(gdpc.parse(kind(fresh.Draw(1))), node_limit=1)
    assert result.status in ("optimal", "limit")
    assert result.bound is not None


def test_a_folder_of_other_models_is_left_alone(tmp_path):
    (tmp_path / "reference.csv").write_text("mine")
    result = CliRunner().invoke(fresh.main, [str(tmp_path)])
    assert "already holds a reference.csv" in result.output
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("reference.csv", "mine")]
