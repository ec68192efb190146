"""Options and commands as a shell has them."""

import shlex

from shiproute._support.wording import Wording

_FLAGS = {
    "columns": "--map",
    "reload_minutes": "--reload",
    "max_findings_per_rule": "--max-findings",
}
_COMMANDS = {"render_report": "report"}


class ShellWording(Wording):
    def option(self, name: str) -> str:
        return _FLAGS.get(name, f"--{name.replace('_', '-')}")

    def command(self, name: str) -> str:
        return f"`shiproute {_COMMANDS.get(name, name.replace('_', '-'))}`"

    def mapping(self, columns: list[tuple[str, str]]) -> str:
        return " ".join(f"--map {shlex.quote(f'{header}={field}')}" for header, field in columns)
