import pytest


@pytest.mark.parametrize("name", ["m.nl", "m.nl.gz", "m.lp", "m.MPS.gz"])
def test_there_and_back(cli, plant, name):
    assert cli("convert", plant, "-D", "demand=6", "-o", name) == (0, "", "")
    assert cli("convert", name, "-o", "back.gdp").code == 0
    for path in (name, "back.gdp"):
        assert cli("solve", path, "--json").json["variables"]["cost"] == pytest.approx(11)


@pytest.mark.parametrize("command", ["check", "explain", "hierarchy", "relax", "convert"])
def test_every_command_takes_another_format(cli, plant, command):
    cli("convert", plant, "-o", "m.lp")
    run = cli(command, "m.lp")
    assert run.code == 0 and run.out


def test_a_result_checks_against_its_file(cli, plant):
    cli("convert", plant, "-o", "m.nl")
    cli("solve", "m.nl", "-o", "best.json")
    assert cli("check", "m.nl", "--point", "best.json").code == 0
    assert cli("solve", "m.nl", "--start", "best.json", "--fix", "Large=1", "--json").json[
        "objective"
    ] == pytest.approx(8)


@pytest.mark.parametrize(
    ("output", "cause"),
    [("m.nl.gz", "the model is read from it"), ("m.nl", "m.col"), ("m.txt", "cannot tell a format")],
)
def test_outputs_that_are_refused(cli, plant, tmp_path, output, cause):
    cli("convert", plant, "-o", "m.nl.gz")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    run = cli("convert", "m.nl.gz", "-o", output)
    assert run.code == 2 and cause in run.err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
