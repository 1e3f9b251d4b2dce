from tests.atoms.conftest import silent_floating_point  # noqa: F401
from tests.backend.hierarchy.conftest import load  # noqa: F401
