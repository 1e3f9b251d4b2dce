import re
from pathlib import Path

import pytest

from gdpc.language import limits, parse
from gdpc.language.parsing.syntax_errors import RESERVED

MANUAL = (Path(__file__).parents[2] / "docs" / "language.md").read_text("utf-8")


def examples(kind):
    return re.findall(rf"```{kind}\n(.*?)```", MANUAL, re.DOTALL)


@pytest.mark.parametrize("example", examples("gdp"), ids=lambda example: example[:20])
def test_each_example_is_a_model(example, tmp_path):
    for name, table in zip(["streams", "arcs", "loads"], examples("csv"), strict=True):
        (tmp_path / f"{name}.csv").write_text(table)
    assert bool(parse(example, directory=tmp_path).variables) == ("var " in example)


@pytest.mark.parametrize("page", ["components", "library", "units"])
def test_the_examples_of_the_other_pages_are_models(page, tmp_path):
    text = (Path(__file__).parents[2] / "docs" / f"{page}.md").read_text("utf-8")
    for table in re.findall(r"```csv\n(.*?)```", text, re.DOTALL):
        (tmp_path / "streams.csv").write_text(table, "utf-8")
    models = [parse(each, directory=tmp_path) for each in re.findall(r"```gdp\n(.*?)```", text, re.DOTALL)]
    assert models
    assert all(model.variables or model.lets for model in models)


def test_it_lists_the_reserved_words():
    listed = re.search(r"cannot be names:(.*?)\.", MANUAL, re.DOTALL)[1]
    assert set(re.findall(r"`(\w+)`", listed)) == RESERVED


def test_it_states_each_limit():
    stated = re.findall(r"\| ([\d,]+)(?: MiB)? \|$", MANUAL.partition("## Limits")[2], re.MULTILINE)
    actual = [value >> 20 if "BYTES" in name else value for name, value in vars(limits).items() if name[:4] == "MAX_"]
    assert sorted(int(number.replace(",", "")) for number in stated) == sorted(actual)
