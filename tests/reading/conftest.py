import pytest
from hypothesis import settings


@pytest.fixture
def damages():
    """How many damaged copies of a file to try; the deep profile tries twenty times as many."""
    return settings().max_examples


@pytest.fixture
def saved(tmp_path):
    def save(data, name="table.csv"):
        (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
        return tmp_path / name

    return save
