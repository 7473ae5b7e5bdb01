import pytest
from hypothesis import settings


@pytest.fixture
def damages():
    """How many damaged copies of a file to try; the deep profile tries twenty times as many."""
    return settings().max_examples
