import pytest

from serving import serving


@pytest.fixture(scope="module")
def server():
    with serving() as running:
        yield running
