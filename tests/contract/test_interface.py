"""Released names never go away. A new one is added to released-names.txt with its change."""

import inspect
from pathlib import Path

import shiproute
import shiproute.testing
from shiproute.cli import commands
from shiproute.rules.engine import list_rules


def current_names():
    for module in (shiproute, shiproute.testing):
        for name in module.__all__:
            yield f"{module.__name__}.{name}"
            if inspect.isfunction(value := getattr(module, name)):
                yield from (
                    f"{module.__name__}.{name}({p})" for p in inspect.signature(value).parameters
                )
    yield from (f"Emulator.{name}" for name in vars(shiproute.testing.Emulator) if name[0] != "_")
    for name, command in commands.commands.items():
        flags = [flag for option in command.params for flag in option.opts if flag.startswith("-")]
        yield from (f"shiproute {name} {flag}".strip() for flag in ["", *flags])
    yield from (f"rule {rule.id}" for rule in list_rules())


def test_every_released_name_is_still_there():
    released = Path(__file__).with_name("released-names.txt").read_text().splitlines()
    assert set(released) - set(current_names()) == set()
