from tests.materials.conftest import keys  # noqa: F401
