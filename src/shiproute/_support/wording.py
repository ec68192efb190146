"""How a message names an option or a command. Each interface has its own words for them."""


class Wording:
    """That of Python. The names that it is given are those of Python's functions and arguments."""

    def option(self, name: str) -> str:
        return f"`{name}`"

    def command(self, name: str) -> str:
        return f"`shiproute.{'dumps' if name == 'convert' else name}`"

    def raising(self, limit: str) -> str:
        """What to do about input that is over that limit."""
        return f"raise it with {self.option(limit)}"

    def mapping(self, columns: list[tuple[str, str]]) -> str:
        """The option that gives each of those headers its field."""
        return f"columns={dict(columns)!r}"


_current = Wording()


def use(wording: Wording) -> None:
    """For a process that serves one interface alone."""
    global _current
    _current = wording


def option(name: str) -> str:
    return _current.option(name)


def command(name: str) -> str:
    return _current.command(name)


def raising(limit: str) -> str:
    return _current.raising(limit)


def mapping(*columns: tuple[str, str]) -> str:
    return _current.mapping(list(columns))
