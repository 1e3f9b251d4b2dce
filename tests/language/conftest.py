import pytest

from gdpc.emit.text import expression_text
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
        rows, names = model.body.constraints, model.variables
        return [f"{expression_text(row.left, names)} {row.sense} {expression_text(row.right, names)}" for row in rows]

    return written


@pytest.fixture
def error():
    def raised(text, params=None, **options):
        with pytest.raises(ModelError) as caught:
            parse(text, params, **options)
        return caught.value

    return raised
