from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.register_profile("thorough", max_examples=2000, deadline=None, database=None)
settings.load_profile("seeded")

SHARED = Path(__file__).parents[2] / "shared"


@pytest.fixture
def shared():
    """Reads MEFF's texts and the reference data, which are kept outside the project."""

    def read(name):
        if not (SHARED / name).exists():
            pytest.skip(f"../shared/{name} is absent")
        return (SHARED / name).read_text(encoding="utf-8")

    return read
