"""What the package's own child processes share."""

import os
import sys


def python_environment() -> dict[str, str]:
    """One in which a new Python finds the very packages that this one does."""
    return os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
