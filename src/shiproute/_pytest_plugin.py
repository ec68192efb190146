"""The pytest fixture. pytest loads this wherever shiproute is installed, so it imports nothing."""

import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from shiproute.testing import Emulator


@pytest.fixture(scope="session")
def _shiproute_emulator_process() -> "Iterator[Emulator]":
    from shiproute.testing import emulator

    with emulator() as service:
        yield service


@pytest.fixture
def shiproute_emulator(_shiproute_emulator_process: "Emulator") -> "Iterator[Emulator]":
    """A local Route Optimization API: started once, and reset for each test.

    Each of its notices becomes a warning of the test.
    """
    from shiproute._support.errors import ShiprouteWarning

    _shiproute_emulator_process.reset()
    yield _shiproute_emulator_process
    for notice in dict.fromkeys(_shiproute_emulator_process._take_notices()):
        warnings.warn(ShiprouteWarning(notice, source="emulator"), stacklevel=1)
