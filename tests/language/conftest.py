import pytest

from gdpc.emit.text import constraint_text
from gdpc.ir.source import ModelError
from gdpc.language import parse


@pytest.fixture
def data():
    """The values of a model's lets, which must hold no variables."""
    return lambda text, params=None, **options: {
        let.name: let.expression for let in parse(text, params, **options).lets
    }


@pytest.fixture
def rows():
    """A model's top-level constraints, as text."""

    def written(text):
        model = parse(text)
        return [constraint_text(row, model.variables) for row in model.body.constraints]

    return written


@pytest.fixture
def error():
    def raised(text, params=None, **options):
        with pytest.raises(ModelError) as caught:
            parse(text, params, **options)
        return caught.value

    return raised
