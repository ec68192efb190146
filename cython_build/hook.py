"""Hatch's build hook."""

import sys
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class CompileHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        # Hatch loads this file by its path, so its package is not found otherwise.
        sys.path.insert(0, self.root)
        from cython_build.building import compile_all

        source = Path(self.root).resolve() / "src"
        for path in compile_all():
            if version != "editable":
                build_data["force_include"][str(path)] = path.relative_to(source).as_posix()
                build_data.update(pure_python=False, infer_tag=True)
