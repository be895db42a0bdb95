from tests.rescue.conftest import other, watch  # noqa: F401
