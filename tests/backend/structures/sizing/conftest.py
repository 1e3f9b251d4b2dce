from tests.atoms.conftest import silent_floating_point  # noqa: F401
