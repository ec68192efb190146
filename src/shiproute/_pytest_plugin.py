"""The pytest fixture. pytest loads this wherever shiproute is installed, so it imports nothing."""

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
def shiproute_emulator(_shiproute_emulator_process: "Emulator") -> "Emulator":
    """A local Route Optimization API: started once, and reset for each test."""
    _shiproute_emulator_process.reset()
    return _shiproute_emulator_process
